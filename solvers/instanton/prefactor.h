/* The rate of escape from an attractor along a path to a saddle is exp(-S) times a prefactor, which the fluctuations
   round the path set. This is the formula of Bouchet and Reygner (2016) in a form that needs no inverse of D. */
#ifndef LF_SOLVERS_INSTANTON_PREFACTOR_H
#define LF_SOLVERS_INSTANTON_PREFACTOR_H

#include "solvers/instanton/crossing.h"
#include "support/estimate.h"

/* The logarithm of the rate's prefactor, on a path that has been relaxed onto its crest. The error is only that of
   cutting off its tails. It is NaN if the fluctuations diverge, or if the steps are too long to tell. */
PetscErrorCode LfLnRatePrefactor(const LfCrossing *crossing, const LfTimedPath *path, LfEstimate *ln_prefactor);

/* The shares of the changes from step to step that the model's derivatives do not explain. For a smooth model they fall
   as the square of the steps. */
typedef struct {
  double jumps;   /* of the drift or the noise */
  double corners; /* jumps of their slopes */
} LfPathRoughness;

PetscErrorCode LfMeasureRoughness(const LfCrossing *crossing, const LfTimedPath *path, LfPathRoughness *roughness);

#endif
