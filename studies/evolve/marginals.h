/* Where the density goes during a run with the rates of high order, seen along each axis of the mesh. */
#ifndef LF_STUDIES_EVOLVE_MARGINALS_H
#define LF_STUDIES_EVOLVE_MARGINALS_H

#include "solvers/evolve/evolution.h"
#include "studies/driver/question.h"

typedef struct {
  const LfEvolution *evolution;
  double faint_mass; /* a density with less counts for less in proportion; 1 if only the targets' numbers are wanted */
  double *now, *seen[LF_MAX_DIM]; /* for each layer of cells: its mass; and the most so far, over the peak's */
  double ripple; /* the most so far that has lain at a wall and been no more than that, over the peak */
} LfMarginals;

/* Both are collective. */
PetscErrorCode LfMarginalsCreate(LfMarginals *marginals, LfArena *arena);
PetscErrorCode LfMarginalsWatch(LfMarginals *marginals, const double *state);

/* Zero where a target stands in for the wall, or the axis is periodic. */
double LfSeenAtWall(const LfMarginals *marginals, int wall);

/* For the grid over which the mesh was laid. */
void LfMarginalsProfile(const LfMarginals *marginals, LfProfile *profile);

#endif
