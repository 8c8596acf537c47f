#include "postproc/samples/firing_rates.h"

enum { BLOCKS_IN_A_GROUP = 4, FEWEST_BLOCKS = 16, FEWEST_INDEPENDENT = 5 };

void LfRateSumAdd(LfRateSum *sum, double fired, double time)
{
  if (time <= 0) return;
  LfSumAdd(&sum->trials, 1);
  LfSumAdd(&sum->fired, fired);
  LfSumAdd(&sum->time, time);
  LfSumAdd(&sum->fired_fired, fired * fired);
  LfSumAdd(&sum->fired_time, fired * time);
  LfSumAdd(&sum->time_time, time * time);
}

LfEstimate LfRateSumMean(const LfRateSum *sum)
{
  const long double trials = LfSumValue(&sum->trials), time = LfSumValue(&sum->time),
                    rate = LfSumValue(&sum->fired) / time;
  const long double residual =
      LfSumValue(&sum->fired_fired) - rate * (2 * LfSumValue(&sum->fired_time) - rate * LfSumValue(&sum->time_time));

  return (LfEstimate){(double)rate,
                      trials < 2 ? NAN : (double)(sqrtl(fmaxl(residual, 0) * trials / (trials - 1)) / time)};
}

/* Two estimates, of which the larger counts: one that allows for the correlation of neighbouring blocks, and one from
   groups of blocks, which also catches a weak but slow drift. */
double LfBlockedError(int blocks, const double *means)
{
  const int groups = blocks / BLOCKS_IN_A_GROUP;
  double mean = 0, squares = 0, products = 0, group = 0, group_squares = 0;

  if (blocks < FEWEST_BLOCKS) return NAN;
  for (int b = 0; b < blocks; b++) mean += means[b] / blocks;
  for (int b = 0; b < blocks; b++) {
    const double deviation = means[b] - mean;
    squares += deviation * deviation;
    if (b) products += deviation * (means[b - 1] - mean);
    group += deviation / BLOCKS_IN_A_GROUP;
    if ((b + 1) % BLOCKS_IN_A_GROUP == 0) {
      group_squares += group * group;
      group = 0;
    }
  }
  const double correlation = products > 0 ? products / squares : 0;
  const double independent = blocks * (1 - correlation) / (1 + correlation);
  if (independent < FEWEST_INDEPENDENT) return NAN;
  return sqrt(fmax(squares / blocks / (independent - 1), group_squares / groups / (groups - 1)));
}
