#include "studies/document.h"

#include "support/options.h"
#include "support/spelling.h"

/* The model's name, and the parameters that the user has set, if only to their defaults. */
static LfMessage Title(LfModel model)
{
  LfMessage title = LfFormat("%s", LfFileName(model->ode.source.name));

  for (int i = 0; i < model->parameters; i++) {
    const LfSymbol *parameter = LfModelParameter(model, i);
    if (model->values[i] == parameter->value && !parameter->frozen &&
        !LfOptionIsGiven(LfFormat("-model_%s", parameter->name).text))
      continue;
    LfAppendItem(&title, "%s = %g", LfSpellingIn(model->ode.source.text, parameter->name).text, model->values[i]);
    if (parameter->unit) LfAppend(&title, " %s", parameter->unit);
  }
  bool alike = true;
  for (int i = 0; i < model->dim; i++) alike &= model->noise[i] == model->noise[0];
  for (int i = 0; model->has_noise && i < (alike ? 1 : model->dim); i++)
    LfAppendItem(&title, "%s%g", i ? "" : "noise D = ", model->noise[i]);
  if (model->refractory > 0) LfAppendItem(&title, "refractory %g", model->refractory);
  return title;
}

static void AddUnits(LfValue *units, const LfOde *ode)
{
  if (ode->time_unit) LfValueAddText(units, "t", ode->time_unit);
  for (int i = 0; i < ode->total; i++)
    if (ode->by_name[i]->unit) LfValueAddText(units, ode->by_name[i]->name, ode->by_name[i]->unit);
}

static void AddPeriodic(LfValue *document, LfModel model)
{
  LfValue *names = NULL;

  for (int i = 0; i < model->dim; i++) {
    if (!model->periodic[i]) continue;
    if (!names) names = LfValueAsDetail(LfValueAdd(document, "periodic", LF_VALUE_LIST));
    LfValueAddText(names, NULL, LfModelVariable(model, i)->name);
  }
}

PetscErrorCode LfDocumentAddOptions(LfResult result)
{
  char *options;

  PetscCall(PetscOptionsGetAll(NULL, &options));
  LfValueAddText(result->inputs, "options", options);
  return PetscFree(options);
}

PetscErrorCode LfDocumentBegin(MPI_Comm comm, const char *command, LfModel model, LfResult *result)
{
  PetscCall(LfResultCreate(comm, result));
  LfValue *document = (*result)->document, *inputs = (*result)->inputs;

  LfValueAsDetail(LfValueAddText(document, "command", command));
  LfValueAsDetail(LfValueAddText(document, "model", model ? model->ode.source.name : NULL));
  LfValue *variables = LfValueAsDetail(LfValueAdd(document, "variables", LF_VALUE_LIST));
  LfValue *parameters = LfValueAsDetail(LfValueAdd(document, "parameters", LF_VALUE_RECORD));
  LfValueAddText(inputs, "title", model ? Title(model).text : "The built-in models");
  if (!model) return PETSC_SUCCESS;
  for (int i = 0; i < model->dim; i++) LfValueAddText(variables, NULL, LfModelVariable(model, i)->name);
  for (int i = 0; i < model->parameters; i++)
    LfValueAddNumber(parameters, LfModelParameter(model, i)->name, model->values[i]);
  if (LfModelCalculus(model)) LfValueAddText(document, "calculus", LfModelCalculus(model));
  if (model->ode.resets) LfValueAsDetail(LfValueAddNumber(document, "refractory", model->refractory));
  AddPeriodic(document, model);
  AddUnits(LfValueAsDetail(LfValueAdd(document, "units", LF_VALUE_RECORD)), &model->ode);
  LfValueAddText(inputs, "model_text", model->ode.source.text);
  return LfDocumentAddOptions(*result);
}

PetscErrorCode LfDocumentFinish(LfResult result, const LfWarnings *warnings, double start)
{
  LfValue *list = LfValueAsDetail(LfValueAdd(result->document, "warnings", LF_VALUE_LIST));
  double seconds = MPI_Wtime() - start;

  for (int i = 0; warnings && i < warnings->count; i++) LfValueAddText(list, NULL, warnings->items[i].text);
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &seconds));
  LfValueAsDetail(LfValueAddNumber(result->document, "seconds", round(seconds * 1e6) / 1e6));
  return LfArenaCheckAll(result->comm, &result->arena);
}

LfValue *LfDocumentAddBox(LfResult result, int dim, const double *lo, const double *hi)
{
  LfValue *box = LfValueAdd(result->document, "box", LF_VALUE_LIST);

  for (int d = 0; d < dim; d++) LfValueAddNumber(box, NULL, lo[d]), LfValueAddNumber(box, NULL, hi[d]);
  return box;
}

LfMessage LfNextName(LfModel model, const char *stem, int *counter)
{
  LfMessage name = LfFormat("%s%d", stem, ++*counter);
  for (int s = 0; model && s < model->ode.states; s++)
    if (!strcmp(model->ode.state[s].name, name.text)) return LfNextName(model, stem, counter);
  return name;
}

LfMessage LfDensityUnit(LfModel model, bool flux)
{
  LfMessage unit = LfFormat(flux ? "[x_i] / ([%s]" : "1 / (", model->ode.time_unit ? model->ode.time_unit : "t");
  for (int d = 0; d < model->dim; d++) {
    const LfSymbol *variable = LfModelVariable(model, d);
    LfAppend(&unit, "%s[%s]", d || flux ? " " : "", variable->unit ? variable->unit : variable->name);
  }
  LfAppend(&unit, ")");
  return unit;
}

PetscErrorCode LfAddDensityFields(LfModel model, LfResult result, double **P, double **U, double **flux)
{
  PetscCall(LfResultAddField(result, "P", LfDensityUnit(model, false).text, false, P));
  PetscCall(LfResultAddField(result, "U", "1", false, U));
  return LfResultAddField(result, "flux", LfDensityUnit(model, true).text, true, flux);
}

void LfDocumentAddRateUnit(LfResult result, const char *key)
{
  const char *unit = LfResultUnit(result, "t");

  if (*unit) LfValueAddText((LfValue *)LfValueFind(result->document, "units"), key, LfFormat("1/%s", unit).text);
}

void LfDocumentAddEvents(LfResult result, LfModel model, LfEstimate rate, LfEstimate cv, const LfEstimate *line_rates)
{
  LfValueAddEstimate(result->document, "event_rate", rate);
  LfValueAddEstimate(result->document, "interval_cv", cv);
  if (model->ode.resets > 1) LfValueAddEstimates(result->document, "line_rates", model->ode.resets, line_rates);
  LfDocumentAddRateUnit(result, "event_rate");
}

void LfDocumentAddTimeUnits(LfResult result)
{
  const char *unit = LfResultUnit(result, "t");
  LfValue *units = (LfValue *)LfValueFind(result->document, "units");

  if (*unit) {
    LfValueAddText(units, "mean_time", unit);
    LfValueAddText(units, "sd_time", unit);
  }
}
