/* What the models are, without computing anything. */
#include "studies/document.h"
#include "studies/spiking/network.h"

static void AddEquations(LfValue *document, const LfOde *ode)
{
  static const LfSymbolKind order[] = {LF_SYMBOL_VARIABLE, LF_SYMBOL_QUANTITY, LF_SYMBOL_FUNCTION, LF_SYMBOL_DERIVED};
  LfValue *equations = LfValueAdd(document, "equations", LF_VALUE_LIST);
  LfMessage wieners = {0};

  for (int k = 0; k < LfLength(order); k++)
    for (int i = 0; i < ode->count[order[k]]; i++)
      LfValueAddText(equations, NULL, ode->of_kind[order[k]][i]->statement);
  for (int i = 0; i < ode->count[LF_SYMBOL_WIENER]; i++)
    LfAppend(&wieners, "%s%s", i ? ", " : "white noise ", ode->of_kind[LF_SYMBOL_WIENER][i]->name);
  if (ode->noise[0]) LfAppend(&wieners, "the diffusion coefficient is %s", ode->noise_text);
  LfValueAddText(document, "noise", wieners.text[0] ? wieners.text : "none; give D with -noise");
}

/* Every variable, and whatever else has a formula and has been given a unit or a meaning. */
static void AddQuantities(LfValue *document, const LfOde *ode)
{
  static const struct {
    LfSymbolKind kind;
    const char *word;
  } kinds[] = {{LF_SYMBOL_VARIABLE, "variable"},
               {LF_SYMBOL_QUANTITY, "derived"},
               {LF_SYMBOL_DERIVED, "constant"},
               {LF_SYMBOL_FUNCTION, "function"},
               {LF_SYMBOL_WIENER, "noise"}};
  LfValue *quantities = LfValueAdd(document, "quantities", LF_VALUE_LIST);

  for (int k = 0; k < LfLength(kinds); k++)
    for (int i = 0; i < ode->count[kinds[k].kind]; i++) {
      const LfSymbol *symbol = ode->of_kind[kinds[k].kind][i];
      if (symbol->kind != LF_SYMBOL_VARIABLE && !symbol->unit && !symbol->meaning) continue;
      LfValue *row = LfValueAddRow(quantities, "name", symbol->name);
      LfValueAddText(row, "kind", kinds[k].word);
      LfValueAddText(row, "unit", symbol->unit);
      LfValueAddText(row, "meaning", symbol->meaning);
    }
}

static void AddStatesAndParameters(LfValue *document, LfModel model)
{
  LfValue *states = LfValueAdd(document, "states", LF_VALUE_LIST);
  LfValue *options = LfValueAdd(document, "options", LF_VALUE_LIST);

  for (int s = 0; s < model->ode.states; s++) {
    LfValue *state = LfValueAddRow(states, "name", model->ode.state[s].name);
    LfValueAddNumbers(state, "x", model->dim, model->ode.state[s].x);
  }
  for (int i = 0; i < model->parameters; i++) {
    LfValue *option = LfValueAddRow(options, "name", LfFormat("-model_%s", LfModelParameter(model, i)->name).text);
    LfValueAddNumber(option, "value", model->values[i]);
    LfValueAddText(option, "unit", LfModelParameter(model, i)->unit);
    LfValueAddText(option, "meaning", LfModelParameter(model, i)->meaning);
  }
}

PetscErrorCode LfDescribeModel(LfModel model, LfResult *described)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();

  PetscCall(LfDocumentBegin(model->comm, "models", model, &result));
  LfValueAddText(result->document, "about", model->ode.about);
  LfValueAddText(result->document, "source", model->ode.citation);
  AddEquations(result->document, &model->ode);
  if (model->ode.ignored.text[0]) LfValueAddText(result->document, "ignored", model->ode.ignored.text);
  LfDocumentAddBox(result, model->box_origin ? model->dim : 0, model->lo, model->hi);
  if (model->ode.time_unit) LfValueAddText(result->document, "unit_of_time", model->ode.time_unit);
  AddQuantities(result->document, &model->ode);
  AddStatesAndParameters(result->document, model);
  LfValueAsDetail(LfValueAddText(result->document, "text", model->ode.source.text));
  PetscCall(LfDocumentFinish(result, &model->warnings, start));
  LfMove(described, result);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddBuiltin(MPI_Comm comm, const char *name, LfValue *models)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;

  PetscCall(LfModelCreate(comm, name, &model));
  LfValue *entry = LfValueAddRow(models, "name", name);
  LfValue *variables = LfValueAdd(entry, "variables", LF_VALUE_LIST);
  for (int i = 0; i < model->dim; i++) LfValueAddText(variables, NULL, LfModelVariable(model, i)->name);
  LfValueAddText(entry, "about", model->ode.about);
  return PETSC_SUCCESS;
}

PetscErrorCode LfListModels(MPI_Comm comm, LfResult *listed)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();

  PetscCall(LfDocumentBegin(comm, "models", NULL, &result));
  LfValue *models = LfValueAdd(result->document, "models", LF_VALUE_LIST);
  for (const LfBuiltinModel *builtin = LF_BUILTIN_MODELS; builtin->name; builtin++)
    PetscCall(AddBuiltin(comm, builtin->name, models));
  LfListNetworks(models);
  PetscCall(LfDocumentFinish(result, NULL, start));
  LfMove(listed, result);
  return PETSC_SUCCESS;
}
