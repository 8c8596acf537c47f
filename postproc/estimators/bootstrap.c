#include "postproc/estimators/bootstrap.h"

#include "support/random.h"

/* Of the resamplings. If fewer give a value, those that do understate the scatter. */
static const double LEAST_SHARE = 0.9;

enum { RESAMPLINGS = 200 };

PetscErrorCode LfBlockSumsCreate(int width, LfArena *arena, LfBlockSums *block_sums)
{
  block_sums->width = width;
  return LfAllocate(arena, (size_t)LF_SEGMENTS * width, &block_sums->sums);
}

static void AddRow(int width, double weight, const double *restrict row, double *restrict sums)
{
  for (int c = 0; c < width; c++) sums[c] += weight * row[c];
}

void LfBlockSumsTotals(const LfBlockSums *block_sums, double *totals)
{
  memset(totals, 0, sizeof(double) * block_sums->width);
  for (int s = 0; s < LF_SEGMENTS; s++) AddRow(block_sums->width, 1, LfBlockSumsRow(block_sums, s), totals);
}

LfEstimate LfBlockSum(int blocks, const double *terms, ptrdiff_t stride)
{
  double total = 0, excess[LF_SEGMENTS] = {0}, squares = 0;

  for (int s = 0; s < LF_SEGMENTS; s++) total += terms[s * stride];
  for (int s = 0; s < LF_SEGMENTS; s++) excess[LfBlockOfSegment(blocks, s)] += terms[s * stride] - total / LF_SEGMENTS;
  for (int b = 0; b < blocks; b++) squares += excess[b] * excess[b];
  return (LfEstimate){total, sqrt(squares * blocks / (blocks - 1))};
}

/* The draws depend on the resampling's number alone, so the same data always get the same error bars. */
static void Resample(int blocks, const LfBlockSums *by_block, int resampling, double *sums)
{
  double draws[LF_SEGMENTS];
  int times[LF_SEGMENTS] = {0};

  LfRandomUniforms(&(LfRandom){.trial = (uint32_t)resampling}, blocks, draws);
  for (int b = 0; b < blocks; b++) times[(int)(draws[b] * blocks)]++;
  memset(sums, 0, sizeof(double) * by_block->width);
  for (int b = 0; b < blocks; b++)
    if (times[b]) AddRow(by_block->width, times[b], LfBlockSumsRow(by_block, b), sums);
}

static double StandardError(const LfScatter *scatter, int blocks)
{
  return scatter->count < LEAST_SHARE * RESAMPLINGS ? NAN : sqrt(LfScatterVariance(scatter) * blocks / (blocks - 1));
}

PetscErrorCode LfBootstrap(int blocks, const LfBlockSums *block_sums, LfStatistic statistic, const void *context,
                           int count, LfEstimate *estimates)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfBlockSums by_block = {.width = block_sums->width};
  double *sums, *values;
  LfScatter *scatter;

  PetscCall(LfAllocate(&arena, (size_t)blocks * block_sums->width, &by_block.sums));
  PetscCall(LfAllocate(&arena, block_sums->width, &sums));
  PetscCall(LfAllocate(&arena, count, &values));
  PetscCall(LfAllocate(&arena, count, &scatter));
  for (int s = 0; s < LF_SEGMENTS; s++)
    AddRow(block_sums->width, 1, LfBlockSumsRow(block_sums, s), LfBlockSumsRow(&by_block, LfBlockOfSegment(blocks, s)));
  LfBlockSumsTotals(block_sums, sums);
  statistic(context, sums, values);
  for (int k = 0; k < count; k++) estimates[k].value = isfinite(values[k]) ? values[k] : NAN;
  for (int resampling = 0; resampling < RESAMPLINGS; resampling++) {
    Resample(blocks, &by_block, resampling, sums);
    statistic(context, sums, values);
    for (int k = 0; k < count; k++) {
      const double shift = values[k] - estimates[k].value;
      if (isfinite(shift)) LfScatterAdd(&scatter[k], shift);
    }
  }
  for (int k = 0; k < count; k++) estimates[k].error = StandardError(&scatter[k], blocks);
  return PETSC_SUCCESS;
}

void LfRatios(const void *context, const double *sums, double *values)
{
  const int count = *(const int *)context;
  for (int k = 0; k < count; k++) values[k] = sums[k] / sums[count];
}
