/* Makes a model from a file, a text or C functions, and a smaller one by freezing a variable. */
#include "models/setup/validate.h"
#include "support/files.h"

enum { LARGEST_FILE = 4 << 20 };

PetscErrorCode LfModelCreateFromBytes(MPI_Comm comm, const char *name, const char *bytes, size_t size, LfModel *created)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;

  LfRequire(size <= LARGEST_FILE, comm, "'%s' is larger than %d bytes", name, LARGEST_FILE);
  PetscCall(PetscNew(&model));
  PetscCall(PetscCommDuplicate(comm, &model->comm, NULL));
  model->ode.source = (LfSource){.comm = model->comm, .arena = &model->arena, .warnings = &model->warnings};
  model->ode.source.name = LfArenaText(&model->arena, name);
  PetscCall(LfArenaCheck(&model->arena));
  PetscCall(LfSourceDecode(&model->ode.source, bytes, size));
  PetscCall(LfOdeRead(&model->ode));
  model->dim = model->ode.count[LF_SYMBOL_VARIABLE];
  model->parameters = model->ode.count[LF_SYMBOL_PARAMETER];
  PetscCall(LfAllocate(&model->arena, model->parameters + model->dim, &model->values)); /* room for frozen variables */
  for (int i = 0; i < model->parameters; i++) model->values[i] = LfModelParameter(model, i)->value;
  LfModelAdoptDomain(model);
  PetscCall(LfModelValidate(model));
  LfMove(created, model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelCreateFromText(MPI_Comm comm, const char *name, const char *text, LfModel *model)
{
  return LfModelCreateFromBytes(comm, name, text, strlen(text), model);
}

PetscErrorCode LfModelCreate(MPI_Comm comm, const char *name, LfModel *model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSuggestion suggestion = {.typed = name};
  const LfMessage file = LfFormat("%s.ode", name);
  char *bytes;
  size_t size;

  for (const LfBuiltinModel *builtin = LF_BUILTIN_MODELS; builtin->name; builtin++) {
    if (!strcasecmp(name, builtin->name)) return LfModelCreateFromText(comm, builtin->name, builtin->text, model);
    LfSuggestionConsider(&suggestion, builtin->name);
  }
  double is_path = strpbrk(name, "./") || !access(name, F_OK);
  double missing = access(name, F_OK) != 0;
  PetscCall(LfReduce(comm, MPI_MAX, 1, &is_path));
  PetscCall(LfReduce(comm, MPI_MIN, 1, &missing));
  LfRequire(!missing || !suggestion.nearest || strcasecmp(name, LfFormat("%s.ode", suggestion.nearest).text), comm,
            "there is no file '%s'; the built-in model is '%s', without .ode", name, suggestion.nearest);
  if (!is_path && !access(file.text, F_OK)) suggestion.nearest = file.text;
  LfRequire(is_path, comm, "unknown model '%s'%s", name,
            suggestion.nearest ? LfSuggestionText(&suggestion, "").text
                               : "; 'landflux models' lists the built-in ones");
  PetscCall(LfFileRead(comm, name, LARGEST_FILE, &arena, &bytes, &size));
  return LfModelCreateFromBytes(comm, name, bytes, size, model);
}

/* A file that declares the variables. Their equations are never read. */
static PetscErrorCode DeclareVariables(MPI_Comm comm, const char *variables, LfMessage *text)
{
  for (const char *name = variables + strspn(variables, ", "); *name; name += strspn(name, ", ")) {
    const int length = (int)strspn(name, LF_NAME_LETTERS);
    LfRequire(length && strchr(", ", name[length]), comm,
              "the variables must be names and commas, as \"v,w\"; not '%s'", variables);
    LfAppend(text, "%.*s'=0\n", length, name);
    name += length;
  }
  LfRequire(text->text[0], comm, "a model needs the name of at least one variable");
  LfRequire(strlen(text->text) + 1 < sizeof text->text, comm, "the list of variables is too long");
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelCreateFromFunction(MPI_Comm comm, const char *name, const char *variables, LfModelFunction drift,
                                         void *context, LfModel *created)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfMessage text = {0};

  LfRequire(name && variables && drift, comm, "a model needs a name, variables and a drift function");
  PetscCall(DeclareVariables(comm, variables, &text));
  PetscCall(LfModelCreateFromText(comm, name, text.text, &model));
  PetscCall(LfAllocate(&model->arena, 1, &model->callbacks));
  LfCallbacksAttach(model, LF_CALLBACK_DRIFT, model->dim, drift, context);
  model->ode.source.text = "";
  model->ode.source.placeless = true;
  for (int i = 0; i < model->dim; i++) {
    LfSymbol *variable = model->ode.of_kind[LF_SYMBOL_VARIABLE][i];

    variable->statement = LfArenaText(&model->arena, LfFormat("%s' from the drift function", variable->name).text);
  }
  PetscCall(LfArenaCheck(&model->arena));
  LfMove(created, model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelFreeze(LfModel model, const char *variable, PetscReal value)
{
  int index;

  PetscCall(LfModelFindVariable(model, "-freeze", variable, &index));
  LfRequire(!model->callbacks, model->comm, "-freeze is for models from files, and %s is a function",
            model->ode.source.name);
  LfRequire(isfinite(value), model->comm, "-freeze: %s must be finite, not %g", variable, value);
  LfRequire(model->dim > 1, model->comm, "-freeze would leave %s without a variable", model->ode.source.name);
  PetscCall(LfOdeFreeze(&model->ode, model->ode.of_kind[LF_SYMBOL_VARIABLE][index]));
  model->values[model->parameters++] = value;
  model->dim--;
  for (int i = index; i < model->dim; i++) {
    model->lo[i] = model->lo[i + 1];
    model->hi[i] = model->hi[i + 1];
    model->noise[i] = model->noise[i + 1];
    model->periodic[i] = model->periodic[i + 1];
  }
  model->periodic[model->dim] = false;
  LfModelNoticeBox(model);
  return LfModelInspectNoise(model);
}
