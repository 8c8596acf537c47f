/* Statistics over trials, with standard errors. They are made of LfSums, so they do not depend on how the trials were
   shared among the ranks: LfSumReduce(comm, sizeof tally, &tally) completes any of them.

   From n trials a mean has the squared error s^2 / n, a share p (1 - p) / (n - 1), and the deviation s, by the delta
   method, s^2 (kurtosis - (n - 3) / (n - 1)) / (4 n). */
#ifndef LF_POSTPROC_SAMPLES_OUTCOMES_H
#define LF_POSTPROC_SAMPLES_OUTCOMES_H

#include "postproc/result/value.h"
#include "support/exact_sum.h"

/* One number from each trial. Starts as {0}. */
typedef struct {
  LfSum power[5];
} LfSampleSums;

void LfSampleAdd(LfSampleSums *sample, double value);
double LfSampleCount(const LfSampleSums *sample);
/* What too few trials leave unknown is NaN. */
LfEstimate LfSampleMean(const LfSampleSums *sample);
LfEstimate LfSampleDeviation(const LfSampleSums *sample);
double LfSampleKurtosis(const LfSampleSums *sample);
/* Whether all its values are 0 or 1. */
bool LfSampleIsOfConditions(const LfSampleSums *sample);

/* The share of the trials that `count` of them are. */
LfEstimate LfShare(double count, double trials);

enum { LF_MAX_OUTCOMES = 32, LF_UNDECIDED = -1, LF_DIVERGED = -2 };

/* How trials ended. Starts as {0}. */
typedef struct {
  LfSampleSums time, time_to[LF_MAX_OUTCOMES]; /* to any target, and to each */
  LfSum undecided, diverged;
} LfTally;

/* The outcome is a target's index, reached at this time; or else LF_UNDECIDED or LF_DIVERGED. */
void LfTallyAdd(LfTally *tally, int outcome, double time);
double LfTallyTrials(const LfTally *tally);

/* Adds mean_time, sd_time, targets, undecided and diverged, and returns the list of targets. Probabilities are shares
   of all trials. Warns of trials that the times leave out. */
LfValue *LfTallyReport(const LfTally *tally, int targets, const char *const *names, LfValue *document,
                       LfWarnings *warnings);

/* time_histogram.c. The distribution of times, in bins that are 0.3% wide at any scale. Counts add up exactly, in any
   order. The quantile p of n times is an order statistic, whose rank has the binomial deviation sqrt(n p (1 - p)). */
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
