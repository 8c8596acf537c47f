/* The covariance of the estimates: the inverse of minus the Hessian, from second differences of the log-likelihood.
   They are taken along directions in which the scores are uncorrelated, so that a long ridge loses no digits. */
#ifndef LF_STUDIES_FIT_CURVATURE_H
#define LF_STUDIES_FIT_CURVATURE_H

#include "studies/fit/slope.h"

static const double LF_ALLOWED_DOUBT = 0.03;

typedef enum {
  LF_DETERMINED,
  LF_ON_LIMIT,
  LF_WITHOUT_EFFECT,
  LF_REDUNDANT, /* others can make up for any change of it */
  LF_ENTANGLED, /* one of those others */
} LfStanding;

/* Those that are on a limit, without effect or redundant are held. Only the determined have a covariance. */
typedef struct {
  LfStanding *standing;
  bool concave;
  double *covariance; /* NaN where there is none */
  double doubt;       /* the share by which a shorter difference would change the weakest standard error */
  double *step, gain; /* Newton's, and what it would gain */
} LfCurvature;

/* Collective. At the point where the slope has been measured. It lives in the arena. */
PetscErrorCode LfCurvatureMeasure(LfFitSlope *slope, LfArena *arena, LfCurvature *curvature);

#endif
