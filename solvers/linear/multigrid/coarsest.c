/* LAPACK would exchange rows, and small components could then change their sign. */
#include "solvers/linear/multigrid/level.h"

#include "solvers/linear/pinning/pins.h"
#include "support/simd.h"

/* A smaller pivot is all rounding. */
static const double LEAST_PIVOT = 1e-15;

PetscErrorCode LfCoarsestCreate(MPI_Comm comm, const LfLevel *level, LfArena *arena, LfCoarsest *coarsest)
{
  const size_t size = (size_t)level->coupling.total;

  *coarsest = (LfCoarsest){comm,
                           level,
                           LfArenaTake(arena, size * size, sizeof(double)),
                           LfArenaTake(arena, size, sizeof(double)),
                           0,
                           LfArenaTake(arena, size, sizeof(int))};
  return LfArenaCheckAll(comm, arena);
}

/* Leaves the pivots on the diagonal, and beside it the factors with their signs changed. */
LF_VECTORISED static void Eliminate(ptrdiff_t size, double *shares)
{
  for (ptrdiff_t k = 0; k < size; k++) {
    double *pivot_row = shares + k * size;
    pivot_row[k] = PetscMax(fabs(1 - pivot_row[k]), LEAST_PIVOT);
    for (double *row = pivot_row + size; row < shares + size * size; row += size) {
      if (row[k] == 0) continue;
      const double factor = row[k] /= pivot_row[k];
#pragma omp simd
      for (ptrdiff_t j = k + 1; j < size; j++) row[j] += factor * pivot_row[j];
    }
  }
}

PetscErrorCode LfCoarsestFactor(const LfCoarsest *coarsest)
{
  const LfCoupling *coupling = &coarsest->level->coupling;
  const ptrdiff_t size = coupling->total;

  memset(coarsest->factors, 0, sizeof(double) * size * size);
  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row)
      coarsest->factors[coupling->number[row] * size + coupling->number[coupling->column[e]]] +=
          coarsest->level->share[e];
  PetscCall(LfReduce(coarsest->comm, MPI_SUM, (int)(size * size), coarsest->factors));
  Eliminate(size, coarsest->factors);
  return PETSC_SUCCESS;
}

LF_VECTORISED static void Substitute(ptrdiff_t size, const double *factors, double *y)
{
  for (ptrdiff_t k = 0; k < size; k++) {
    double sum = y[k];
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t j = 0; j < k; j++) sum += factors[k * size + j] * y[j];
    y[k] = sum;
  }
  for (ptrdiff_t k = size - 1; k >= 0; k--) {
    double sum = y[k];
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t j = k + 1; j < size; j++) sum += factors[k * size + j] * y[j];
    y[k] = sum / factors[k * size + k];
  }
}

PetscErrorCode LfCoarsestSolve(const LfCoarsest *coarsest, const double *b, double *y)
{
  const LfCoupling *coupling = &coarsest->level->coupling;

  memset(coarsest->vector, 0, sizeof(double) * coupling->total);
  for (int row = 0; row < coupling->rows; row++) coarsest->vector[coupling->number[row]] = b[row];
  PetscCall(LfReduce(coarsest->comm, MPI_SUM, (int)coupling->total, coarsest->vector));
  Substitute(coupling->total, coarsest->factors, coarsest->vector);
  for (int row = 0; row < coupling->rows; row++) y[row] = coarsest->vector[coupling->number[row]];
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureFlows(const LfCoarsest *coarsest, const LfSmallChain *small)
{
  const LfLevel *level = coarsest->level;
  const LfCoupling *coupling = &level->coupling;

  PetscCall(LfCouplingShare(coupling, MPI_DOUBLE, level->y));
  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row) {
      const int column = coupling->column[e], to = coarsest->basin[coupling->number[row]];
      const int from = coarsest->basin[coupling->number[column]];
      double *ln_flow = LfSmallRate(small, from, to);
      if (from != to) *ln_flow = LfLnSum(*ln_flow, level->ln_weight[row] + log(level->share[e] * level->y[column]));
    }
  return LfReduceLnSum(coarsest->comm, small->states * (small->states + 1), small->ln_rate);
}

PetscErrorCode LfCoarsestBalance(const LfCoarsest *coarsest)
{
  static const double ln_no_flow = -1e5, largest_change = 10;
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLevel *level = coarsest->level;
  LfSmallChain small;
  double *ln_factor;

  if (coarsest->basins < 2) return PETSC_SUCCESS;
  PetscCall(LfSmallChainCreate(coarsest->basins, &arena, &small));
  PetscCall(LfAllocate(&arena, coarsest->basins, &ln_factor));
  PetscCall(MeasureFlows(coarsest, &small));
  PetscCall(LfSmallChainSteadyState(&small, ln_no_flow, ln_factor));
  for (int row = 0; row < level->coupling.rows; row++) {
    const double change = ln_factor[coarsest->basin[level->coupling.number[row]]] - ln_factor[0];
    level->y[row] *= exp(PetscClipInterval(change, -largest_change, largest_change));
  }
  return PETSC_SUCCESS;
}
