/* Fits Weibull's function, p = 1 - (1 - chance) exp(-(c / threshold)^slope), to binomial counts. Fisher's scoring
   minimises the deviance, 2 sum n (a ln(a / p) + (1 - a) ln((1 - a) / (1 - p))), for accuracies a of n trials each. */
#include "postproc/samples/psychometric.h"

#include "postproc/samples/outcomes.h"
#include "support/dense.h"

/* In the logarithms of the unknowns: a step that no count could resolve, and an error of a factor of 20. */
static const double SETTLED = 1e-9, UNDETERMINED = 3;
/* A fit is poor if it misses a point by this accuracy and so many standard errors together. */
static const double POOR_MISS = 0.05, POOR_SIGMAS = 4;

/* The fit's unknowns are the logarithms of the threshold and of the slope. */
typedef struct {
  double accuracy, miss; /* which add up to one */
  double gradient[2];
} Prediction;

static Prediction Predict(const double unknowns[2], double chance, double strength)
{
  const double slope = exp(unknowns[1]), power = strength > 0 ? slope * (log(strength) - unknowns[0]) : -700;
  const double hazard = fmin(exp(power), 600), miss = (1 - chance) * exp(-hazard);

  return (Prediction){1 - miss, miss, {-miss * hazard * slope, miss * hazard * power}};
}

static double Deviance(int count, const LfChoices *choices, double chance, const double unknowns[2])
{
  double sum = 0;

  for (const LfChoices *c = choices; c < choices + count; c++) {
    const Prediction p = Predict(unknowns, chance, c->strength);
    if (c->accuracy > 0) sum += 2 * c->trials * c->accuracy * log(c->accuracy / p.accuracy);
    if (c->accuracy < 1) sum += 2 * c->trials * (1 - c->accuracy) * log((1 - c->accuracy) / p.miss);
  }
  return sum;
}

/* A step of Fisher's scoring, and the errors of the unknowns. */
static bool Score(int count, const LfChoices *choices, double chance, const double unknowns[2], double step[2],
                  double error[2])
{
  double information[4] = {0}, inverse[4];

  for (const LfChoices *c = choices; c < choices + count; c++) {
    const Prediction p = Predict(unknowns, chance, c->strength);
    for (int i = 0; i < 4; i++)
      information[i] += c->trials * p.gradient[i / 2] / p.miss * p.gradient[i % 2] / p.accuracy;
  }
  if (!LfDenseInvert(2, information, inverse)) return false;
  step[0] = step[1] = error[0] = error[1] = 0;
  for (const LfChoices *c = choices; c < choices + count; c++) {
    const Prediction p = Predict(unknowns, chance, c->strength);
    const double weight = c->trials / (p.accuracy * p.miss);
    for (ptrdiff_t i = 0; i < 2; i++) {
      const double lever = inverse[2 * i] * p.gradient[0] + inverse[2 * i + 1] * p.gradient[1];
      step[i] += lever * weight * (p.miss - (1 - c->accuracy));
      error[i] += fabs(lever) * sqrt(weight);
    }
  }
  return true;
}

/* Returns whether the deviance fell. */
static bool Descend(int count, const LfChoices *choices, const double step[2], double unknowns[2], LfWeibull *fit)
{
  double share = fmin(1, 1 / hypot(step[0], step[1]));

  for (int tries = 0; tries < 30; tries++, share /= 2) {
    const double trial[] = {unknowns[0] + share * step[0], unknowns[1] + share * step[1]};
    const double deviance = Deviance(count, choices, fit->chance, trial);
    if (!(deviance < fit->deviance)) continue;
    memcpy(unknowns, trial, sizeof trial);
    fit->deviance = deviance;
    return true;
  }
  return false;
}

LfWeibull LfFitWeibull(int count, const LfChoices *choices, double chance)
{
  const LfWeibull unknown = {{NAN, NAN}, {NAN, NAN}, chance, NAN, true};
  LfWeibull fit = {.chance = chance, .deviance = INFINITY};
  double unknowns[2] = {0}, step[2], error[2];

  for (const LfChoices *c = choices; c < choices + count; c++) {
    const double deviance =
        c->strength > 0 ? Deviance(count, choices, chance, (double[]){log(c->strength), 0}) : INFINITY;
    if (deviance < fit.deviance) {
      fit.deviance = deviance;
      unknowns[0] = log(c->strength);
    }
  }
  for (int steps = 0;; steps++) {
    if (steps == 500 || !Score(count, choices, chance, unknowns, step, error)) return unknown;
    if (hypot(step[0], step[1]) < SETTLED || !Descend(count, choices, step, unknowns, &fit)) break;
  }
  if (!(error[0] < UNDETERMINED && error[1] < UNDETERMINED)) return unknown;
  fit.threshold = (LfEstimate){exp(unknowns[0]), exp(unknowns[0]) * error[0]};
  fit.slope = (LfEstimate){exp(unknowns[1]), exp(unknowns[1]) * error[1]};
  for (const LfChoices *c = choices; c < choices + count; c++) {
    const Prediction p = Predict(unknowns, chance, c->strength);
    fit.poor |= fabs(c->accuracy - p.accuracy) > POOR_MISS + POOR_SIGMAS * sqrt(p.accuracy * p.miss / c->trials);
  }
  return fit;
}

/* The runs that differ in the stimulus alone. */
typedef struct {
  const char *parameter;
  int count, targets, favoured; /* the target that a positive stimulus favours */
  const LfValue **run;
  double *value;
  LfChoices *choices;
} Curve;

static const LfValue *Target(const LfValue *run, int target)
{
  return LfValueItem(LfValueFind(run, "targets"), target);
}

static double Chosen(const LfValue *run, int target)
{
  return round(LfValueNumber(Target(run, target), "probability") * LfValueNumber(run, "trials"));
}

static double Decided(const Curve *curve, const LfValue *run)
{
  double decided = 0;

  for (int t = 0; t < curve->targets; t++) decided += Chosen(run, t);
  return decided;
}

/* A negative stimulus favours the other of two targets, and none in particular of more. */
static void Include(Curve *curve, const LfValue *run, double value)
{
  const LfValue *targets = LfValueFind(run, "targets");

  if (!targets || targets->count < 2 || (value < 0 && targets->count > 2)) return;
  curve->targets = targets->count;
  if (Decided(curve, run) > 0) {
    curve->run[curve->count] = run;
    curve->value[curve->count++] = value;
  }
}

static int Correct(const Curve *curve, int k)
{
  return curve->value[k] < 0 ? 1 - curve->favoured : curve->favoured;
}

static LfWeibull Fit(Curve *curve)
{
  double best = -INFINITY;

  for (int t = 0; t < curve->targets; t++) {
    double lead = 0;
    for (int k = 0; k < curve->count; k++)
      lead += curve->value[k] * Chosen(curve->run[k], t) / Decided(curve, curve->run[k]);
    if (lead > best) {
      best = lead;
      curve->favoured = t;
    }
  }
  for (int k = 0; k < curve->count; k++) {
    const double decided = Decided(curve, curve->run[k]);
    curve->choices[k] = (LfChoices){fabs(curve->value[k]), decided, Chosen(curve->run[k], Correct(curve, k)) / decided};
  }
  return LfFitWeibull(curve->count, curve->choices, 1.0 / curve->targets);
}

/* The mean time of the correct choices, or of all others. */
static LfEstimate MeanTime(const Curve *curve, int k, bool correct)
{
  double trials = 0, sum = 0, variance = 0;

  for (int t = 0; t < curve->targets; t++) {
    const LfValue *target = Target(curve->run[k], t);
    const double chosen = Chosen(curve->run[k], t);
    if (chosen == 0 || (t == Correct(curve, k)) != correct) continue;
    trials += chosen;
    sum += chosen * LfValueNumber(target, "mean_time");
    variance += PetscSqr(chosen * LfValueNumber(target, "mean_time_error"));
  }
  return (LfEstimate){sum / trials, sqrt(variance) / trials};
}

static void AddCurve(const Curve *curve, const LfWeibull *fit, const LfValue *axes, LfValue *record)
{
  LfValueAddText(record, "parameter", curve->parameter);
  LfValue *others = LfValueAdd(record, "at", LF_VALUE_RECORD);
  LfForEachChild (axis, axes)
    if (strcmp(axis->text, curve->parameter) != 0)
      LfValueAddNumber(others, axis->text, LfValueNumber(LfValueFind(curve->run[0], "parameters"), axis->text));
  if (axes->count == 1) LfValueAsDetail(others);
  LfValueAddText(record, "correct", LfValueText(Target(curve->run[0], curve->favoured), "name"));
  LfValueAddEstimate(record, "threshold", fit->threshold);
  LfValueAddEstimate(record, "slope", fit->slope);
  LfValueAsDetail(LfValueAddNumber(record, "chance", fit->chance));
  LfValueAsDetail(LfValueAddNumber(record, "deviance", fit->deviance));
  LfValue *points = LfValueAsDetail(LfValueAdd(record, "points", LF_VALUE_LIST));
  for (int k = 0; k < curve->count; k++) {
    const LfChoices *choices = &curve->choices[k];
    LfValue *point = LfValueAdd(points, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(point, "value", curve->value[k]);
    LfValueAddEstimate(point, "accuracy", LfShare(round(choices->accuracy * choices->trials), choices->trials));
    LfValueAddEstimate(point, "correct_time", MeanTime(curve, k, true));
    LfValueAddEstimate(point, "wrong_time", MeanTime(curve, k, false));
  }
}

static int StimulusAxis(const LfValue *axes)
{
  int axis = 0;

  while (axis < axes->count - 1 && strcmp(LfValueItem(axes, axis)->text, "c") != 0) axis++;
  return axis;
}

PetscErrorCode LfAddPsychometric(LfValue *document, LfWarnings *warnings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfValue *axes = LfValueFind(document, "sweep"), *runs = LfValueFind(document, "runs"), **run;
  const int axis = StimulusAxis(axes);
  const LfValue *values = LfValueItem(LfValueFind(document, "values"), axis);
  Curve curve = {.parameter = LfValueItem(axes, axis)->text};
  const bool named = !strcmp(curve.parameter, "c");
  LfValue *curves = NULL;
  int stride = 1;

  for (const LfValue *later = values->next; later; later = later->next) stride *= later->count;
  PetscCall(LfAllocate(&arena, runs->count, &run));
  PetscCall(LfAllocate(&arena, values->count, &curve.run));
  PetscCall(LfAllocate(&arena, values->count, &curve.value));
  PetscCall(LfAllocate(&arena, values->count, &curve.choices));
  LfForEachChild (item, runs) run[item->index] = item;
  for (int first = 0; first < runs->count; first++) {
    if (first / stride % values->count) continue;
    curve.count = 0;
    LfForEachChild (value, values) Include(&curve, run[first + stride * value->index], value->number);
    if (curve.count < 2) continue;
    const LfWeibull fit = Fit(&curve);
    if (!named && (fit.poor || curve.count < 3)) continue;
    if (fit.poor)
      LfWarn(warnings, isnan(fit.slope.value)
                           ? "the choices do not determine a Weibull function: it takes trials at two "
                             "strengths whose accuracy is between chance and 1"
                           : "the Weibull function fits the accuracies poorly");
    if (!curves) curves = LfValueAdd(document, "psychometric", LF_VALUE_LIST);
    AddCurve(&curve, &fit, axes, LfValueAdd(curves, NULL, LF_VALUE_RECORD));
  }
  return PETSC_SUCCESS;
}
