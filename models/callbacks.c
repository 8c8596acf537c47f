#include "models/model.h"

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

void LfCallbacksAttach(LfModel model, int which, int results, LfModelFunction function, void *context)
{
  LfCallbacks *all = model->callbacks;

  all->callback[which] = (struct LfCallback){function, context, all};
  all->external[which] = (LfExternal){model->dim, results, Evaluate, &all->callback[which], {0}};
  LfCallbacksRescale(model);
}

PetscErrorCode LfModelSetNoiseFunction(LfModel model, PetscInt noises, LfModelFunction amplitudes, void *context)
{
  LfRequire(model->callbacks, model->comm, "%s is a file: its noise is declared there, or set by LfModelSetNoise",
            model->ode.source.name);
  LfRequire(amplitudes && noises >= 1 && noises <= LF_MAX_VARIABLES, model->comm,
            "the noise needs a function, and from 1 to %d white noises", LF_MAX_VARIABLES);
  LfCallbacksAttach(model, LF_CALLBACK_NOISE, model->dim * (int)noises, amplitudes, context);
  model->callbacks->noises = (int)noises;
  model->has_noise = false;
  model->noise_varies = true;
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
