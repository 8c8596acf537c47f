#include "postproc/estimators/bootstrap.h"

#include "support/dense.h"

/* A smaller autocorrelation is lost in the noise of so few segments. */
static const double LEAST_CORRELATION = 0.1;
/* A transient must exceed this many deviations and standard errors together, in enough trials to know the latter. */
static const double LEAST_TRANSIENT = 0.05, TRANSIENT_SIGMAS = 4, FEWEST_TRIALS = 8;

/* The columns of the block sums. Sums are taken from the mean, or an offset would cost the covariance its
 * digits. */
enum { COUNT, FIRST, SECOND = FIRST + LF_MAX_DIM, WIDTH = SECOND + LF_MAX_DIM * LF_MAX_DIM };

static void Moments(const void *context, const double *sums, double *values)
{
  const int dim = *(const int *)context;

  for (int i = 0; i < dim; i++) values[i] = sums[FIRST + i] / sums[COUNT];
  for (int k = 0; k < dim * dim; k++)
    values[dim + k] = sums[SECOND + k] / sums[COUNT] - values[k / dim] * values[k % dim];
}

/* The sum of a column's autocorrelations, in segments, as far as they stand out of their noise. */
static double CorrelationTime(const LfBlockSums *block_sums, int column)
{
  double y[LF_SEGMENTS], mean = 0, time = 0;

  for (int s = 0; s < LF_SEGMENTS; s++) {
    y[s] = LfBlockSumsRow(block_sums, s)[column] / fmax(LfBlockSumsRow(block_sums, s)[COUNT], 1);
    mean += y[s] / LF_SEGMENTS;
  }
  for (int s = 0; s < LF_SEGMENTS; s++) y[s] -= mean;
  const double variance = LfDot(LF_SEGMENTS, y, y);
  for (int lag = 1; lag < LF_SEGMENTS / 4; lag++) {
    const double product = LfDot(LF_SEGMENTS - lag, y + lag, y);
    if (!(product > LEAST_CORRELATION * variance)) break;
    time += product / variance;
  }
  return time;
}

/* Blocks of ten correlation times miss a twentieth of the standard error. */
static void ChooseBlocks(const LfBlockSums *block_sums, int dim, LfSeriesMoments *moments)
{
  double time = 0;

  for (int d = 0; d < dim; d++)
    time = fmax(time, fmax(CorrelationTime(block_sums, FIRST + d), CorrelationTime(block_sums, SECOND + d * dim + d)));
  if (!moments->blocks) {
    moments->blocks = LF_SEGMENTS / 2;
    while (moments->blocks > LF_FEWEST_BLOCKS && 10 * (time + 0.3) * moments->blocks > 2 * LF_SEGMENTS)
      moments->blocks /= 2;
  }
  moments->blocks_correlated = 3 * time * moments->blocks > LF_SEGMENTS;
}

/* Trials that all start alike show it in their first quarters, in a variable's mean or in its square. */
static bool IsTransient(const LfSeries *series, int d, int power, double centre, double spread)
{
  LfScatter contrasts = {0};

  for (const int64_t *piece = series->offset; *piece < series->recorded; piece++) {
    const int64_t length = piece[1] - piece[0], early = length / 4;
    double contrast = 0;
    if (!early) continue;
    for (int64_t i = 0; i < length; i++) {
      const double z = (LfSeriesAt(series, piece[0] + i)[d] - centre) / spread;
      contrast += (power == 1 ? z : z * z) / (double)(i < early ? early : early - length);
    }
    LfScatterAdd(&contrasts, contrast);
  }
  const double mean = contrasts.sum / contrasts.count, error = sqrt(LfScatterVariance(&contrasts) / contrasts.count);
  return contrasts.count >= FEWEST_TRIALS && fabs(mean) > LEAST_TRANSIENT + TRANSIENT_SIGMAS * error;
}

PetscErrorCode LfSeriesMeasureMoments(const LfSeries *series, int blocks, LfSeriesMoments *moments)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int dim = series->dim;
  double centre[LF_MAX_DIM] = {0};
  LfEstimate estimates[WIDTH];
  LfBlockSums block_sums;

  *moments = (LfSeriesMoments){.blocks = blocks};
  PetscCall(LfBlockSumsCreate(WIDTH, &arena, &block_sums));
  for (int64_t i = 0; i < series->samples; i++)
    for (int d = 0; d < dim; d++) centre[d] += LfSeriesAt(series, i)[d] / (double)series->samples;
  for (int64_t i = 0; i < series->samples; i++) {
    const double *x = LfSeriesAt(series, i);
    double *row = LfBlockSumsRowOf(&block_sums, series, i);
    row[COUNT]++;
    for (int a = 0; a < dim; a++) {
      row[FIRST + a] += x[a] - centre[a];
      for (int b = 0; b < dim; b++) row[SECOND + a * dim + b] += (x[a] - centre[a]) * (x[b] - centre[b]);
    }
  }
  ChooseBlocks(&block_sums, dim, moments);
  PetscCall(LfBootstrap(moments->blocks, &block_sums, Moments, &dim, dim + dim * dim, estimates));
  memcpy(moments->covariance, estimates + dim, sizeof(LfEstimate) * dim * dim);
  for (int d = 0; d < dim; d++) {
    const double spread = sqrt(moments->covariance[d * dim + d].value);
    moments->mean[d] = (LfEstimate){centre[d] + estimates[d].value, estimates[d].error};
    moments->transient |= IsTransient(series, d, 1, centre[d], spread) || IsTransient(series, d, 2, centre[d], spread);
  }
  return PETSC_SUCCESS;
}
