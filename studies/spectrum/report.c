/* The document of `spectrum`, and its table for people. */
#include "studies/spectrum/solve.h"

typedef struct {
  LfEstimate real, imaginary;
} Eigenvalue;

static Eigenvalue EigenvalueOf(const LfSpectrumRecord *record, int k)
{
  if (k >= record->discrete) return (Eigenvalue){LF_UNKNOWN, LF_UNKNOWN};
  const bool second = cimag(record->value[k]) < 0;
  const LfEstimate ln = record->ln_decay[k - second], turning = record->turning[k - second];
  const double real = -exp(ln.value);

  if (cimag(record->value[k]) == 0)
    return (Eigenvalue){{real, -real * expm1(ln.error)}, {0, turning.error + fabs(turning.value)}};
  return (Eigenvalue){{real, -real * expm1(ln.error)}, {(second ? -1 : 1) * fabs(turning.value), turning.error}};
}

/* Extrapolation may exchange two that decay alike. The two of a pair stay together, since they are equal. */
static void Order(const LfSpectrumRecord *record, int count, int *order)
{
  for (int k = 0; k < count; k++) {
    int place = k;
    for (; place && EigenvalueOf(record, order[place - 1]).real.value < EigenvalueOf(record, k).real.value; place--)
      order[place] = order[place - 1];
    order[place] = k;
  }
}

static LfEstimate Scaled(LfEstimate estimate, double factor)
{
  return (LfEstimate){factor * estimate.value, fabs(factor) * estimate.error};
}

static void AddMode(LfValue *rows, int number, Eigenvalue value, bool turns)
{
  const double time = -1 / value.real.value;
  LfValue *row = LfValueAdd(rows, NULL, LF_VALUE_RECORD);

  LfValueAddNumber(row, "mode", number);
  LfValueAddEstimate(row, "real", value.real);
  LfValueAddEstimate(row, "imaginary", value.imaginary.value ? value.imaginary : (LfEstimate){0, NAN});
  LfValueAddEstimate(row, "decay_time", (LfEstimate){time, value.real.error * time * time});
  if (turns)
    LfValueAddEstimate(row, "frequency",
                       value.imaginary.value ? Scaled(value.imaginary, copysign(0.5 / M_PI, value.imaginary.value))
                                             : LF_UNKNOWN);
}

static void AddEigenvalues(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, const int *order,
                           LfResult result)
{
  const int count = plan->problem->study->spectrum.count;
  const char *rate = plan->targets.count ? "escape_rate" : "relaxation_rate", *time = LfResultUnit(result, "t");
  LfValue *values = LfValueAsDetail(LfValueAdd(result->document, "eigenvalues", LF_VALUE_LIST));
  LfValue *errors = LfValueAsDetail(LfValueAdd(result->document, "eigenvalues_error", LF_VALUE_LIST));
  LfValue *rows = LfValueAdd(result->summary, "eigenvalues", LF_VALUE_LIST);
  bool turns = false;

  for (int k = 0; k < record->discrete; k++) turns |= cimag(record->value[k]) != 0;
  for (int k = 0; k < count; k++) {
    const Eigenvalue value = EigenvalueOf(record, order[k]);
    LfValueAddNumbers(values, NULL, 2, (double[]){value.real.value, value.imaginary.value});
    LfValueAddNumbers(errors, NULL, 2, (double[]){value.real.error, value.imaginary.error});
    AddMode(rows, k + 1, value, turns);
  }
  LfValueAddEstimate(result->document, rate, Scaled(EigenvalueOf(record, order[0]).real, -1));
  for (int i = 0; i < 3 && *time; i++)
    LfValueAddText((LfValue *)LfValueFind(result->document, "units"),
                   (const char *[]){rate, "eigenvalues", "frequencies"}[i], LfFormat("1/%s", time).text);
}

/* The mean follows gain cos(w t - lag). */
static void SplitResponse(const LfEstimate *response, LfEstimate *gain, LfEstimate *lag)
{
  *gain = (LfEstimate){hypot(response[0].value, response[1].value), hypot(response[0].error, response[1].error)};
  *lag = (LfEstimate){atan2(0.0 - response[1].value, response[0].value),
                      gain->error >= gain->value ? M_PI : asin(gain->error / gain->value)};
}

static double Cycles(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, int i)
{
  const LfSpectrumSettings *settings = &plan->problem->study->spectrum;
  return settings->frequencies ? settings->frequency[i] : record->frequency[i] / (2 * M_PI);
}

static void AddToLists(LfValue *const *lists, LfEstimate estimate)
{
  LfValueAddNumber(lists[0], NULL, estimate.value);
  LfValueAddNumber(lists[1], NULL, estimate.error);
}

static void AddLists(LfValue *parent, const char *key, LfValue **lists)
{
  lists[0] = LfValueAsDetail(LfValueAdd(parent, key, LF_VALUE_LIST));
  lists[1] = LfValueAsDetail(LfValueAdd(parent, LfFormat("%s_error", key).text, LF_VALUE_LIST));
}

/* The table shows only frequencies that have been asked for. */
static void AddSpectra(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, int k, LfValue *entry, LfValue *rows)
{
  static const char *const keys[] = {"power", "gain", "lag"};
  const LfObservedSpectrum *observation = &record->observation[k];
  const int curves = plan->nudge ? LfLength(keys) : 1;
  LfValue *frequencies = LfValueAsDetail(LfValueAdd(entry, "frequencies", LF_VALUE_LIST)), *lists[LfLength(keys)][2];

  for (int c = 0; c < curves; c++) AddLists(entry, keys[c], lists[c]);
  for (int i = 0; i < record->frequencies; i++) {
    LfValue *row =
        plan->problem->study->spectrum.frequencies ? LfValueAddRow(rows, "observable", plan->observable[k].name) : NULL;
    LfEstimate point[] = {observation->power[i], LF_UNKNOWN, LF_UNKNOWN};
    if (point[0].value < 0) point[0].value = 0;
    SplitResponse(observation->response[i], &point[1], &point[2]);
    LfValueAddNumber(frequencies, NULL, Cycles(plan, record, i));
    LfValueAddNumber(row, "frequency", Cycles(plan, record, i));
    for (int c = 0; c < curves; c++) {
      AddToLists(lists[c], point[c]);
      LfValueAddEstimate(row, keys[c], point[c]);
    }
  }
}

static void AddObservables(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, LfResult result)
{
  if (plan->nudge) LfValueAddText(result->document, "modulated", plan->problem->study->spectrum.modulated);
  LfValue *list = LfValueAdd(result->document, "observables", LF_VALUE_LIST);
  LfValue *rows = LfValueAdd(result->summary, "spectra", LF_VALUE_LIST);

  for (int k = 0; k < plan->observables; k++) {
    LfValue *entry = LfValueAddRow(list, "name", plan->observable[k].name), *lists[2];
    LfValueAddEstimate(entry, "mean", record->observation[k].mean_estimate);
    LfValueAddEstimate(entry, "variance",
                       plan->observable[k].text ? record->observation[k].correlation[0] : LF_UNKNOWN);
    AddSpectra(plan, record, k, entry, rows);
    LfValue *times = LfValueAsDetail(LfValueAdd(entry, "times", LF_VALUE_LIST));
    AddLists(entry, "autocorrelation", lists);
    for (int i = 0; i < record->lags; i++) {
      LfValueAddNumber(times, NULL, LfLagAt(record, i));
      AddToLists(lists, record->observation[k].correlation[i]);
    }
  }
}

void LfSpectrumReport(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, int *order, LfResult result)
{
  Order(record, plan->problem->study->spectrum.count, order);
  AddEigenvalues(plan, record, order, result);
  AddObservables(plan, record, result);
  if (record->discrete < plan->problem->study->spectrum.count)
    LfWarn(&plan->problem->warnings,
           "the drift is weak far out, so the spectrum is continuous from a real part of %.6g on; the eigenvalues from "
           "number %d on would depend on the walls, and are given as null",
           0.0 - plan->continuum, record->discrete + 1);
}
