/* A quick look at a landscape that is still changing: where it must be watched, and its deep basins. */
#ifndef LF_STUDIES_STEADY_LANDMARKS_H
#define LF_STUDIES_STEADY_LANDMARKS_H

#include "solvers/linear/multigrid/multigrid.h"
#include "studies/steady/walls.h"

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  const LfMesh *mesh;
  int count;
  LfPoint *point; /* the attractors, the minima with any weight, the saddles between them, and the probes */
  LfPartition deep;
  LfPoint *bottom; /* of each deep basin */
} LfLandmarks;

/* Both are collective, and take vectors over the owned cells. */

/* Replaces the landmarks by those of a U that starts from 0, and is taken as level above `ceiling`. */
PetscErrorCode LfLandmarksFind(const LfProblem *problem, const LfMesh *mesh, const double *U, double ceiling,
                               LfLandmarks *landmarks);
/* The largest finite magnitude of a vector at them. */
PetscErrorCode LfLandmarksLargest(const LfLandmarks *landmarks, const double *vector, double *largest);
void LfLandmarksRelease(LfLandmarks *landmarks);

#endif
