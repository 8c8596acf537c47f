#include "support/anderson.h"

#include "support/dense.h"
#include "support/simd.h"

enum { DEPTH = LF_ANDERSON_DEPTH, BATCH = 512 };

/* Of the diagonal of the normal equations: the steps may be nearly dependent. */
static const double RIDGE = 1e-8;

/* A larger change of one component says nothing of the others. */
static const double LARGEST_STEP = 1e3;

PetscErrorCode LfAndersonCreate(MPI_Comm comm, int size, LfAnderson *anderson)
{
  LfArena *arena = &anderson->arena;

  *anderson = (LfAnderson){.comm = comm, .size = size};
  anderson->result = LfArenaTake(arena, (size_t)size, sizeof(double));
  anderson->residual = LfArenaTake(arena, (size_t)size, sizeof(double));
  for (int k = 0; k < DEPTH; k++) {
    anderson->result_step[k] = LfArenaTake(arena, (size_t)size, sizeof(double));
    anderson->residual_step[k] = LfArenaTake(arena, (size_t)size, sizeof(double));
  }
  return LfArenaCheckAll(comm, arena);
}

void LfAndersonRelease(LfAnderson *anderson)
{
  LfArenaRelease(&anderson->arena);
}

LF_VECTORISED static void Remember(int size, const double *restrict now, double *restrict latest, double *restrict step)
{
#pragma omp simd
  for (int i = 0; i < size; i++) {
    const double change = now[i] - latest[i];
    step[i] = (fabs(change) < LARGEST_STEP ? change : 0);
    latest[i] = now[i];
  }
}

/* Adds a batch to the products of the weighted steps with each other, and with the residual, which comes last. */
LF_VECTORISED static void AddProducts(const LfAnderson *anderson, int count, const double *weight, int first,
                                      double product[DEPTH + 1][DEPTH])
{
  const int length = PetscMin(BATCH, anderson->size - first);
  const double *residual = anderson->residual + first;
  double weighted[DEPTH + 1][BATCH];

  for (int k = 0; k < count; k++)
    for (int i = 0; i < length; i++) weighted[k][i] = weight[first + i] * anderson->residual_step[k][first + i];
  for (int i = 0; i < length; i++)
    weighted[count][i] = weight[first + i] * (fabs(residual[i]) < LARGEST_STEP ? residual[i] : 0);
  for (int a = 0; a <= count; a++)
    for (int b = 0; b <= a && b < count; b++) {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (int i = 0; i < length; i++) sum += weighted[a][i] * weighted[b][i];
      product[a][b] += sum;
    }
}

static PetscErrorCode FindShares(const LfAnderson *anderson, int count, const double *weight, double *share)
{
  double product[DEPTH + 1][DEPTH] = {}, matrix[DEPTH * DEPTH];

  for (int first = 0; first < anderson->size; first += BATCH) AddProducts(anderson, count, weight, first, product);
  PetscCall(LfReduce(anderson->comm, MPI_SUM, (DEPTH + 1) * DEPTH, *product));
  for (int a = 0; a < count; a++) {
    share[a] = product[count][a];
    for (int b = 0; b <= a; b++) matrix[a * count + b] = matrix[b * count + a] = product[a][b];
    matrix[a * count + a] += RIDGE * product[a][a] + DBL_MIN;
  }
  if (!LfDenseSolve(count, matrix, share) || !LfAllFinite(count, share)) memset(share, 0, sizeof(double) * count);
  return PETSC_SUCCESS;
}

LF_VECTORISED static void Subtract(int size, double share, const double *restrict step, double *restrict shift)
{
#pragma omp simd
  for (int i = 0; i < size; i++) shift[i] -= share * step[i];
}

PetscErrorCode LfAndersonMix(LfAnderson *anderson, const double *result, const double *residual, const double *weight,
                             double *shift)
{
  /* The first step's change, from nothing, is overwritten by the second's. */
  const int count = PetscMin(anderson->steps, DEPTH), slot = PetscMax(anderson->steps - 1, 0) % DEPTH;
  double share[DEPTH];

  anderson->steps++;
  Remember(anderson->size, result, anderson->result, anderson->result_step[slot]);
  Remember(anderson->size, residual, anderson->residual, anderson->residual_step[slot]);
  memset(shift, 0, sizeof(double) * anderson->size);
  if (!count) return PETSC_SUCCESS;
  PetscCall(FindShares(anderson, count, weight, share));
  for (int k = 0; k < count; k++) Subtract(anderson->size, share[k], anderson->result_step[k], shift);
  return PETSC_SUCCESS;
}
