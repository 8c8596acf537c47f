#include "postproc/estimators/histogram.h"

/* The share of one step's samples in each bin. */
static void CountStep(const LfSeries *series, const LfHistogram *histogram, int64_t first, int64_t step, double *share)
{
  const double each = (double)series->recorded / (double)series->samples / (double)step;

  memset(share, 0, sizeof(double) * (histogram->bins + 1));
  for (int64_t copy = 0; copy < series->samples; copy += series->recorded)
    for (int64_t i = first; i < first + step; i++) share[LfBinOf(histogram, LfSeriesAt(series, copy + i))] += each;
}

/* The distance between the mean of `steps` steps, whose shares add up to `sum`, and their mean without one of them. */
static double Sigma(int bins, const double *sum, int steps, const double *one)
{
  double squares = 0;

  for (int bin = 0; bin < bins; bin++) squares += PetscSqr(sum[bin] / steps - (sum[bin] - one[bin]) / (steps - 1));
  return sqrt(squares);
}

PetscErrorCode LfMeasureConvergence(const LfSeries *series, const LfHistogram *histogram, int64_t step, LfArena *arena,
                                    LfConvergence *convergence)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const int steps = (int)(series->recorded / step), bins = histogram->bins;
  double *sum, *share;
  LfScatter sigmas = {0};

  *convergence = (LfConvergence){.count = steps - 1, .step = (double)step * series->interval};
  PetscCall(LfAllocate(arena, steps, &convergence->sigma));
  PetscCall(LfAllocate(&scratch, bins + 1, &sum));
  PetscCall(LfAllocate(&scratch, bins + 1, &share));
  for (int k = 0; k < steps; k++) {
    CountStep(series, histogram, k * step, step, share);
    for (int bin = 0; bin < bins; bin++) sum[bin] += share[bin];
    if (k) convergence->sigma[k - 1] = Sigma(bins, sum, k + 1, share);
  }
  for (int k = 0; k < steps; k++) {
    CountStep(series, histogram, k * step, step, share);
    LfScatterAdd(&sigmas, Sigma(bins, sum, steps, share));
  }
  const double scatter = steps > 3 ? sqrt(LfScatterVariance(&sigmas)) : NAN;
  convergence->last = (LfEstimate){convergence->sigma[steps - 2], scatter};
  return PETSC_SUCCESS;
}
