/* The loop that halves the cells until every reported number meets the tolerance. */
#ifndef LF_STUDIES_REFINE_H
#define LF_STUDIES_REFINE_H

#include "postproc/result/result.h"
#include "studies/box.h"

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

/* Collective. Warns of noise that is zero inside the box. LfRefine does so itself. */
PetscErrorCode LfWarnOfNoise(LfProblem *problem);

/* For a refinement that has met an obstacle. */
void LfWarnOfAccuracy(LfProblem *problem, const LfRefinement *refinement);

/* Adds grid, box, diffusion, tol and converged. */
void LfDocumentAddMesh(LfResult result, const LfProblem *problem, const LfGrid *grid, bool converged);

#endif
