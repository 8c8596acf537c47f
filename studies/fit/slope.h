/* The log-likelihood at one point, with its gradient and the outer product of the trials' scores, which stands in for
   minus the Hessian (Berndt, Hall, Hall & Hausman 1974). The functions that return an error code are collective. */
#ifndef LF_STUDIES_FIT_SLOPE_H
#define LF_STUDIES_FIT_SLOPE_H

#include "studies/fit/likelihood.h"

typedef struct {
  LfStudy study; /* for the progress */
  const LfDesign *design;
  LfLikelihood *likelihood;
  int n;
  const char *stage;
  double evaluations, last_shown;

  /* The latest point that LfFitSlopeVisit was given. */
  double *visited, visited_value, *terms;

  /* The latest that LfFitSlopeMeasure was given. */
  bool measured;
  double *x, value, *gradient, *outer;
  double *scores;  /* of each estimate, trial by trial */
  double *natural; /* the change of each estimate that changes a trial's log-likelihood by about 1; or zero */
} LfFitSlope;

/* It lives in the arena. */
PetscErrorCode LfFitSlopeCreate(LfStudy study, const LfDesign *design, LfLikelihood *likelihood, LfArena *arena,
                                LfFitSlope *slope);

/* To be called when the likelihood has been created anew. */
void LfFitSlopeForget(LfFitSlope *slope);

/* The value is minus infinity where the model fails. */
PetscErrorCode LfFitSlopeVisit(LfFitSlope *slope, const double *x, double *value);
/* By forward differences. Where the model fails the gradient is zero. */
PetscErrorCode LfFitSlopeMeasure(LfFitSlope *slope, const double *x);

/* The size of a large change of an estimate. */
double LfFitSlopeScale(const LfFitSlope *slope, int i);

/* Symmetric matrices of any size, by rows. */

/* Overwrites the lower triangle with Cholesky's factor. Returns false if the matrix is not positive definite. */
bool LfFactorSymmetric(int n, double *a);
/* Overwrites b with the solution, given that factor. */
void LfSolveFactored(int n, const double *factor, double *b);

#endif
