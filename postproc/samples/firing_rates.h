/* Mean firing rates and their standard errors. Over n trials the rate is the ratio estimator r = sum N / sum T, with
   the squared error n / (n - 1) sum (N - r T)^2 / (sum T)^2. Within one trial the error is that of batch means. */
#ifndef LF_POSTPROC_SAMPLES_FIRING_RATES_H
#define LF_POSTPROC_SAMPLES_FIRING_RATES_H

#include "support/estimate.h"
#include "support/exact_sum.h"

/* Over trials of any lengths: all spikes over all time. Starts as {0}; LfSumReduce completes it. */
typedef struct {
  LfSum trials, fired, time, fired_fired, fired_time, time_time;
} LfRateSum;

void LfRateSumAdd(LfRateSum *sum, double fired, double time);
LfEstimate LfRateSumMean(const LfRateSum *sum);

/* The standard error of one trial's mean, from the means of its consecutive blocks. NaN if the rate changes so slowly
   that the trial is too short to tell. */
double LfBlockedError(int blocks, const double *means);

#endif
