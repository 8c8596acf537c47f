#include "studies/document.h"
#include "studies/protocol.h"
#include "studies/trials/simulate.h"

enum { BARS = 60 };

static double Total(const LfSum *sum)
{
  return (double)LfSumValue(sum);
}

static void AddSettings(const LfSimulation *simulation, LfResult result)
{
  const LfTrialPlan *plan = simulation->plan;
  const LfTimetable *table = &plan->protocol.table;
  const char *unit = LfResultUnit(result, "t");
  LfValue *document = result->document, *units = (LfValue *)LfValueFind(document, "units");

  LfMessage method = LfFormat(plan->repeats      ? "one trial, without noise,"
                              : plan->trials > 1 ? "%d trials"
                                                 : "%d trial",
                              plan->trials);
  LfAppend(&method, " to t = %g in steps of %g", table->end, table->interval[LF_BEAT_STEP]);
  if (!plan->repeats) LfAppend(&method, ", seed %llu", (unsigned long long)plan->protocol.seed);
  LfValueAddText(result->inputs, "method", method.text);
  if (*unit) LfValueAddText(units, "mean_time", unit);
  if (*unit) LfValueAddText(units, "sd_time", unit);
  LfValueAsDetail(LfValueAddNumber(document, "trials", plan->trials));
  LfValueAsDetail(LfValueAddNumber(document, "seed", (double)plan->protocol.seed));
  LfValueAsDetail(LfValueAddNumber(document, "dt", table->interval[LF_BEAT_STEP]));
  LfValueAsDetail(LfValueAddNumber(document, "until", table->end));
  LfValueAsDetail(LfValueAddNumber(document, "steps", Total(&simulation->totals.steps)));
  if (plan->model->box_origin)
    LfValueAsDetail(LfDocumentAddBox(result, plan->model->dim, plan->model->lo, plan->model->hi));
  if (!plan->protocol.origin.spread)
    LfValueAsDetail(LfValueAddNumbers(document, "start", plan->model->dim, plan->protocol.origin.x));
}

static void AddQuantiles(const LfSimulation *simulation, int t, LfValue *target)
{
  static const double levels[] = {0.1, 0.3, 0.5, 0.7, 0.9};
  LfEstimate quantiles[LfLength(levels)];

  for (int q = 0; q < LfLength(levels); q++) {
    quantiles[q] = LfTimeHistogramQuantile(&simulation->histogram[t], levels[q]);
    quantiles[q].value += simulation->plan->system.begin;
    if (simulation->plan->trials == 1) quantiles[q] = LfSampleMean(&simulation->totals.outcomes.time_to[t]);
  }
  LfValueAddEstimate(target, "median_time", quantiles[LfLength(levels) / 2]);
  LfValueAsDetail(LfValueAddEstimates(target, "quantiles", LfLength(levels), quantiles));
}

static void ExtendTargets(const LfSimulation *simulation, LfValue *targets)
{
  const LfTrialPlan *plan = simulation->plan;
  const LfTotals *totals = &simulation->totals;
  int t = 0;

  for (LfValue *target = targets ? targets->first : NULL; target; target = target->next, t++) {
    const LfSampleSums *times = &totals->outcomes.time_to[t];
    LfValueAsDetail(LfValueAddEstimate(target, "sd_time", LfSampleDeviation(times)));
    AddQuantiles(simulation, t, target);
    if (plan->targets.radius[t] > 0) LfValueAsDetail(LfValueAddNumber(target, "radius", plan->targets.radius[t]));
    LfAddSemiAxes(&plan->targets, t, plan->model->dim, target);
    if (!plan->protocol.carry_on) continue;
    LfValueAddEstimate(target, "final_probability", LfShare(Total(&totals->last[t]), plan->trials));
    LfValueAddEstimate(target, "reversed", LfShare(Total(&totals->left[t]), LfSampleCount(times)));
  }
}

static void AddChanges(const LfSimulation *simulation, LfWarnings *warnings, LfValue *document)
{
  const LfTotals *totals = &simulation->totals;

  LfValueAddEstimate(document, "changes_of_mind", LfShare(Total(&totals->changed), simulation->plan->trials));
  LfValueAddEstimate(document, "mean_changes", LfSampleMean(&totals->changes));
  if (Total(&totals->diverged_later) > 0)
    LfWarn(warnings, "%.0f trials diverged after their first target, and keep the choice that they had then",
           Total(&totals->diverged_later));
}

static void AddFinalState(const LfSimulation *simulation, LfValue *document)
{
  const LfTrialPlan *plan = simulation->plan;
  LfEstimate mean[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < plan->model->dim; d++) mean[d] = LfEnsembleMean(&simulation->ensemble, plan->times - 1, d);
  LfValue *added = LfValueAddEstimates(document, "final_mean", plan->model->dim, mean);
  if (isnan(mean->value)) LfValueAsDetail(added);
}

static void AddMeasure(const LfSimulation *simulation, int m, LfWarnings *warnings, LfValue *measures)
{
  const LfTrialPlan *plan = simulation->plan;
  const LfQuantity *quantity = &plan->measure[m];
  const LfSampleSums *values = &simulation->totals.value[m];
  const double missing = plan->trials - LfSampleCount(values);

  LfValue *record = LfValueAddRow(measures, "name", quantity->name);
  LfValueAddEstimate(record, "value", LfSampleMean(values));
  LfValueAsDetail(LfValueAddEstimate(record, "sd", LfSampleDeviation(values)));
  LfValueAddEstimate(record, "time", LfSampleMean(&simulation->totals.time[m]));
  LfValueAsDetail(LfValueAddEstimate(record, "missing", LfShare(missing, plan->trials)));
  LfValueAddText(record, "definition", quantity->text);
  if (quantity->measure.statistic == LF_SWITCHES)
    LfValueAsDetail(LfValueAddNumbers(record, "times", simulation->switches[m].count, simulation->switches[m].time));
  if (missing <= Total(&simulation->totals.outcomes.diverged)) return;
  if (quantity->formula == LF_BOLD_SIGNAL && !isfinite(quantity->measure.from))
    LfWarn(warnings, "the BOLD signal leaves out %.0f of %d trials, in which the blood flow fell to zero or ran away",
           missing, plan->trials);
  else
    LfWarn(warnings, "'%s' leaves out %.0f of %d trials, %s", quantity->name, missing, plan->trials,
           isfinite(quantity->measure.from) ? "which do not cover its window, or where it is not defined"
                                            : "where it is not defined");
}

/* What the picture needs, beside the document. */
static void KeepPaths(const LfSimulation *simulation, LfValue *inputs)
{
  const LfSamplePaths *samples = &simulation->paths;
  LfValue *paths = LfValueAdd(inputs, "paths", LF_VALUE_LIST);

  for (int trial = 0; trial < PetscMin(simulation->plan->trials, LF_SAMPLE_PATHS); trial++) {
    LfValue *path = LfValueAdd(paths, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(path, "target", samples->path[trial].target);
    LfValue *columns = LfValueAdd(path, "columns", LF_VALUE_RECORD);
    for (int c = -1; c < samples->columns; c++) {
      LfValue *list = LfValueAdd(columns, c < 0 ? "t" : LfPlanColumnName(simulation->plan, c), LF_VALUE_LIST);
      for (int k = 0; k < samples->path[trial].points; k++)
        LfValueAddNumber(list, NULL, LfSamplePathsPoint(samples, trial, k)[1 + c]);
    }
  }
}

static void KeepBars(const LfSimulation *simulation, LfValue *inputs)
{
  const LfTrialPlan *plan = simulation->plan;
  LfValue *bars = LfValueAdd(inputs, "bars", LF_VALUE_LIST);
  double width = 0;

  for (int t = 0; t < plan->targets.count; t++)
    width = fmax(width, LfTimeHistogramQuantile(&simulation->histogram[t], 0.997).value / BARS);
  LfValueAddNumber(inputs, "bar_width", width);
  for (int t = 0; t < plan->targets.count && width > 0; t++) {
    LfValue *heights = LfValueAdd(bars, NULL, LF_VALUE_LIST);
    double below = 0;
    for (int k = 1; k <= BARS; k++) {
      const double up_to = LfTimeHistogramBelow(&simulation->histogram[t], k * width);
      LfValueAddNumber(heights, NULL, (up_to - below) / (width * plan->trials));
      below = up_to;
    }
  }
}

/* The end of the paths and the bars, which may be long before that of the slowest trial. */
static double LastShown(LfResult result)
{
  const double begin = LfValueNumber(result->document, "times/0");
  double last = begin + BARS * LfValueNumber(result->inputs, "bar_width");

  LfForEachChild (path, LfValueFind(result->inputs, "paths")) last = fmax(last, LfValueLast(path, "columns/t"));
  return last > begin ? last : LfValueNumber(result->document, "until");
}

PetscErrorCode LfSimulationReport(const LfSimulation *simulation, LfWarnings *warnings, LfResult result)
{
  const LfTrialPlan *plan = simulation->plan;
  LfValue *document = result->document;

  AddSettings(simulation, result);
  if (simulation->events) LfEventTallyReport(simulation->events, warnings, result);
  LfValue *targets =
      LfTallyReport(&simulation->totals.outcomes, plan->targets.count, plan->targets.name, document, warnings);
  ExtendTargets(simulation, targets);
  if (plan->protocol.carry_on) AddChanges(simulation, warnings, document);
  LfSimulationJudgeTouches(simulation, warnings);
  AddFinalState(simulation, document);
  LfValue *measures = LfValueAdd(document, "measures", LF_VALUE_LIST);
  for (int m = 0; m < plan->measures; m++) AddMeasure(simulation, m, warnings, measures);
  PetscCall(LfSimulationReportCourses(simulation, targets, result));
  LfResultVouch(result, !simulation->step_too_long && Total(&simulation->totals.outcomes.diverged) == 0);
  KeepPaths(simulation, result->inputs);
  KeepBars(simulation, result->inputs);
  return LfDocumentAddProtocol(plan->study, LfValueNumber(document, "times/0"), LastShown(result), result);
}
