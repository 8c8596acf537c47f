#include "solvers/spectrum/rare_modes.h"

/* From one value of s to the next; and how much slower than a mode the next must be to wait for that. */
static const double RUNG = 1e-3, CLEARLY_SLOWER = 0.9, LEAST_RATE = 1e-300;

enum { PASSES = 3 };

/* The modes that have been found so far, the fastest first. */
typedef struct {
  const LfSmallChain *chain;
  int found;
  double *real, *imaginary, *vectors;
} Ladder;

/* The resolvent, and in one more column what its rows lack of 1. */
static PetscErrorCode Resolve(const LfSmallChain *chain, double rate, LfArena *arena, double **resolvent)
{
  const ptrdiff_t size = chain->states;
  LfSmallChain shifted = {chain->states, NULL};

  PetscCall(LfAllocateCopy(arena, size * (size + 1), chain->ln_rate, &shifted.ln_rate));
  PetscCall(LfAllocate(arena, size * (size + 1), resolvent));
  for (int i = 0; i < size; i++) {
    double *absorption = LfSmallRate(&shifted, i, chain->states);
    for (int j = 0; j < size; j++) (*resolvent)[j * size + i] = i == j ? log(rate) : -INFINITY;
    (*resolvent)[size * size + i] = *absorption;
    *absorption = LfLnSum(*absorption, log(rate));
  }
  LfSmallChainFactor(&shifted);
  for (int j = 0; j <= size; j++) LfSmallChainSolve(&shifted, LF_BACKWARD, *resolvent + j * size);
  for (int i = 0; i < size * (size + 1); i++) (*resolvent)[i] = exp((*resolvent)[i]);
  return PETSC_SUCCESS;
}

/* Applies M (1 - M). That takes out the rounding that belongs to much faster or slower modes, which would swamp the
   small entries. */
static void Purify(ptrdiff_t size, const double *M, double *vector, double *work)
{
  for (int i = 0; i < size; i++) {
    work[i] = M[size * size + i] * vector[i];
    for (int j = 0; j < size; j++) work[i] += M[j * size + i] * (vector[i] - vector[j]);
  }
  for (int i = 0; i < size; i++) {
    vector[i] = 0;
    for (int j = 0; j < size; j++) vector[i] += M[j * size + i] * work[j];
  }
}

static void Take(Ladder *ladder, const double *resolvent, const double *vectors, double complex value, double *work)
{
  const ptrdiff_t size = ladder->chain->states;
  const int columns = 1 + (cimag(value) != 0);
  double *kept = memcpy(ladder->vectors + ladder->found * size, vectors, sizeof(double) * size * columns), largest = 0;

  for (int pass = 0; pass < PASSES * columns; pass++) Purify(size, resolvent, kept + pass % columns * size, work);
  for (int i = 0; i < size * columns; i++) largest = fmax(largest, fabs(kept[i]));
  for (int i = 0; i < size * columns; i++) kept[i] /= largest;
  for (int c = 0; c < columns; c++, ladder->found++) {
    ladder->real[ladder->found] = creal(value);
    ladder->imaginary[ladder->found] = (c ? -1 : 1) * cimag(value);
  }
}

typedef struct {
  double slowness; /* first, for LfCompareLeading */
  int mode;
} Candidate;

static PetscErrorCode Climb(Ladder *ladder, double rate)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const ptrdiff_t size = ladder->chain->states;
  double *resolvent, *work, last = INFINITY;
  Candidate *order;
  LfEigensystem system;

  PetscCall(LfAllocate(&arena, size, &order));
  PetscCall(LfAllocate(&arena, size, &work));
  PetscCall(Resolve(ladder->chain, rate, &arena, &resolvent));
  PetscCall(LfEigensystemFind(ladder->chain->states, resolvent, &arena, &system));
  for (int k = 0; k < size; k++) order[k] = (Candidate){cabs(system.value[k]) / cabs(1 - system.value[k]), k};
  qsort(order, (size_t)size, sizeof *order, LfCompareLeading);
  for (int i = ladder->found; i < size && (order[i].slowness < 1 / RUNG || order[i].slowness * CLEARLY_SLOWER < last);
       i++) {
    const double complex value = system.value[order[i].mode];
    if (order[i].slowness >= 1 / RUNG && last == INFINITY) break;
    last = order[i].slowness;
    if (cimag(value) >= 0 && ladder->found + (cimag(value) > 0) < size)
      Take(ladder, resolvent, system.right + order[i].mode * size, rate * (1 - 1 / value), work);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfRareModesFind(const LfSmallChain *chain, LfArena *arena, LfEigensystem *system)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const ptrdiff_t size = chain->states;
  Ladder ladder = {.chain = chain};
  double fastest = 0, escapes = 0;

  PetscCall(LfAllocate(&scratch, size, &ladder.real));
  PetscCall(LfAllocate(&scratch, size, &ladder.imaginary));
  PetscCall(LfAllocate(&scratch, size * size, &ladder.vectors));
  for (int i = 0; i < size * (size + 1); i++) fastest = fmax(fastest, exp(chain->ln_rate[i]));
  for (int i = 0; i < size; i++) escapes += exp(*LfSmallRate(chain, i, chain->states));
  for (int rung = 0; fastest * pow(RUNG, rung) > LEAST_RATE && ladder.found < size - (escapes == 0); rung++)
    PetscCall(Climb(&ladder, fastest * pow(RUNG, rung)));
  for (ptrdiff_t i = ladder.found * size; i < size * size; i++) ladder.vectors[i] = 1;
  return LfEigensystemAssemble(chain->states, ladder.real, ladder.imaginary, ladder.vectors, arena, system);
}
