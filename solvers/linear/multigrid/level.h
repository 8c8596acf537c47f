/* One level's equations, y = b + S y. The shares S are not negative, and the unknown is scaled to be near 1. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_LEVEL_H
#define LF_SOLVERS_LINEAR_MULTIGRID_LEVEL_H

#include "solvers/linear/multigrid/sparsity.h"

typedef struct {
  LfCoupling coupling;
  int extent[LF_MAX_DIM]; /* of the block of cells that the rows are; on coarse levels, all lie along the first axis */
  double *share;          /* for each entry */
  double *ln_weight;      /* of each row: with these weights w, no component of w^T (1 - S) is negative */
  double *b, *y;          /* y has room for ghosts, as every unknown below must have */

  /* The next level has either aggregates of these rows, or the same rows on fewer ranks. */
  LfContraction contraction;
  double *restriction; /* what each row's equation counts for in its aggregate's */
  LfMerger merger;
} LfLevel;

static inline bool LfLevelMerges(const LfLevel *level)
{
  return level->merger.rows;
}

/* Those that return an error code are collective. */

/* A Gauss-Seidel sweep over this rank's rows. It runs backward along each axis whose bit is set in `reversed`. */
enum { LF_SWEEP_ORDERS = 1 << LF_MAX_DIM, LF_ALL_REVERSED = LF_SWEEP_ORDERS - 1 };
PetscErrorCode LfLevelSweep(const LfLevel *level, unsigned reversed, const double *b, double *y);

/* out = (1 - S) y */
PetscErrorCode LfLevelMultiply(const LfLevel *level, double *y, double *out);

/* A forward sweep from zero, whose residual becomes the coarse level's b. */
PetscErrorCode LfLevelDescend(const LfLevel *level, const double *b, double *y, const LfLevel *coarse);

/* Makes the coarse level the equations for the factors by which the level's y must be multiplied in each aggregate.
   Their weighted sum over an aggregate is a balance of its flows, so the shares stay positive for any positive y. */
PetscErrorCode LfLevelLump(const LfLevel *level, const LfLevel *coarse);

/* Gives a level that merges its equations to the next. */
PetscErrorCode LfLevelHandOn(const LfLevel *level, const LfLevel *merged);

/* coarsest.c. The coarsest level, which rank 0 holds whole and solves exactly. On the others it has no rows, and
   these functions have nothing to do. None is collective. */
typedef struct {
  const LfLevel *level;
  double *factors;  /* room for a full matrix */
  int basins;       /* if the equations are those of a steady state; else zero */
  const int *basin; /* of each row */
} LfCoarsest;

/* Call whenever the level's shares have changed. */
PetscErrorCode LfCoarsestFactor(const LfCoarsest *coarsest);

/* A positive b gives a positive y. */
PetscErrorCode LfCoarsestSolve(const LfCoarsest *coarsest, const double *b, double *y);

/* Multiplies the level's y by one factor in each basin, so that as much flows into that as out of it (Koury, McAllister
   and Stewart 1984, SIAM J. Alg. Disc. Meth. 5, 164). Rounding hides the flows between deep basins from a solve. */
PetscErrorCode LfCoarsestBalance(const LfCoarsest *coarsest);

#endif
