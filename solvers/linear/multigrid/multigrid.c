#include "solvers/linear/multigrid/multigrid.h"

/* Aggregates make the coarse diffusion too fast, and so its corrections too small. Choosing this factor by the least
   residual, as the K-cycle does, stalls where the drift is strong. */
static const double OVERCORRECTION = 1.35;

/* One cycle changes nothing by more than this factor, so that products of three factors are in range. */
static const double LARGEST_FACTOR = 1e70;

static void FillWithOnes(const LfLevel *level)
{
  for (int row = 0; row < level->coupling.rows; row++) level->y[row] = 1;
}

static void KeepInRange(const LfLevel *level, double largest)
{
  for (double *y = level->y; y < level->y + level->coupling.rows; y++)
    *y = *y < largest ? PetscMax(*y, 1 / largest) : largest;
}

/* Sweeps there and back, between `pairs` pairs of opposite corners of the block. Where the drift is strong, a sweep
   that runs the right way solves the equations in one go. */
static PetscErrorCode SweepPairs(const LfLevel *level, unsigned first, unsigned pairs)
{
  for (unsigned pair = first; pair < first + pairs; pair++) {
    PetscCall(LfLevelSweep(level, 2 * pair, level->b, level->y));
    PetscCall(LfLevelSweep(level, 2 * pair ^ LF_ALL_REVERSED, level->b, level->y));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridSpread(const LfMultigrid *multigrid)
{
  const LfLevel *level = multigrid->level;

  memset(level->y, 0, sizeof(double) * level->coupling.rows);
  PetscCall(SweepPairs(level, 0, LF_SWEEP_ORDERS / 2));
  KeepInRange(level, 1e300);
  return PETSC_SUCCESS;
}

static PetscErrorCode Relax(const LfLevel *level, int l, bool after)
{
  PetscCall(l ? SweepPairs(level, 0, 1) : SweepPairs(level, 2 * after, 2));
  KeepInRange(level, LARGEST_FACTOR);
  return PETSC_SUCCESS;
}

static PetscErrorCode Improve(const LfMultigrid *multigrid, int l)
{
  const LfLevel *level = &multigrid->level[l], *coarse = level + 1;

  if (l == multigrid->levels - 1) {
    PetscCall(LfCoarsestFactor(&multigrid->coarsest));
    PetscCall(LfCoarsestSolve(&multigrid->coarsest, level->b, level->y));
    KeepInRange(level, LARGEST_FACTOR);
    return LfCoarsestBalance(&multigrid->coarsest);
  }
  if (LfLevelMerges(level)) {
    PetscCall(LfLevelHandOn(level, coarse));
    PetscCall(Improve(multigrid, l + 1));
    return LfUnmerge(level->merger.rows, coarse->y, level->y);
  }
  FillWithOnes(level);
  PetscCall(Relax(level, l, false));
  for (int visit = 0; visit < (l ? 2 : 1); visit++) {
    PetscCall(LfLevelLump(level, coarse));
    PetscCall(Improve(multigrid, l + 1));
    for (int row = 0; row < coarse->coupling.rows; row++) coarse->y[row] = pow(coarse->y[row], OVERCORRECTION);
    for (int row = 0; row < level->coupling.rows; row++)
      if (level->contraction.parent[row] != LF_DROPPED) level->y[row] *= coarse->y[level->contraction.parent[row]];
    PetscCall(Relax(level, l, true));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridImprove(const LfMultigrid *multigrid)
{
  return Improve(multigrid, 0);
}

PetscErrorCode LfMultigridLinearise(const LfMultigrid *multigrid)
{
  for (const LfLevel *level = multigrid->level; level < multigrid->level + multigrid->levels - 1; level++) {
    FillWithOnes(level);
    PetscCall((LfLevelMerges(level) ? LfLevelHandOn : LfLevelLump)(level, level + 1));
  }
  return LfCoarsestFactor(&multigrid->coarsest);
}

static PetscErrorCode Cycle(const LfMultigrid *multigrid, int l, const double *b, double *y);

/* Solves a coarse level for its b, by two cycles. */
static PetscErrorCode SolveCoarse(const LfMultigrid *multigrid, int l)
{
  const LfLevel *level = &multigrid->level[l];
  const int rows = level->coupling.rows;
  double *work = multigrid->work[l];

  if (l == multigrid->levels - 1) return LfCoarsestSolve(&multigrid->coarsest, level->b, level->y);
  if (LfLevelMerges(level)) {
    PetscCall(LfMerge(level->merger.rows, MPI_DOUBLE, level->b, level[1].b));
    PetscCall(SolveCoarse(multigrid, l + 1));
    return LfUnmerge(level->merger.rows, level[1].y, level->y);
  }
  PetscCall(Cycle(multigrid, l, level->b, level->y));
  PetscCall(LfLevelMultiply(level, level->y, work));
  for (int i = 0; i < rows; i++) level->b[i] -= work[i];
  PetscCall(Cycle(multigrid, l, level->b, work));
  for (int i = 0; i < rows; i++) level->y[i] = OVERCORRECTION * (level->y[i] + work[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Cycle(const LfMultigrid *multigrid, int l, const double *b, double *y)
{
  const LfLevel *level = &multigrid->level[l], *coarse = level + 1;

  PetscCall(LfLevelDescend(level, b, y, coarse));
  PetscCall(SolveCoarse(multigrid, l + 1));
  for (int row = 0; row < level->coupling.rows; row++)
    if (level->contraction.parent[row] != LF_DROPPED) y[row] += coarse->y[level->contraction.parent[row]];
  return LfLevelSweep(level, LF_ALL_REVERSED, b, y);
}

PetscErrorCode LfMultigridApply(const LfMultigrid *multigrid, const double *b)
{
  return Cycle(multigrid, 0, b, multigrid->level[0].y);
}
