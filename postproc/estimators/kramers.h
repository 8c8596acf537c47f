/* Drift and diffusion from the first two moments of the increments over a lag (Kramers and Moyal). */
#ifndef LF_POSTPROC_ESTIMATORS_KRAMERS_H
#define LF_POSTPROC_ESTIMATORS_KRAMERS_H

#include "postproc/estimators/local_likelihood.h"
#include "postproc/estimators/polynomial.h"

enum { LF_MAX_FIT_LAGS = 12, LF_MAX_NOISE_DEGREE = 4 };

typedef struct {
  int64_t lag;              /* in samples; zero to choose it */
  int degree, noise_degree; /* negative to choose them */
  int blocks, probes;
  const LfPoint *probe;
} LfFitRequest;

/* What the increments over one lag show. */
typedef struct {
  int64_t lag;
  LfEstimate diffusion[LF_MAX_DIM * LF_MAX_DIM]; /* the mean over the samples */
  /* What the drift leaves of successive increments should be independent. This is the variance of their sum over the
     sum of their variances, where that is farthest from 1, less 1. */
  LfEstimate memory;
  double relaxation; /* the part of an increment's variance that the drift explains */
} LfLagCheck;

typedef struct {
  LfEstimate drift[LF_MAX_DIM], diffusion[LF_MAX_DIM]; /* the latter is the diagonal */
} LfLocalFit;

typedef struct {
  bool found;    /* false if the data determine no drift at all */
  bool confined; /* the drift leads from everywhere in the box to where there are samples */
  LfBasis basis;
  int degree, noise_degree;
  LfPolynomials drift, ln_diffusion; /* of the diagonal */
  double correlation[LF_MAX_DIM * LF_MAX_DIM];
  int lags, chosen;
  LfLagCheck check[LF_MAX_FIT_LAGS];
  LfLocalFit *at_probe; /* the errors include the change when the lag is doubled */
} LfFit;

PetscErrorCode LfFitDynamics(const LfSeries *series, const LfHistogram *histogram, const LfFitRequest *request,
                             LfArena *arena, LfFit *fit);

bool LfLagHasMemory(const LfLagCheck *check);
bool LfLagIsLong(const LfLagCheck *check);

#endif
