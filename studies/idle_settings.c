#include "studies/idle_settings.h"

#include "studies/study.h"

void LfWarnOfLateSchedules(LfStudy study, double end, LfWarnings *warnings)
{
  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++) {
    const char *name = LfModelParameter(study->model, s->parameter)->name;
    /* A ramp sets out for a value at the knot before it. */
    int k = s->ramp;
    while (k < s->knots && s->time[k - s->ramp] < end) k++;
    if (k < s->knots)
      LfWarn(warnings, "-%s_%s: the value %g at the time %g has no effect, since the run ends at %g",
             s->ramp ? "ramp" : "schedule", name, s->value[k], s->time[k], end);
  }
}

static bool IsScheduled(LfStudy study, int parameter, bool from_the_start)
{
  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++)
    if (s->parameter == parameter && (!from_the_start || s->ramp || s->time[0] == 0)) return true;
  return false;
}

static void WarnOfParameters(LfStudy study, LfWarnings *warnings)
{
  LfModel model = study->model;

  for (int i = 0; i < model->parameters; i++) {
    const LfSymbol *parameter = LfModelParameter(model, i);
    const bool set = !parameter->frozen && model->values[i] != parameter->value;
    if (!parameter->used && (set || IsScheduled(study, i, false)))
      LfWarn(warnings, "the parameter %s has no effect: no formula uses it", parameter->name);
    else if (set && IsScheduled(study, i, true))
      LfWarn(warnings, "-model_%s has no effect: its schedule sets it from the start", parameter->name);
  }
}

static void WarnOfCalculus(LfModel model, const char *command, LfWarnings *warnings)
{
  const bool matters = LfModelCalculus(model);

  if (model->stratonovich && !matters)
    LfWarn(warnings, "-stratonovich has no effect: the noise does not depend on the state");
  if (matters && !model->stratonovich && model->ode.method && model->ode.count[LF_SYMBOL_WIENER] &&
      strcmp(command, "fixed") != 0)
    LfWarn(warnings,
           "%s: with this method XPPAUT would not read the noise in Ito's sense, as we do without -stratonovich",
           LfSourcePlace(&model->ode.source, model->ode.method).text);
}

static bool HasOnlyInequalities(LfStudy study)
{
  bool only = study->to ? strpbrk(study->to, "<>=&|") != NULL : study->targets > 0;

  for (int t = 0; t < study->targets; t++) only &= strpbrk(study->target[t].text, "<>=&|") != NULL;
  return only;
}

static bool Has(const LfValue *list, const char *text)
{
  LfForEachChild (item, list)
    if (!strcmp(item->text, text)) return true;
  return false;
}

void LfWarnOfIdleSettings(LfStudy study, LfValue *document)
{
  LfValue *list = (LfValue *)LfValueFind(document, "warnings");
  const char *command = LfValueText(document, "command");
  const double end = LfValueLast(document, "times");
  LfWarnings warnings = study->model->warnings; /* to which the formula of a target may have added */

  if (isfinite(end)) LfWarnOfLateSchedules(study, end, &warnings);
  /* The formulas of a fit may use a parameter that the model's do not. */
  if (strcmp(command, "fit") != 0) WarnOfParameters(study, &warnings);
  WarnOfCalculus(study->model, command, &warnings);
  if (study->radius > 0 && HasOnlyInequalities(study))
    LfWarn(&warnings, "-radius has no effect: it is for the ball round a state or a point, and no target is one");
  if (study->grid[0] && !study->approximate && LfListHas("steady,passage,evolve,spectrum", command) &&
      (study->max_grid || study->tolerance != LfOptionNamed("-tol")->fallback))
    LfWarn(&warnings, "-grid gives one mesh, which is not refined as %s asks", study->max_grid ? "-max_grid" : "-tol");
  for (int i = 0; i < warnings.count; i++)
    if (!Has(list, warnings.items[i].text)) LfValueAddText(list, NULL, warnings.items[i].text);
}
