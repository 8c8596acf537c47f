/* The parts of a fit at one lag. */
#ifndef LF_POSTPROC_ESTIMATORS_INCREMENTS_H
#define LF_POSTPROC_ESTIMATORS_INCREMENTS_H

#include "postproc/estimators/local_likelihood.h"
#include "postproc/estimators/polynomial.h"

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

/* The columns of the sums over increments: their velocities times the monomials, the velocities' squares, and the
   monomials, of which the first counts them. */
enum {
  LF_SUM_TARGETS = 0,
  LF_SUM_SQUARES = LF_MAX_DIM * LF_MAX_TERMS,
  LF_SUM_MOMENTS = LF_SUM_SQUARES + LF_MAX_DIM,
  LF_SUM_WIDTH = LF_SUM_MOMENTS + LF_MAX_MONOMIALS,
};

typedef struct {
  const LfSeries *series;
  const LfHistogram *histogram;
  const LfBasis *basis;
  int64_t lag;
  LfBlockSums block_sums;
  double sums[LF_SUM_WIDTH];
  double tether[LF_SUM_WIDTH]; /* made-up increments that lead back from the empty bins; zero unless they are needed */
  LfPolynomials drift, ln_diffusion;
} LfIncrements;

/* The context of the statistics at the probes. */
typedef struct {
  const LfIncrements *increments;
  const LfFitRequest *request;
} LfProbing;

/* Increments do not overlap, and count if both their ends are in the box. */
static inline bool LfIncrementCounts(const LfIncrements *increments, int64_t i)
{
  const LfHistogram *histogram = increments->histogram;
  return LfBinOf(histogram, LfSeriesAt(increments->series, i)) < histogram->bins &&
         LfBinOf(histogram, LfSeriesAt(increments->series, i + increments->lag)) < histogram->bins;
}

/* drift.c */
PetscErrorCode LfIncrementsCollect(LfIncrements *increments, LfArena *arena);
/* With `sums` in place of the increments' own. */
bool LfDriftSolve(const LfIncrements *increments, int terms, const double *sums, LfPolynomials *drift);
/* Fits the drift of this degree, or if it is negative of the best one, which it returns; -1 if there is no fit. */
int LfDriftFit(LfIncrements *increments, int degree);
/* Refits with the weakest tether that leaves no trap where there are no samples. */
PetscErrorCode LfDriftConfine(LfIncrements *increments, bool *confined);

/* residuals.c. The drift must have been fitted. */

/* What the drift leaves of the increment from sample i, scaled so that its square estimates D. */
void LfResidual(const LfIncrements *increments, int64_t i, double *residual);
PetscErrorCode LfCheckLag(const LfIncrements *increments, int blocks, LfLagCheck *check);
bool LfLagHasMemory(const LfLagCheck *check);
bool LfLagIsLong(const LfLagCheck *check);
/* Fits ln_diffusion with *degree, which it chooses if it is negative. Sets the diffusion at the request's probes. */
PetscErrorCode LfDiffusionFit(LfIncrements *increments, const LfFitRequest *request, int *degree, double *correlation,
                              LfLocalFit *at_probe);

#endif
