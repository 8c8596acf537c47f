#include "models/model.h"

#include "support/files.h"

#include <strings.h>
#include <unistd.h>

enum { LARGEST_FILE = 4 << 20 };

PetscErrorCode LfModelCreateFromBytes(MPI_Comm comm, const char *name, const char *bytes, size_t size, LfModel *created)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;

  LfRequire(size <= LARGEST_FILE, comm, "'%s' is larger than %d bytes", name, LARGEST_FILE);
  PetscCall(PetscNew(&model));
  PetscCall(PetscCommDuplicate(comm, &model->comm, NULL));
  model->ode.source = (LfSource){.comm = model->comm, .arena = &model->arena, .warnings = &model->warnings};
  model->ode.source.name = LfArenaCopy(&model->arena, name, strlen(name));
  PetscCall(LfArenaCheck(&model->arena));
  PetscCall(LfSourceDecode(&model->ode.source, bytes, size));
  PetscCall(LfOdeRead(&model->ode));
  model->dim = model->ode.count[LF_SYMBOL_VARIABLE];
  model->parameters = model->ode.count[LF_SYMBOL_PARAMETER];
  PetscCall(LfAllocate(&model->arena, model->parameters + model->dim, &model->values)); /* room for frozen variables */
  for (int i = 0; i < model->parameters; i++) model->values[i] = LfModelParameter(model, i)->value;
  LfModelAdoptDomain(model);
  PetscCall(LfModelInspect(model));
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
  return LfModelCreateFromBytes(comm, name, bytes, size, model);
}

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

PetscErrorCode LfModelFindVariable(LfModel model, const char *option, const char *name, int *index)
{
  const LfSymbol *symbol = FindInAnyCase(model, name);

  LfRequire(!symbol || !symbol->frozen, model->comm, "%s: %s is already frozen", option, name);
  LfRequire(symbol && symbol->kind == LF_SYMBOL_VARIABLE, model->comm, "%s: '%s' is not a variable of %s%s", option,
            name, model->ode.source.name, LfOdeSuggest(&model->ode, LF_SYMBOL_VARIABLE, name, "").text);
  *index = symbol->index;
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelFindParameter(LfModel model, const char *prefix, const char *name, int *index)
{
  const LfSymbol *symbol = FindInAnyCase(model, name);

  LfRequire(!symbol || !symbol->formula, model->comm, "'%s' is not a parameter of %s: it is defined by %.200s", name,
            model->ode.source.name, symbol->statement);
  LfRequire(symbol && symbol->kind == LF_SYMBOL_PARAMETER, model->comm, "unknown parameter '%s' of %s%s", name,
            model->ode.source.name, LfOdeSuggest(&model->ode, LF_SYMBOL_PARAMETER, name, prefix).text);
  *index = symbol->index;
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetParameter(LfModel model, const char *name, PetscReal value)
{
  int index;

  LfRequire(isfinite(value), model->comm, "the parameter %s must be finite, not %g", name, value);
  PetscCall(LfModelFindParameter(model, "", name, &index));
  model->values[index] = value;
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

const char *LfModelCalculus(LfModel model)
{
  if (!model->noise_varies || model->has_noise) return NULL;
  return model->stratonovich ? "Stratonovich" : "Ito";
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
    model->lo[i] = model->lo[i + 1], model->hi[i] = model->hi[i + 1];
    model->noise[i] = model->noise[i + 1], model->periodic[i] = model->periodic[i + 1];
  }
  model->periodic[model->dim] = false;
  LfModelNoticeBox(model);
  return LfModelInspectNoise(model);
}
