/* The likelihood of a trial that ends in target k at the time t is

       (1 - lapse) E[g_k(t - nondecision)] + lapse / (targets lapse_until),

   where g_k is the density of the decision time, and the mean is over what varies between trials (Ratcliff & Tuerlinckx
   2002). For a trial that is still undecided at t, the share that survives takes the place of g_k, and that of the
   guesses which are yet to come the place of their density. The functions that return an error code are collective. */
#ifndef LF_STUDIES_FIT_LIKELIHOOD_H
#define LF_STUDIES_FIT_LIKELIHOOD_H

#include "studies/fit/densities.h"

/* Added to each trial's likelihood, so that an impossible one leaves a number to climb on. */
static const double LF_LEAST_LIKELIHOOD = 1e-30;

/* Starts as {0}. */
typedef struct {
  LfDensities densities;
  double least; /* LF_LEAST_LIKELIHOOD, unless the caller raises it */
  LfMessage failure;
  double *times; /* of the trials */

  /* Room to work in. */
  double *weights, *mixed, *smoothed, *kernel, *places;
  double kernel_size; /* of the spread that the kernel is for */
} LfLikelihood;

/* Replaces what it held. The solver must have a plan. */
PetscErrorCode LfLikelihoodCreate(LfFitSolver *solver, LfResolution resolution, LfLikelihood *likelihood);
void LfLikelihoodRelease(LfLikelihood *likelihood);

/* Each trial's logarithm, and their sum. After a failure the sum is minus infinity. */
PetscErrorCode LfLikelihoodEvaluate(LfLikelihood *likelihood, const double *x, double *terms, double *sum);

/* After an evaluation: the likelihoods that trials of one condition and outcome would have at these rising times. */
void LfLikelihoodPredict(LfLikelihood *likelihood, int condition, int outcome, int count, const double *times,
                         double *values);

#endif
