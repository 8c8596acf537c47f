/* Aggregation multigrid for a chain's scaled equations, in two forms: a positive one that finds the scale, and a linear
   one that preconditions a Krylov method once the scale is known. All functions are collective.

   With R the sum over each aggregate and X the estimate as a diagonal matrix, the coarse operator is R Q^T X R^T, which
   is a chain again (Horton and Leutenegger 1994, A multi-level solution algorithm for steady-state Markov chains). */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H
#define LF_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H

#include "solvers/linear/multigrid/level.h"

enum { LF_MAX_LEVELS = 32 };

/* Starts as {0}. The caller fills the shares, the weights and b of level 0. */
typedef struct {
  MPI_Comm comm;
  LfArena arena;
  int levels;
  LfLevel level[LF_MAX_LEVELS];
  unsigned char *link; /* of each entry of level 0 */
  double *work[LF_MAX_LEVELS];
  LfCoarsest coarsest;
} LfMultigrid;

/* What aggregates must keep apart. Either part may be left empty. */
typedef struct {
  int pins; /* cells whose links in have been cut; none is joined with other cells */
  const int (*pin)[LF_MAX_DIM];
  int basins;       /* of a steady state, the heaviest first; the coarsest level then sets their weights */
  const int *basin; /* of each owned cell */
} LfPartition;

/* hierarchy.c */
PetscErrorCode LfMultigridCreate(const LfChain *chain, const LfPartition *partition, LfMultigrid *multigrid);
void LfMultigridRelease(LfMultigrid *multigrid);

/* Gives level 0 a y by sweeps from zero: a positive lower bound that has reached every cell. */
PetscErrorCode LfMultigridSpread(const LfMultigrid *multigrid);

/* Gives level 0 a positive y that is nearer to the solution than 1 is. Corrections are factors, so this works however
   many orders of magnitude are missing. */
PetscErrorCode LfMultigridImprove(const LfMultigrid *multigrid);

/* Prepares LfMultigridApply, for equations whose solution is near 1. */
PetscErrorCode LfMultigridLinearise(const LfMultigrid *multigrid);

/* Roughly solves the equations of level 0 for another b. The answer is that level's y. */
PetscErrorCode LfMultigridApply(const LfMultigrid *multigrid, const double *b);

#endif
