#include "studies/trials/events.h"

#include "studies/document.h"

/* The share of a trial that is left out at its start. */
static const double BURN_IN = 0.2;

/* Below this CV the events of all trials may keep in step, and a count would depend on the window's phase. */
static const double REGULAR = 0.2;

/* Shares of unopened intervals: that which gets a warning, and that with which their spread is unknown. */
static const double FEW_UNOPENED = 1e-3, MANY_UNOPENED = 0.05;

/* A trend of more standard errors is no chance, and matters if it is also this share of the rate. */
static const double BEYOND_CHANCE = 4, NOTABLE_TREND = 0.01;

double LfWindowPlace(double share)
{
  return (share - BURN_IN) / (1 - BURN_IN);
}

double LfHann(double place)
{
  return place > 0 ? PetscSqr(sin(M_PI * place)) : 0;
}

static double SpanOf(const LfEventTally *tally)
{
  return tally->plan->protocol.table.end - tally->plan->protocol.table.begin;
}

PetscErrorCode LfEventTallyCreate(const LfTrialPlan *plan, LfArena *arena, LfEventTally **created)
{
  PetscCall(LfAllocate(arena, 1, created));
  (*created)->plan = plan;
  return LfAllocate(arena, 2 * plan->times, &(*created)->counts);
}

static void CloseBin(LfEventTally *tally, int lane)
{
  double *counts = tally->counts + (ptrdiff_t)2 * tally->lane[lane].bin;
  const double count = tally->lane[lane].in_bin;

  counts[0] += count;
  counts[1] += count * count;
  tally->lane[lane].in_bin = 0;
  LfSumAdd(&tally->total.events, count);
}

void LfEventTallyAdd(LfEventTally *tally, const LfResetEvent *event)
{
  typeof(*tally->lane) *own = &tally->lane[event->lane];
  const double time = event->time - tally->plan->protocol.table.begin, interval = time - own->latest;
  const double place = LfWindowPlace(time / SpanOf(tally)), weight = LfHann(place);
  const int bin = (int)round(time / SpanOf(tally) * (tally->plan->times - 1));

  own->sum[0] += weight;
  own->sum[1] += weight * interval;
  own->sum[2] += weight * interval * interval;
  own->sum[LF_EVENT_TREND] += copysign(LfHann(2 * place), place - 0.5);
  own->sum[LF_EVENT_LINES + event->line] += weight;
  if (own->latest == 0) own->unopened = weight;
  own->latest = time;
  if (bin != own->bin) CloseBin(tally, event->lane);
  own->bin = bin;
  own->in_bin++;
  if (event->stray) LfSumAdd(&tally->total.strays, 1);
  if (event->trapped) LfSumAdd(&tally->total.trapped[event->line], 1);
}

void LfEventTallyEndTrial(LfEventTally *tally, int lane, bool diverged)
{
  const double *sum = tally->lane[lane].sum;

  CloseBin(tally, lane);
  for (int s = 0; s < LF_EVENT_SUMS && !diverged; s++) {
    LfSumAdd(&tally->total.sum[s], sum[s]);
    LfSumAdd(&tally->total.square[s], sum[s] * sum[s]);
    if (s < LF_EVENT_POWERS) LfSumAdd(&tally->total.product[s], sum[(s + 1) % 3] * sum[(s + 2) % 3]);
  }
  LfSumAdd(&tally->total.trials, !diverged);
  LfSumAdd(&tally->total.unopened, diverged ? 0 : tally->lane[lane].unopened);
  LfSumAdd(&tally->total.silent, !diverged && LfWindowPlace(tally->lane[lane].latest / SpanOf(tally)) < 0.5);
  memset(&tally->lane[lane], 0, sizeof tally->lane[lane]);
}

static double Total(const LfSum *sum)
{
  return (double)LfSumValue(sum);
}

PetscErrorCode LfEventTallyCombine(LfEventTally *tally)
{
  LfModel model = tally->plan->model;

  PetscCall(LfSumReduce(model->comm, sizeof tally->total, &tally->total));
  PetscCall(LfReduce(model->comm, MPI_SUM, 2 * tally->plan->times, tally->counts));
  for (int k = 0; k < model->ode.resets; k++)
    if (Total(&tally->total.trapped[k]) > 0) return LfRefuseTrappedReset(model, k);
  const double strays = Total(&tally->total.strays) / Total(&tally->total.events);
  return strays > LF_STRAY_RESETS ? LfRefuseStrayReset(model, strays) : PETSC_SUCCESS;
}

/* Of the mean over trials; a single one has none unless nothing is random. */
static double StandardError(const LfEventTally *tally, double trials, double sum, double square)
{
  if (tally->plan->repeats) return 0;
  return trials > 1 ? sqrt(fmax(square - sum * sum / trials, 0) / (trials - 1) / trials) : NAN;
}

/* One of the sums, for each trial and each unit of time in the window. */
static LfEstimate RateOf(const LfEventTally *tally, int s, double share_of_window)
{
  const double trials = Total(&tally->total.trials), sum = Total(&tally->total.sum[s]);
  const double time = share_of_window * (1 - BURN_IN) * SpanOf(tally) / 2;

  return (LfEstimate){sum / trials / time, StandardError(tally, trials, sum, Total(&tally->total.square[s])) / time};
}

/* The error of a function of the three powers' totals that no common factor changes, from its gradient. */
static double ErrorAlong(const LfEventTally *tally, const double *gradient)
{
  const double trials = Total(&tally->total.trials);
  long double square = 0;

  for (int a = 0; a < LF_EVENT_POWERS; a++)
    for (int b = 0; b < LF_EVENT_POWERS; b++)
      square +=
          LfSumValue(a == b ? &tally->total.square[a] : &tally->total.product[3 - a - b]) * gradient[a] * gradient[b];
  return trials * StandardError(tally, trials, 0, (double)square);
}

LfEventRates LfEventTallyRead(const LfEventTally *tally)
{
  const double count = Total(&tally->total.sum[0]), first = Total(&tally->total.sum[1]);
  const double second = Total(&tally->total.sum[2]), ratio = second / first * count / first;
  const double cv = sqrt(fmax(ratio - 1, 0)), unopened = Total(&tally->total.unopened) / count;
  const double of_square = ratio * ErrorAlong(tally, (double[]){1 / count, -2 / first, 1 / second});
  LfEventRates rates = {RateOf(tally, 0, 1),
                        {cv, sqrt(cv * cv + of_square) - cv},
                        .trend = RateOf(tally, LF_EVENT_TREND, 0.5),
                        .unopened = unopened,
                        .events = Total(&tally->total.events)};

  for (int k = 0; k < tally->plan->model->ode.resets; k++) rates.line_rate[k] = RateOf(tally, LF_EVENT_LINES + k, 1);
  if (count == 0 && !tally->plan->repeats)
    rates.rate.error = 1 / (Total(&tally->total.trials) * (1 - BURN_IN) * SpanOf(tally));
  if ((cv < REGULAR || tally->plan->repeats) && unopened == 0 && Total(&tally->total.silent) == 0)
    rates.rate = (LfEstimate){count / first, count / first * ErrorAlong(tally, (double[]){1 / count, -1 / first, 0})};
  /* This is what an exponential tail loses when its longest intervals are cut short. */
  if (unopened > 0) rates.cv.error += unopened * (1 - log(unopened)) * fmax(cv, 1);
  if (!(unopened <= MANY_UNOPENED)) rates.cv = LF_UNKNOWN;
  return rates;
}

static void Warn(const LfEventRates *rates, LfWarnings *warnings)
{
  const double trend = fabs(rates->trend.value);

  if (isnan(rates->unopened))
    LfWarn(warnings, "no event came after the first fifth of the trials; 'steady' finds rates that are too low to see");
  else if (rates->unopened > FEW_UNOPENED)
    LfWarn(warnings, "the trials are short beside the intervals, so interval_cv is %s; give a later -until",
           isnan(rates->cv.value) ? "unknown" : "less sure");
  else if (trend > BEYOND_CHANCE * rates->trend.error && trend > NOTABLE_TREND * rates->rate.value)
    LfWarn(warnings,
           "the rate of events changes by %.2g%% between the halves of the last four fifths of the trials, over which "
           "event_rate is a mean; for the steady rate give a later -until",
           100 * rates->trend.value / rates->rate.value);
}

void LfEventTallyReport(const LfEventTally *tally, LfWarnings *warnings, LfResult result)
{
  const LfEventRates rates = LfEventTallyRead(tally);

  LfDocumentAddEvents(result, tally->plan->model, rates.rate, rates.cv, rates.line_rate);
  Warn(&rates, warnings);
}

LfEstimate LfEventTallyRateAt(const LfEventTally *tally, int k)
{
  const int last = tally->plan->times - 1;
  const double trials = tally->plan->trials, *counts = tally->counts + (ptrdiff_t)2 * k;
  const double width = SpanOf(tally) / last / (k && k < last ? 1 : 2);

  return (LfEstimate){counts[0] / trials / width, StandardError(tally, trials, counts[0], counts[1]) / width};
}
