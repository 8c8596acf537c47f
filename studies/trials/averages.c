#include "studies/trials/averages.h"

/* From so many trials on, a standard error is known to an eighth. */
static const double ENOUGH_TRIALS = 30;
/* A bias need not fall below this share of a time, or of the range of a course: a hundredth of the meshes' default
   tolerance. Numbers that the noise hardly reaches would otherwise ask for ever shorter steps. */
static const double FINE_ENOUGH = 1e-4;
/* Of the largest column: what rounding may add up to in a quantity that is conserved. */
static const double ROUNDING = 1e-10;

/* With the deviations d from the mean, (sum d^2)^2 / sum d^4 = trials / kurtosis counts the trials that carry the
   variance. It stays near 1 to 10 in any sample of a law whose variance is out of reach. The bound on the kurtosis,
   which is 9 for an exponential law, keeps small samples of ordinary laws out. */
static const double FEW_CARRIERS = 25, HEAVY_KURTOSIS = 30;

static double FewCarriers(double trials, double kurtosis)
{
  return kurtosis > HEAVY_KURTOSIS && trials < FEW_CARRIERS * kurtosis ? trials / kurtosis : 0;
}

static LfEstimate Trusted(LfEstimate estimate, double trials)
{
  return trials >= ENOUGH_TRIALS ? estimate : LF_UNKNOWN;
}

typedef struct {
  const LfSimulation *simulation;
  LfAverages *readings;
  LfEstimate *unused;
  double rounding;
} Reader;

static LfAverage *Add(Reader *reader, const char *kind, const char *name, int count)
{
  LfAverage *reading = &reader->readings->item[reader->readings->count++];

  *reading = (LfAverage){kind, name, count, .at = reader->unused};
  reader->unused += count;
  return reading;
}

static double Range(const LfAverage *reading)
{
  double lowest = INFINITY, highest = -INFINITY;

  for (int k = 0; k < reading->count; k++) LfWiden(reading->at[k].value, &lowest, &highest);
  return fmax(highest - lowest, 0);
}

static double CarriersAt(const Reader *reader, int column, const LfAverage *mean, int k)
{
  const LfEnsemble *ensemble = &reader->simulation->ensemble;

  if (!(mean->at[k].error * sqrt(LfEnsembleCount(ensemble, k, column)) > reader->rounding)) return 0;
  return FewCarriers(LfEnsembleCount(ensemble, k, column), LfEnsembleKurtosis(ensemble, k, column));
}

/* Any course passes through times at which only the first few trials have done something. So the tails count at the
   end, and where the error is largest. The variables of trials that run into targets have the tails of those that are
   just arriving, which would be a warning on most spiking cells: there only the end, which is printed, gets one. */
static void WeighTails(const Reader *reader, int column, LfAverage *mean)
{
  const LfTrialPlan *plan = reader->simulation->plan;
  const double at_end = CarriersAt(reader, column, mean, mean->count - 1);
  int widest = 0;

  for (int k = 0; k < mean->count; k++)
    if (mean->at[k].error > mean->at[widest].error) widest = k;
  mean->carriers = at_end > 0 ? at_end : CarriersAt(reader, column, mean, widest);
  mean->warns = at_end > 0 || !plan->targets.count || plan->protocol.carry_on || column >= plan->model->dim;
}

static void ReadColumn(Reader *reader, int column)
{
  const LfEnsemble *ensemble = &reader->simulation->ensemble;
  const char *name = LfPlanColumnName(reader->simulation->plan, column);
  LfAverage *mean = Add(reader, "the mean of", name, ensemble->times);
  LfAverage *variance = Add(reader, "the variance of", name, ensemble->times);

  for (int k = 0; k < ensemble->times; k++) {
    const double trials = LfEnsembleCount(ensemble, k, column);
    const LfEstimate estimate = LfEnsembleMean(ensemble, k, column);
    if (column < ensemble->dim) reader->readings->directions[k * ensemble->dim + column] = estimate.value;
    mean->at[k] = Trusted(estimate, trials);
    variance->at[k] = Trusted(LfEnsembleCovariance(ensemble, k, column, column), trials);
  }
  mean->negligible = FINE_ENOUGH * Range(mean) + reader->rounding;
  variance->negligible = PetscSqr(mean->negligible);
  WeighTails(reader, column, mean);
  variance->carriers = mean->carriers;
}

static LfAverage *ReadMean(Reader *reader, const char *kind, const char *name, const LfSampleSums *sample)
{
  LfAverage *reading = Add(reader, kind, name, 1);

  *reading->at = Trusted(LfSampleMean(sample), LfSampleCount(sample));
  reading->negligible = FINE_ENOUGH * fabs(reading->at->value);
  reading->carriers = FewCarriers(LfSampleCount(sample), LfSampleKurtosis(sample));
  reading->warns = true;
  return reading;
}

/* A share of none or all has no standard error, but is known only to 3 / trials. */
static void ReadTarget(Reader *reader, int t)
{
  const LfTrialPlan *plan = reader->simulation->plan;
  const LfSampleSums *times = &reader->simulation->totals.outcomes.time_to[t];
  const char *name = plan->targets.name[t];
  LfAverage *share = Add(reader, "the probability of", name, 1);

  *share->at = Trusted(LfShare(LfSampleCount(times), plan->trials), plan->trials);
  share->negligible = 3.0 / plan->trials;
  const LfAverage *mean = ReadMean(reader, "the mean time to", name, times);
  LfAverage *deviation = Add(reader, "the spread of the time to", name, 1);
  *deviation->at = Trusted(LfSampleDeviation(times), LfSampleCount(times));
  deviation->negligible = mean->negligible;
  deviation->carriers = mean->carriers;
}

/* Few trials may meet a condition without any fault of the tails: its share is bounded. */
static void ReadMeasure(Reader *reader, int m)
{
  const LfTrialPlan *plan = reader->simulation->plan;
  const LfSampleSums *values = &reader->simulation->totals.value[m];
  LfAverage *reading = ReadMean(reader, "the measure", plan->measure[m].name, values);
  const bool is_share = LfSampleIsOfConditions(values);

  reading->rough = LfMeasureIsRough(&plan->measure[m].measure);
  reading->negligible += is_share ? 3.0 / plan->trials : reader->rounding;
  if (is_share || LfSampleDeviation(values).value <= reader->rounding) reading->carriers = 0;
}

static void ReadEvents(Reader *reader)
{
  const LfEventRates rates = LfEventTallyRead(reader->simulation->events);
  const LfEstimate numbers[] = {rates.rate, rates.cv};

  for (int i = 0; i < LfLength(numbers); i++) {
    LfAverage *reading = Add(reader, i ? "the CV of" : "the rate of", i ? "the intervals" : "events", 1);
    *reading->at = Trusted(numbers[i], fmin(rates.events, reader->simulation->plan->trials));
    reading->negligible = FINE_ENOUGH * numbers[i].value;
  }
}

static double LargestColumn(const LfEnsemble *ensemble)
{
  double largest = 0;

  for (int c = 0; c < ensemble->dim; c++)
    for (int k = 0; k < ensemble->times; k++) largest = fmax(largest, fabs(LfEnsembleMean(ensemble, k, c).value));
  return largest;
}

PetscErrorCode LfReadingsTake(const LfSimulation *simulation, LfArena *arena, LfAverages *readings)
{
  const LfTrialPlan *plan = simulation->plan;
  const int courses = 2 * LfPlanColumns(plan), numbers = 3 * plan->targets.count + plan->measures + 3;
  Reader reader = {simulation, readings, .rounding = ROUNDING * LargestColumn(&simulation->ensemble)};

  PetscCall(LfAllocate(arena, courses + numbers, &readings->item));
  PetscCall(LfAllocate(arena, courses * plan->times + numbers, &reader.unused));
  PetscCall(LfAllocate(arena, plan->times * plan->model->dim, &readings->directions));
  for (int t = 0; t < plan->targets.count; t++) ReadTarget(&reader, t);
  if (plan->protocol.carry_on) {
    LfAverage *changes = ReadMean(&reader, "the number of", "changes", &simulation->totals.changes);
    changes->negligible = 3.0 / plan->trials;
    changes->carriers = 0;
  }
  if (simulation->events) ReadEvents(&reader);
  for (int m = 0; m < plan->measures; m++) ReadMeasure(&reader, m);
  for (int c = 0; c < LfPlanColumns(plan); c++) ReadColumn(&reader, c);
  return PETSC_SUCCESS;
}

void LfReadingsJudgeTails(const LfAverages *readings, int trials, LfWarnings *warnings)
{
  LfMessage names = {0};
  double fewest = INFINITY;

  for (const LfAverage *r = readings->item; r < readings->item + readings->count; r++) {
    if (r->carriers == 0 || !r->warns) continue;
    LfAppendItem(&names, "%s %s", r->kind, r->name);
    fewest = fmin(fewest, r->carriers);
  }
  if (*names.text)
    LfWarn(warnings,
           "a few trials (about %.0f of %d) carry %s: with so heavy a tail the standard errors cannot be trusted, and "
           "the true values may lie far outside them; run more trials, or follow a bounded formula or a logarithm",
           fewest, trials, names.text);
}
