#include "solvers/linear/multigrid/level.h"

/* An aggregate that swallows a whole deep basin has an outflow below the rounding of its mass. */
static const double LEAST_OUTFLOW = 1e-15;

static inline double Gather(const LfLevel *level, const int *start, int row, const double *y, double sum)
{
  for (int e = start[row]; e < start[row + 1]; e++) sum += level->share[e] * y[level->coupling.column[e]];
  return sum;
}

/* For -log_view. A pass takes a product and a sum for each entry and each row. */
static PetscErrorCode LogPasses(const LfLevel *level, int passes)
{
  return PetscLogFlops(2.0 * passes * ((double)LfCouplingEntries(&level->coupling) + level->coupling.rows));
}

static void SweepLine(const LfLevel *level, bool back, int first, int end, const double *b, double *y)
{
  const int *earlier = level->coupling.earlier, *later = level->coupling.later;

  if (back)
    for (int row = end - 1; row >= first; row--)
      y[row] = Gather(level, later, row, y, Gather(level, earlier, row, y, b[row]));
  else
    for (int row = first; row < end; row++)
      y[row] = Gather(level, earlier, row, y, Gather(level, later, row, y, b[row]));
}

PetscErrorCode LfLevelSweep(const LfLevel *level, unsigned reversed, const double *b, double *y)
{
  const int *extent = level->extent;

  PetscCall(LfCouplingShare(&level->coupling, MPI_DOUBLE, y));
  for (int k = 0; k < extent[2]; k++)
    for (int j = 0; j < extent[1]; j++) {
      const int line = (reversed & 2U ? extent[1] - 1 - j : j) + extent[1] * (reversed & 4U ? extent[2] - 1 - k : k);
      SweepLine(level, reversed & 1U, line * extent[0], (line + 1) * extent[0], b, y);
    }
  return LogPasses(level, 1);
}

PetscErrorCode LfLevelMultiply(const LfLevel *level, double *y, double *out)
{
  const LfCoupling *coupling = &level->coupling;

  PetscCall(LfCouplingShare(coupling, MPI_DOUBLE, y));
  for (int row = 0; row < coupling->rows; row++)
    out[row] = y[row] - Gather(level, coupling->earlier, row, y, 0) - Gather(level, coupling->later, row, y, 0);
  return LogPasses(level, 1);
}

PetscErrorCode LfLevelDescend(const LfLevel *level, const double *b, double *y, const LfLevel *coarse)
{
  const LfCoupling *coupling = &level->coupling;

  for (int row = 0; row < coupling->rows; row++) y[row] = Gather(level, coupling->earlier, row, y, b[row]);
  PetscCall(LfCouplingShare(coupling, MPI_DOUBLE, y));
  memset(coarse->b, 0, sizeof(double) * coarse->coupling.rows);
  for (int row = 0; row < coupling->rows; row++) {
    const int parent = level->contraction.parent[row];
    if (parent != LF_DROPPED) coarse->b[parent] += level->restriction[row] * Gather(level, coupling->later, row, y, 0);
  }
  return LogPasses(level, 1);
}

/* Gives each row its weight relative to the heaviest of its aggregate. */
static void CompareWeights(const LfLevel *level, const LfLevel *coarse)
{
  const int rows = level->coupling.rows, *parent = level->contraction.parent;

  for (int row = 0; row < coarse->coupling.rows; row++) coarse->ln_weight[row] = -INFINITY;
  for (int row = 0; row < rows; row++)
    if (parent[row] != LF_DROPPED)
      coarse->ln_weight[parent[row]] = PetscMax(coarse->ln_weight[parent[row]], level->ln_weight[row]);
  for (int row = 0; row < rows; row++)
    if (parent[row] != LF_DROPPED)
      level->restriction[row] = exp(level->ln_weight[row] - coarse->ln_weight[parent[row]]);
}

/* Adds a row's entries to the coarse ones, and returns the sum of those within its aggregate. */
static double LumpEntries(const LfLevel *level, const int *start, int row, const LfLevel *coarse)
{
  double within = 0;

  for (int e = start[row]; e < start[row + 1]; e++) {
    const double flow = level->share[e] * level->y[level->coupling.column[e]];
    if (level->contraction.slot[e] == LF_DROPPED)
      within += flow;
    else
      coarse->share[level->contraction.slot[e]] += level->restriction[row] * flow;
  }
  return within;
}

PetscErrorCode LfLevelLump(const LfLevel *level, const LfLevel *coarse)
{
  const LfCoupling *coupling = &level->coupling;
  const int *parent = level->contraction.parent;
  double *outflow = coarse->y;

  PetscCall(LfCouplingShare(coupling, MPI_DOUBLE, level->y));
  CompareWeights(level, coarse);
  memset(coarse->share, 0, sizeof(double) * LfCouplingEntries(&coarse->coupling));
  for (int row = 0; row < coarse->coupling.rows; row++) coarse->b[row] = outflow[row] = 0;
  for (int row = 0; row < coupling->rows; row++) {
    if (parent[row] == LF_DROPPED) continue;
    const double within =
        LumpEntries(level, coupling->earlier, row, coarse) + LumpEntries(level, coupling->later, row, coarse);
    outflow[parent[row]] += level->restriction[row] * (level->y[row] * (1 + LEAST_OUTFLOW) - within);
    coarse->b[parent[row]] += level->restriction[row] * level->b[row];
  }
  for (int row = 0; row < coarse->coupling.rows; row++) {
    outflow[row] = PetscMax(fabs(outflow[row]), 1e-200);
    LfForEachCoupled (e, &coarse->coupling, row) coarse->share[e] /= outflow[row];
    coarse->b[row] /= outflow[row];
    coarse->ln_weight[row] += log(outflow[row]);
  }
  for (int row = 0; row < coupling->rows; row++)
    if (parent[row] != LF_DROPPED) level->restriction[row] /= outflow[parent[row]];
  return LogPasses(level, 2);
}

PetscErrorCode LfLevelHandOn(const LfLevel *level, const LfLevel *merged)
{
  PetscCall(LfMerge(level->merger.entries, MPI_DOUBLE, level->share, merged->share));
  PetscCall(LfMerge(level->merger.rows, MPI_DOUBLE, level->ln_weight, merged->ln_weight));
  return LfMerge(level->merger.rows, MPI_DOUBLE, level->b, merged->b);
}
