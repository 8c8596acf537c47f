/* Error bars for statistics of a correlated series, by the bootstrap of blocks that do not overlap (Carlstein 1986;
   Kunsch 1989). With B blocks, the squared error is B / (B - 1) times the statistic's variance over the resamplings.

   The recording is cut into segments of equal length, and an estimator keeps its sums for each. Runs of segments form
   blocks, long enough to be nearly independent, which are drawn with replacement. Nothing in this folder is
   collective. */
#ifndef LF_POSTPROC_ESTIMATORS_BOOTSTRAP_H
#define LF_POSTPROC_ESTIMATORS_BOOTSTRAP_H

#include "postproc/series/series.h"

/* The first sums of powers of some numbers. Starts as {0}. */
typedef struct {
  double count, sum, squares;
} LfScatter;

static inline void LfScatterAdd(LfScatter *scatter, double x)
{
  *scatter = (LfScatter){scatter->count + 1, scatter->sum + x, scatter->squares + x * x};
}

/* Without bias. */
static inline double LfScatterVariance(const LfScatter *scatter)
{
  return fmax((scatter->squares - scatter->sum * scatter->sum / scatter->count) / (scatter->count - 1), 0);
}

enum { LF_SEGMENTS = 128, LF_FEWEST_BLOCKS = 8 };

typedef struct {
  int width;
  double *sums; /* a row for each segment */
} LfBlockSums;

PetscErrorCode LfBlockSumsCreate(int width, LfArena *arena, LfBlockSums *block_sums);

static inline double *LfBlockSumsRow(const LfBlockSums *block_sums, int segment)
{
  return block_sums->sums + (ptrdiff_t)segment * block_sums->width;
}

/* The row to which a sample adds. A mirror image shares its original's, for it is no new evidence. */
static inline double *LfBlockSumsRowOf(const LfBlockSums *block_sums, const LfSeries *series, int64_t i)
{
  return LfBlockSumsRow(block_sums, (int)((double)LfSeriesMoment(series, i) * LF_SEGMENTS / (double)series->recorded));
}

void LfBlockSumsTotals(const LfBlockSums *block_sums, double *totals);

static inline int LfBlockOfSegment(int blocks, int segment)
{
  return segment * blocks / LF_SEGMENTS;
}

/* The sum of one number from each segment, `stride` apart, with the error to which the bootstrap would converge. */
LfEstimate LfBlockSum(int blocks, const double *terms, ptrdiff_t stride);

/* Computes values from the sums of the columns; NaN for those that it cannot. */
typedef void (*LfStatistic)(const void *context, const double *sums, double *values);

/* The statistic's `count` values, and their standard errors. An error is NaN if many resamplings give no value. */
PetscErrorCode LfBootstrap(int blocks, const LfBlockSums *block_sums, LfStatistic statistic, const void *context,
                           int count, LfEstimate *estimates);

/* The statistic for which each of the first *context columns is divided by the column after them. */
void LfRatios(const void *context, const double *sums, double *values);

/* series_moments.c. The mean and the covariance of a series, and what they show of its memory and its stationarity.
   The correlation time is the sum of the autocorrelations rho(1) + rho(2) + ..., as far as they stand out of the noise.
 */
typedef struct {
  int blocks;
  bool blocks_correlated; /* so that the errors are too small */
  bool transient;         /* the pieces' first quarters differ from the rest */
  LfEstimate mean[LF_MAX_DIM], covariance[LF_MAX_DIM * LF_MAX_DIM];
} LfSeriesMoments;

/* With `blocks` zero, their number is chosen from the correlation time. */
PetscErrorCode LfSeriesMeasureMoments(const LfSeries *series, int blocks, LfSeriesMoments *moments);

#endif
