/* The loop that halves the cells until every reported number meets the tolerance. */
#ifndef LF_STUDIES_REFINE_H
#define LF_STUDIES_REFINE_H

#include "postproc/result/result.h"
#include "studies/problem.h"

enum { LF_FINEST = LF_LEVELS - 1 };

/* Starts as {.tolerance = ...}. */
typedef struct {
  double tolerance;
  double excess;   /* the largest ratio of an error to what the tolerance allows; infinite if an error is unknown */
  LfMessage worst; /* the number that has it */
} LfAccuracy;

/* Adds rounding to an estimate's error, and holds it against the tolerance. `scale` is what the error is relative to:
   1 for U and for logarithms. The number's name is `what` followed by `whose`. */
void LfAssess(LfAccuracy *accuracy, LfEstimate *estimate, double scale, const char *what, const char *whose);

/* Starts as {0}. */
typedef struct {
  int meshes; /* in a row, that have given numbers */
  LfAccuracy accuracy;
  LfMessage obstacle; /* why refinement stopped short of the tolerance */
} LfRefinement;

/* Solves on one mesh, counts it in refinement->meshes, and assesses all numbers. */
typedef PetscErrorCode (*LfMeshStep)(void *context, const LfGrid *grid, LfRefinement *refinement);

/* Collective. With -grid there is one step. Warns if the tolerance is not reached. */
PetscErrorCode LfRefine(LfProblem *problem, LfMeshStep step, void *context, LfRefinement *refinement);

/* For a refinement that has met an obstacle. */
void LfWarnOfAccuracy(LfProblem *problem, const LfRefinement *refinement);

/* Adds grid, box, diffusion, tol and converged. */
void LfDocumentAddMesh(LfResult result, const LfProblem *problem, const LfGrid *grid, bool converged);

/* Warns of the walls, in the order of -box, whose clearance is too small, unless the user has asked for them. */
void LfWarnOfWalls(LfProblem *problem, const char *what, const double *clearance);

/* What lies this far above a minimum changes its numbers by much less than the tolerance. */
double LfNegligibleRise(const LfProblem *problem);

/* For a model without a box: how far U, or its like, rises towards each wall. */
typedef struct {
  double clearance[2 * LF_MAX_DIM];
  bool hopeless; /* a larger box would only take the density further away */
} LfWallView;

typedef PetscErrorCode (*LfWallLook)(void *context, const LfGrid *grid, LfWallView *view);

/* Collective. Grows the problem's box until its walls do not matter. If they always do, refuses the model with the
   excuse, which the look may change. */
PetscErrorCode LfGrowBox(LfProblem *problem, LfWallLook look, void *context, const LfMessage *excuse);

#endif
