/* LAPACK would exchange rows, and small components could then change their sign. */
#include "solvers/linear/multigrid/level.h"

#include "solvers/linear/pinning/pins.h"
#include "support/simd.h"

/* A smaller pivot is all rounding. */
static const double LEAST_PIVOT = 1e-15;

/* Leaves the pivots on the diagonal, and beside it the factors with their signs changed. Returns the flops. */
LF_VECTORISED static double Eliminate(ptrdiff_t size, double *shares)
{
  double flops = 0;

  for (ptrdiff_t k = 0; k < size; k++) {
    double *pivot_row = shares + k * size;
    pivot_row[k] = PetscMax(fabs(1 - pivot_row[k]), LEAST_PIVOT);
    for (double *row = pivot_row + size; row < shares + size * size; row += size) {
      if (row[k] == 0) continue;
      const double factor = row[k] /= pivot_row[k];
#pragma omp simd
      for (ptrdiff_t j = k + 1; j < size; j++) row[j] += factor * pivot_row[j];
      flops += 2 * (double)(size - k);
    }
  }
  return flops;
}

PetscErrorCode LfCoarsestFactor(const LfCoarsest *coarsest)
{
  const LfCoupling *coupling = &coarsest->level->coupling;
  const ptrdiff_t size = coupling->rows;

  memset(coarsest->factors, 0, sizeof(double) * size * size);
  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row)
      coarsest->factors[row * size + coupling->column[e]] += coarsest->level->share[e];
  return PetscLogFlops(Eliminate(size, coarsest->factors));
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
  const int size = coarsest->level->coupling.rows;

  memcpy(y, b, sizeof(double) * size);
  Substitute(size, coarsest->factors, y);
  return PetscLogFlops(2.0 * size * size);
}

static void MeasureFlows(const LfCoarsest *coarsest, const LfSmallChain *small)
{
  const LfLevel *level = coarsest->level;
  const LfCoupling *coupling = &level->coupling;

  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row) {
      const int column = coupling->column[e], to = coarsest->basin[row], from = coarsest->basin[column];
      double *ln_flow = LfSmallRate(small, from, to);
      if (from != to) *ln_flow = LfLnSum(*ln_flow, level->ln_weight[row] + log(level->share[e] * level->y[column]));
    }
}

PetscErrorCode LfCoarsestBalance(const LfCoarsest *coarsest)
{
  static const double ln_no_flow = -1e5, largest_change = 10;
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLevel *level = coarsest->level;
  LfSmallChain small;
  double *ln_factor;

  if (coarsest->basins < 2 || !level->coupling.rows) return PETSC_SUCCESS;
  PetscCall(LfSmallChainCreate(coarsest->basins, &arena, &small));
  PetscCall(LfAllocate(&arena, coarsest->basins, &ln_factor));
  MeasureFlows(coarsest, &small);
  PetscCall(LfSmallChainSteadyState(&small, ln_no_flow, ln_factor));
  for (int row = 0; row < level->coupling.rows; row++) {
    const double change = ln_factor[coarsest->basin[row]] - ln_factor[0];
    level->y[row] *= exp(PetscClipInterval(change, -largest_change, largest_change));
  }
  return PETSC_SUCCESS;
}
