#include "postproc/samples/outcomes.h"

/* Of the squared mean: rounding swamps the fourth moment of a smaller variance, which is taken to be normal. */
static const double NARROW = 1e-6;

void LfSampleAdd(LfSampleSums *sample, double value)
{
  const double square = value * value;

  LfSumAdd(&sample->power[0], 1);
  LfSumAdd(&sample->power[1], value);
  LfSumAdd(&sample->power[2], square);
  LfSumAdd(&sample->power[3], square * value);
  LfSumAdd(&sample->power[4], square * square);
}

double LfSampleCount(const LfSampleSums *sample)
{
  return (double)LfSumValue(&sample->power[0]);
}

static long double Moment(const LfSampleSums *sample, int order)
{
  return LfSumValue(&sample->power[order]) / LfSampleCount(sample);
}

/* Without bias. What is within the rounding of the squares is zero. */
static double Variance(const LfSampleSums *sample)
{
  const double n = LfSampleCount(sample);
  const long double mean = Moment(sample, 1), spread = Moment(sample, 2) - mean * mean;

  if (n < 2) return NAN;
  return spread <= 2 * DBL_EPSILON * mean * mean ? 0 : (double)spread * n / (n - 1);
}

LfEstimate LfSampleMean(const LfSampleSums *sample)
{
  return (LfEstimate){(double)Moment(sample, 1), sqrt(Variance(sample) / LfSampleCount(sample))};
}

double LfSampleKurtosis(const LfSampleSums *sample)
{
  const double variance = Variance(sample);
  const long double m = Moment(sample, 1);
  const long double fourth = Moment(sample, 4) - m * (4 * Moment(sample, 3) - m * (6 * Moment(sample, 2) - 3 * m * m));

  return variance > NARROW * m * m ? (double)fourth / (variance * variance) : 3;
}

LfEstimate LfSampleDeviation(const LfSampleSums *sample)
{
  const double n = LfSampleCount(sample), variance = Variance(sample), kurtosis = LfSampleKurtosis(sample);

  return (LfEstimate){sqrt(variance), sqrt(variance * fabs(kurtosis - (n - 3) / (n - 1)) / (4 * n))};
}

/* The mean of x^2 (1 - x)^2 is then zero. */
bool LfSampleIsOfConditions(const LfSampleSums *sample)
{
  return Moment(sample, 2) == Moment(sample, 3) && Moment(sample, 3) == Moment(sample, 4);
}

LfEstimate LfShare(double count, double trials)
{
  const double share = count / trials;
  return (LfEstimate){share, trials > 1 ? sqrt(share * (1 - share) / (trials - 1)) : NAN};
}

void LfTallyAdd(LfTally *tally, int outcome, double time)
{
  if (outcome < 0) {
    LfSumAdd(outcome == LF_DIVERGED ? &tally->diverged : &tally->undecided, 1);
    return;
  }
  LfSampleAdd(&tally->time, time);
  LfSampleAdd(&tally->time_to[outcome], time);
}

double LfTallyTrials(const LfTally *tally)
{
  return LfSampleCount(&tally->time) + (double)(LfSumValue(&tally->undecided) + LfSumValue(&tally->diverged));
}

LfValue *LfTallyReport(const LfTally *tally, int targets, const char *const *names, LfValue *document,
                       LfWarnings *warnings)
{
  const double trials = LfTallyTrials(tally);
  const double undecided = (double)LfSumValue(&tally->undecided), diverged = (double)LfSumValue(&tally->diverged);
  LfValue *of_targets[] = {LfValueAddEstimate(document, "mean_time", LfSampleMean(&tally->time)),
                           LfValueAddEstimate(document, "sd_time", LfSampleDeviation(&tally->time)),
                           LfValueAddEstimate(document, "undecided", LfShare(undecided, trials))};

  for (int i = 0; i < LfLength(of_targets) && !targets; i++) LfValueAsDetail(of_targets[i]);
  LfValue *lost = LfValueAddEstimate(document, "diverged", LfShare(diverged, trials));
  LfValue *list = LfValueAdd(document, "targets", LF_VALUE_LIST);
  for (int t = 0; t < targets; t++) {
    LfValue *target = LfValueAddRow(list, "name", names[t]);
    LfValueAddEstimate(target, "probability", LfShare(LfSampleCount(&tally->time_to[t]), trials));
    LfValueAddEstimate(target, "mean_time", LfSampleMean(&tally->time_to[t]));
  }
  if (targets && undecided > 0)
    LfWarn(warnings, "%.0f of %.0f trials ended undecided; the times are of the others alone", undecided, trials);
  if (diverged > 0)
    LfWarn(warnings, "%.0f of %.0f trials diverged; averages leave them out from then on", diverged, trials);
  else
    LfValueAsDetail(lost);
  return list;
}
