#include "postproc/samples/outcomes.h"

enum { LAST = LF_OCTAVES * LF_BINS_IN_OCTAVE };

/* Bin k has the positions from k - 1 to k. */
static double Position(const LfTimeHistogram *histogram, double time)
{
  return fmin(fmax(LAST + LF_BINS_IN_OCTAVE * log2(time / histogram->longest), 0), LAST);
}

void LfTimeHistogramAdd(LfTimeHistogram *histogram, double time)
{
  histogram->count[(int)ceil(Position(histogram, time))]++;
}

double LfTimeHistogramBelow(const LfTimeHistogram *histogram, double time)
{
  const double position = Position(histogram, time);
  const int bin = (int)ceil(position);
  double below = histogram->count[bin] * (1 + position - bin);

  for (int k = 0; k < bin; k++) below += histogram->count[k];
  return below;
}

static double TimeOfRank(const LfTimeHistogram *histogram, double rank)
{
  int bin = 0;

  for (; bin < LAST && rank > histogram->count[bin]; bin++) rank -= histogram->count[bin];
  return bin ? histogram->longest * exp2((bin - 1 + rank / histogram->count[bin] - LAST) / LF_BINS_IN_OCTAVE) : 0;
}

LfEstimate LfTimeHistogramQuantile(const LfTimeHistogram *histogram, double level)
{
  const double count = LfTimeHistogramBelow(histogram, INFINITY), rank = level * count;
  const double reach = 2 * sqrt(rank * (1 - level)); /* two standard deviations of the rank */

  if (count == 0) return LF_UNKNOWN;
  const double time = TimeOfRank(histogram, rank);
  if (rank <= reach || rank + reach > count) return (LfEstimate){time, NAN};
  const double error = (TimeOfRank(histogram, rank + reach) - TimeOfRank(histogram, rank - reach)) / 4;
  /* A distribution that is as narrow as a bin may lie anywhere in it. */
  const double width = time * M_LN2 / LF_BINS_IN_OCTAVE;
  return (LfEstimate){time, hypot(error, width * histogram->count[(int)ceil(Position(histogram, time))] / count)};
}
