#include "solvers/steady/density.h"

#include "solvers/linear/ksp.h"
#include "solvers/linear/pinning/green.h"
#include "support/phase.h"
#include "support/simd.h"

/* Each deepening costs a solve for every pin; this many carry the range past 10,000. */
enum { MAX_DEEPENINGS = 16, BATCH = 256 };

/* -ln of the sum of the pins' weighted Green's functions, for `count` cells in a row. */
LF_VECTORISED static void CombineBatch(const LfGreen *green, const double *ln_weight, int ordinal, int count,
                                       double *out)
{
  const ptrdiff_t rows = LfBlockSize(&green->pins.chain->mesh->owned);
  const int lanes = LfWholeLanes(count);
  const double range = green->range;
  double largest[BATCH] = {0}, sum[BATCH] = {0}, result[BATCH] = {0};

  for (int i = 0; i < lanes; i++) {
    largest[i] = -2 * range;
    sum[i] = 1e-300;
  }
  for (int pin = 0; pin < green->pins.count; pin++) {
    const double *ln_green = green->ln_green + pin * rows + ordinal;
#pragma omp simd
    for (int i = 0; i < count; i++) largest[i] = PetscMax(largest[i], ln_weight[pin] + ln_green[i]);
  }
  for (int pin = 0; pin < green->pins.count; pin++) {
    const double *ln_green = green->ln_green + pin * rows + ordinal;
#pragma omp simd
    for (int i = 0; i < lanes; i++)
      sum[i] += exp(PetscMin(PetscMax(ln_weight[pin] + ln_green[i] - largest[i], -99), 0));
  }
#pragma omp simd
  for (int i = 0; i < lanes; i++) result[i] = -largest[i] - log(sum[i]);
  for (int i = 0; i < count; i++) out[i] = result[i] < range ? result[i] : INFINITY;
}

static PetscErrorCode Combine(const LfGreen *green, const double *ln_weight, double *potential)
{
  const LfMesh *mesh = green->pins.chain->mesh;

  for (int i = 0; i < mesh->field_size; i++) potential[i] = INFINITY;
  for (LfCell cell = LfCellFirst(mesh, &mesh->owned); cell.left;) {
    const int count = PetscMin(BATCH, mesh->owned.hi[0] - cell.at[0]);
    CombineBatch(green, ln_weight, cell.ordinal, count, potential + cell.index);
    LfCellAdvance(mesh, &mesh->owned, count, &cell);
  }
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, potential);
}

typedef struct {
  bool basins, probes;
} InRange;

static PetscErrorCode Assemble(const LfGreen *green, const LfDensityHints *hints, bool last, double *potential,
                               InRange *in_range)
{
  double ln_weight[LF_MAX_PINS];

  PetscCall(LfPinsWeigh(&green->pins, green->ln_green, green->range, last, ln_weight, &in_range->basins));
  PetscCall(Combine(green, ln_weight, potential));
  in_range->probes = true;
  for (int i = 0; i < hints->probes && in_range->probes; i++) {
    LfSample sample;
    PetscCall(LfMeshSample(green->pins.chain->mesh, potential, 1, &hints->probe[i], &sample));
    in_range->probes = isfinite(sample.value);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSteadyDensity(const LfChain *chain, const LfDensityHints *hints, double *potential)
{
  LfDuring(LF_PHASE_DENSITY);
  LfScoped(LfGreenRelease) LfGreen green = {.pins.chain = chain};
  bool subtraction_free;
  InRange in_range;

  PetscCall(LfLinearReadOptions(chain->mesh->comm, &subtraction_free));
  PetscCall(LfGreenSolve(&green, &hints->pins, !subtraction_free));
  PetscCall(Assemble(&green, hints, false, potential, &in_range));
  for (int pass = 0; pass < MAX_DEEPENINGS && !(in_range.basins && in_range.probes); pass++) {
    if (!pass && subtraction_free) PetscCall(LfGreenSolve(&green, &hints->pins, true));
    PetscCall(LfGreenDeepen(&green));
    PetscCall(Assemble(&green, hints, pass == MAX_DEEPENINGS - 1, potential, &in_range));
  }
  PetscCheck(in_range.basins, chain->mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "a barrier is out of range: U rises by more than %.0f between two basins, or by more than 700 across one "
             "cell, so their weights cannot be found; raise the noise, or keep the box to one basin",
             green.range);
  return PETSC_SUCCESS;
}
