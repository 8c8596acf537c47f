#include "models/callbacks.h"

/* A failure reads as NaN at its own point only, so that ranks which do the same work still reach the same end. */
static void Evaluate(const LfExternal *external, const double *x, double *values)
{
  const struct LfCallback *callback = external->context;
  LfCallbacks *all = callback->owner;

  memset(values, 0, sizeof(double) * external->results);
  const PetscErrorCode code = callback->function(x, values, callback->context);
  if (code && !all->failure.text[0])
    LfAppend(&all->failure, "the model's %s function failed with error %d at %s",
             callback == &all->callback[LF_CALLBACK_DRIFT] ? "drift" : "noise", (int)code,
             LfFormatPoint(external->arguments, x).text);
  for (int k = 0; code && k < external->results; k++) values[k] = NAN;
}

void LfCallbacksRescale(LfModel model)
{
  for (int k = 0; model->callbacks && k < LF_CALLBACKS; k++)
    for (int i = 0; i < model->dim; i++)
      model->callbacks->external[k].scale[i] = model->lo[i] < model->hi[i] ? (model->hi[i] - model->lo[i]) / 4 : 1;
}

static void Attach(LfModel model, int which, int results, LfModelFunction function, void *context)
{
  LfCallbacks *all = model->callbacks;

  all->callback[which] = (struct LfCallback){function, context, all};
  all->external[which] = (LfExternal){model->dim, results, Evaluate, &all->callback[which], {0}};
  LfCallbacksRescale(model);
}

/* A file that declares the variables. Their equations are never read. */
static PetscErrorCode DeclareVariables(MPI_Comm comm, const char *variables, LfMessage *text)
{
  static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

  for (const char *name = variables + strspn(variables, ", "); *name; name += strspn(name, ", ")) {
    const int length = (int)strspn(name, letters);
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
  Attach(model, LF_CALLBACK_DRIFT, model->dim, drift, context);
  model->ode.source.text = "", model->ode.source.placeless = true;
  for (int i = 0; i < model->dim; i++) {
    LfSymbol *variable = model->ode.of_kind[LF_SYMBOL_VARIABLE][i];
    LfMessage statement = {0};
    LfAppend(&statement, "%s' from the drift function", variable->name);
    variable->statement = LfArenaCopy(&model->arena, statement.text, strlen(statement.text));
  }
  PetscCall(LfArenaCheck(&model->arena));
  LfMove(created, model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetNoiseFunction(LfModel model, PetscInt noises, LfModelFunction amplitudes, void *context)
{
  LfRequire(model->callbacks, model->comm, "%s is a file: its noise is declared there, or set by LfModelSetNoise",
            model->ode.source.name);
  LfRequire(amplitudes && noises >= 1 && noises <= LF_MAX_VARIABLES, model->comm,
            "the noise needs a function, and from 1 to %d white noises", LF_MAX_VARIABLES);
  Attach(model, LF_CALLBACK_NOISE, model->dim * (int)noises, amplitudes, context);
  model->callbacks->noises = (int)noises;
  model->has_noise = false, model->noise_varies = true;
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelAgree(LfModel model, PetscErrorCode code)
{
  if (!model->callbacks) return code;
  const LfMessage failure = model->callbacks->failure;
  model->callbacks->failure = (LfMessage){0};
  PetscCall(LfFailTogether(model->comm, PETSC_ERR_USER, failure.text));
  return code;
}
