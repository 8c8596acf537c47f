/* The distribution of times, in bins that are 0.3% wide at any scale. Counts add up exactly, in any order.
   The quantile p of n times is an order statistic, whose rank has the binomial deviation sqrt(n p (1 - p)). */
#ifndef LF_POSTPROC_SAMPLES_TIME_HISTOGRAM_H
#define LF_POSTPROC_SAMPLES_TIME_HISTOGRAM_H

#include "support/estimate.h"

enum { LF_OCTAVES = 40, LF_BINS_IN_OCTAVE = 256 };

/* Set `longest`, and leave the rest zero. */
typedef struct {
  double longest;
  double count[1 + LF_OCTAVES * LF_BINS_IN_OCTAVE]; /* the first is of times that are as good as zero */
} LfTimeHistogram;

void LfTimeHistogramAdd(LfTimeHistogram *histogram, double time);
/* How many times are shorter. */
double LfTimeHistogramBelow(const LfTimeHistogram *histogram, double time);
/* With the standard error of an order statistic. NaN if the histogram is empty. */
LfEstimate LfTimeHistogramQuantile(const LfTimeHistogram *histogram, double level);

#endif
