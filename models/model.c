#include "models/model.h"

#include "models/equations.h"
#include "support/files.h"
#include "support/options.h"

#include <strings.h>
#include <unistd.h>

enum { LARGEST_FILE = 4 << 20 };

static const char PARAMETER_PREFIX[] = "-model_";

static PetscErrorCode AdoptBox(LfModel model)
{
  const LfOde *ode = &model->ode;

  for (int i = 0; i < model->dim; i++)
    if (ode->lo[i] < ode->hi[i]) model->box_origin = LF_BOX_FROM_MODEL;
  for (int i = 0; i < model->dim && model->box_origin; i++) {
    LfRequire(ode->lo[i] < ode->hi[i], model->comm, "%s: '#landflux box' gives no range for %s", ode->source.name,
              LfModelVariable(model, i)->name);
    model->lo[i] = ode->lo[i], model->hi[i] = ode->hi[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateFromBytes(MPI_Comm comm, const char *name, const char *bytes, size_t size, LfModel *created)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(PetscNew(&model));
  PetscCall(PetscCommDuplicate(comm, &model->comm, NULL));
  model->ode.source = (LfSource){.comm = model->comm, .arena = &model->arena, .warnings = &model->warnings};
  model->ode.source.name = LfArenaCopy(&model->arena, name, strlen(name));
  PetscCall(LfArenaCheck(&model->arena));
  PetscCall(LfSourceDecode(&model->ode.source, bytes, size));
  PetscCall(LfOdeRead(&model->ode));
  model->dim = model->ode.count[LF_SYMBOL_VARIABLE];
  model->parameters = model->ode.count[LF_SYMBOL_PARAMETER];
  PetscCall(LfAllocate(&model->arena, model->parameters, &model->values));
  for (int i = 0; i < model->parameters; i++) model->values[i] = LfModelParameter(model, i)->value;
  PetscCall(AdoptBox(model));
  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_INPUTS, &equations)); /* finds unknown names now */
  LfMove(created, model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelCreateFromText(MPI_Comm comm, const char *name, const char *text, LfModel *model)
{
  return CreateFromBytes(comm, name, text, strlen(text), model);
}

PetscErrorCode LfModelCreate(MPI_Comm comm, const char *name, LfModel *model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSuggestion suggestion = {.typed = name};
  char *bytes;
  size_t size;

  for (const LfBuiltinModel *builtin = LF_BUILTIN_MODELS; builtin->name; builtin++) {
    if (!strcasecmp(name, builtin->name)) return LfModelCreateFromText(comm, builtin->name, builtin->text, model);
    LfSuggestionConsider(&suggestion, builtin->name);
  }
  double is_path = strpbrk(name, "./") || !access(name, F_OK);
  PetscCall(LfReduce(comm, MPI_MAX, 1, &is_path));
  LfRequire(is_path, comm, "unknown model '%s'%s", name, LfSuggestionText(&suggestion, "").text);
  PetscCall(LfFileRead(comm, name, LARGEST_FILE, &arena, &bytes, &size));
  return CreateFromBytes(comm, name, bytes, size, model);
}

PetscErrorCode LfModelDestroy(LfModel *model)
{
  if (!*model) return PETSC_SUCCESS;
  LfArenaRelease(&(*model)->arena);
  PetscCall(PetscCommDestroy(&(*model)->comm));
  return PetscFree(*model);
}

static PetscErrorCode RefuseParameter(LfModel model, const char *name, const char *prefix)
{
  const LfSymbol *symbol = LfOdeFind(&model->ode, name);

  LfRequire(!symbol || !symbol->formula, model->comm, "'%s' is not a parameter of %s: it is defined by %s", name,
            model->ode.source.name, symbol->statement);
  LfRefuse(model->comm, "unknown parameter '%s' of %s%s", name, model->ode.source.name,
           LfOdeSuggest(&model->ode, LF_SYMBOL_PARAMETER, name, prefix).text);
}

PetscErrorCode LfModelSetParameter(LfModel model, const char *name, PetscReal value)
{
  LfRequire(isfinite(value), model->comm, "the parameter %s must be finite, not %g", name, value);
  for (int i = 0; i < model->parameters; i++)
    if (!strcasecmp(name, LfModelParameter(model, i)->name)) {
      model->values[i] = value;
      return PETSC_SUCCESS;
    }
  return RefuseParameter(model, name, "");
}

PetscErrorCode LfModelSetNoise(LfModel model, PetscInt count, const PetscReal noise[])
{
  LfRequire(!model->ode.count[LF_SYMBOL_WIENER], model->comm,
            "-noise is for models without 'wiener' noise; %s has its own, which its parameters set",
            model->ode.source.name);
  LfRequire(count == 1 || count == model->dim, model->comm,
            "-noise takes one D for all variables, or one for each of the %d; it has %d", model->dim, (int)count);
  for (int i = 0; i < count; i++)
    LfRequire(noise[i] > 0 && isfinite(noise[i]), model->comm, "-noise: D must be positive, not %g", noise[i]);
  for (int i = 0; i < model->dim; i++) model->noise[i] = noise[count == 1 ? 0 : i];
  model->has_noise = true;
  if (model->ode.noise[0]) LfWarn(&model->warnings, "-noise replaces the model's own noise, %s", model->ode.noise_text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetBox(LfModel model, PetscInt count, const PetscReal bounds[])
{
  LfRequire(count == 2 * model->dim, model->comm, "-box needs %d numbers, lo,hi for each variable; it has %d",
            2 * model->dim, (int)count);
  for (int i = 0; i < count; i += 2) {
    const double lo = bounds[i], hi = bounds[i + 1];
    const char *name = LfModelVariable(model, i / 2)->name;
    LfRequire(lo < hi, model->comm, "the box is empty: %s runs from %g to %g", name, lo, hi);
    LfRequire(isfinite(hi - lo), model->comm, "the box must be finite: %s runs from %g to %g", name, lo, hi);
  }
  for (int i = 0; i < count; i += 2) model->lo[i / 2] = bounds[i], model->hi[i / 2] = bounds[i + 1];
  model->box_origin = LF_BOX_FROM_USER;
  return PETSC_SUCCESS;
}

static PetscErrorCode SetParametersFromOptions(LfModel model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char **unread;
  int count;

  for (int i = 0; i < model->parameters; i++) {
    LfMessage option = {0};
    LfAppend(&option, "%s%s", PARAMETER_PREFIX, LfModelParameter(model, i)->name);
    PetscCall(LfOptionNumber(model->comm, option.text, &model->values[i]));
  }
  PetscCall(LfOptionsUnread(&arena, &count, &unread));
  for (int i = 0; i < count; i++)
    if (LfStartsWith(unread[i], PARAMETER_PREFIX + 1))
      return RefuseParameter(model, unread[i] + strlen(PARAMETER_PREFIX + 1), PARAMETER_PREFIX);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetFromOptions(LfModel model)
{
  double numbers[2 * LF_MAX_VARIABLES];
  int count;

  PetscCall(SetParametersFromOptions(model));
  PetscCall(LfOptionNumbers(model->comm, "-noise", LfLength(numbers), numbers, &count));
  if (count) PetscCall(LfModelSetNoise(model, count, numbers));
  PetscCall(LfOptionNumbers(model->comm, "-box", LfLength(numbers), numbers, &count));
  if (count) PetscCall(LfModelSetBox(model, count, numbers));
  return PETSC_SUCCESS;
}
