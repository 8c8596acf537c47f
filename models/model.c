#include "models/model.h"

PetscErrorCode LfModelDestroy(LfModel *model)
{
  if (!*model) return PETSC_SUCCESS;
  LfArenaRelease(&(*model)->arena);
  PetscCall(PetscCommDestroy(&(*model)->comm));
  return PetscFree(*model);
}

static const LfSymbol *FindInAnyCase(LfModel model, const char *name)
{
  for (int i = 0; i < model->ode.total; i++)
    if (!strcasecmp(name, model->ode.by_name[i]->name)) return model->ode.by_name[i];
  return NULL;
}

int LfModelParameterIndex(LfModel model, const char *name)
{
  const LfSymbol *symbol = FindInAnyCase(model, name);
  return symbol && symbol->kind == LF_SYMBOL_PARAMETER ? symbol->index : -1;
}

PetscErrorCode LfModelFindVariable(LfModel model, const char *option, const char *name, int *index)
{
  const LfSymbol *symbol = FindInAnyCase(model, name);

  LfRequire(!symbol || !symbol->frozen, model->comm, "%s: %s is already frozen", option, name);
  LfRequire(symbol && symbol->kind == LF_SYMBOL_VARIABLE, model->comm, "%s: '%s' is not a variable of %s%s", option,
            name, model->ode.source.name, LfOdeSuggest(&model->ode, LF_SYMBOL_VARIABLE, name, "").text);
  *index = symbol->index;
  return PETSC_SUCCESS;
}

static LfMessage AdviseOnParameter(LfModel model, const char *prefix, const char *name)
{
  enum { MOST_LISTED = 20 };
  LfMessage advice = LfOdeSuggest(&model->ode, LF_SYMBOL_PARAMETER, name, prefix);

  if (advice.text[0]) return advice;
  for (int i = 0; i < PetscMin(model->parameters, MOST_LISTED); i++)
    LfAppend(&advice, "%s%.40s", i ? ", " : "; it has ", LfModelParameter(model, i)->name);
  LfAppend(&advice, "%s", model->parameters > MOST_LISTED ? ", ..." : model->parameters ? "" : "; it has none");
  return advice;
}

PetscErrorCode LfModelFindParameter(LfModel model, const char *prefix, const char *name, int *index)
{
  const LfSymbol *symbol = FindInAnyCase(model, name);
  const char *source = model->ode.source.name;

  LfRequire(!symbol || symbol->kind != LF_SYMBOL_VARIABLE, model->comm,
            "'%s' is not a parameter of %s, but a variable: -from gives its start, and -freeze holds it fixed", name,
            source);
  LfRequire(!symbol || !symbol->formula, model->comm, "'%s' is not a parameter of %s: it is defined by %.200s%s", name,
            source, symbol->statement,
            LfSyntaxIsNumber(symbol->formula, &(double){0}) ? "; begin that line with 'par' to make it one" : "");
  LfRequire(symbol && symbol->kind == LF_SYMBOL_PARAMETER, model->comm, "unknown parameter '%s' of %s%s", name, source,
            AdviseOnParameter(model, prefix, name).text);
  *index = symbol->index;
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetParameter(LfModel model, const char *name, PetscReal value)
{
  int index;

  LfRequire(isfinite(value), model->comm, "the parameter %s must be finite, not %g", name, value);
  PetscCall(LfModelFindParameter(model, "", name, &index));
  model->values[index] = value;
  const LfSymbol *parameter = LfModelParameter(model, index);
  if (parameter->least < parameter->most && (value < parameter->least || value > parameter->most))
    LfWarn(&model->warnings, "%s has been set outside its range, %g to %g%s%s", parameter->name, parameter->least,
           parameter->most, parameter->meaning ? "; it is " : "", parameter->meaning ? parameter->meaning : "");
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetNoise(LfModel model, PetscInt count, const PetscReal noise[])
{
  LfRequire(!model->ode.count[LF_SYMBOL_WIENER], model->comm,
            "-noise is for models without 'wiener' noise; %s has its own, which its parameters set",
            model->ode.source.name);
  LfRequire(count == 1 || count == model->dim, model->comm,
            "-noise takes one D for all variables, or one for each of the %d; it has %d", model->dim, (int)count);
  double strongest = 0;
  for (int i = 0; i < count; i++) {
    LfRequire(noise[i] >= 0 && isfinite(noise[i]), model->comm, "-noise: D must be positive, not %g", noise[i]);
    strongest = fmax(strongest, noise[i]);
  }
  LfRequire(strongest > 0, model->comm, "-noise: D must be positive on at least one variable");
  for (int i = 0; i < model->dim; i++) model->noise[i] = noise[count == 1 ? 0 : i];
  model->has_noise = true;
  if (model->ode.noise[0]) LfWarn(&model->warnings, "-noise replaces the model's own noise, %s", model->ode.noise_text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetStratonovich(LfModel model, PetscBool stratonovich)
{
  model->stratonovich = stratonovich;
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetRefractory(LfModel model, PetscReal time)
{
  LfRequire(model->ode.resets, model->comm, "-refractory is for a model with a reset, and %s has no 'global' line",
            model->ode.source.name);
  LfRequire(time >= 0 && isfinite(time), model->comm, "-refractory takes a time that is not negative, not %g", time);
  model->refractory = time;
  return PETSC_SUCCESS;
}

const char *LfModelCalculus(LfModel model)
{
  if (!model->noise_varies || model->has_noise) return NULL;
  return model->stratonovich ? "Stratonovich" : "Ito";
}
