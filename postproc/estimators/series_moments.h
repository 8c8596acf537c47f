/* The mean and the covariance of a series, and what they show of its memory and its stationarity.
   The correlation time is the sum of the autocorrelations rho(1) + rho(2) + ..., as far as they stand out of the noise.
 */
#ifndef LF_POSTPROC_ESTIMATORS_SERIES_MOMENTS_H
#define LF_POSTPROC_ESTIMATORS_SERIES_MOMENTS_H

#include "postproc/estimators/bootstrap.h"

typedef struct {
  int blocks;
  bool blocks_correlated; /* so that the errors are too small */
  bool transient;         /* the pieces' first quarters differ from the rest */
  LfEstimate mean[LF_MAX_DIM], covariance[LF_MAX_DIM * LF_MAX_DIM];
} LfSeriesMoments;

/* With `blocks` zero, their number is chosen from the correlation time. */
PetscErrorCode LfSeriesMeasureMoments(const LfSeries *series, int blocks, LfSeriesMoments *moments);

#endif
