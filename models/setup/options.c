/* The options that change a model. */
#include "models/setup/validate.h"

#include "support/option_box.h"
#include "support/options.h"

static const char PARAMETER_PREFIX[] = "-model_";

static PetscErrorCode SetParameters(LfModel model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(model->comm, PARAMETER_PREFIX, &arena, &count, &members));
  for (int i = 0; i < count; i++) {
    double value = 0;
    int index;
    PetscCall(LfModelFindParameter(model, PARAMETER_PREFIX, members[i].name, &index));
    PetscCall(LfOptionNumber(model->comm, members[i].option, &value));
    PetscCall(LfModelSetParameter(model, members[i].name, value));
  }
  return PETSC_SUCCESS;
}

/* NAME=value, or a bare NAME for its initial value. */
static PetscErrorCode Freeze(LfModel model, const char *item)
{
  const char *equals = item + strcspn(item, "=");
  const LfMessage name = LfFormat("%.*s", (int)strcspn(item, "= "), item);
  double value = 0;
  int index;

  LfRequire(!*equals || LfParseNumber(equals + 1, strlen(equals + 1), &value), model->comm,
            "-freeze takes NAME=value, as in z=0.5; not '%s'", item);
  PetscCall(LfModelFindVariable(model, "-freeze", name.text, &index));
  return LfModelFreeze(model, name.text, *equals ? value : LfModelVariable(model, index)->value);
}

static PetscErrorCode ApplyToItems(LfModel model, const char *option, PetscErrorCode (*apply)(LfModel, const char *))
{
  const char *list;

  PetscCall(LfOptionText(model->comm, option, &list));
  for (LfMessage item; LfTakeItem(&list, &item);) PetscCall(apply(model, item.text + strspn(item.text, " ")));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetBox(LfModel model)
{
  const char *names[LF_MAX_VARIABLES];
  double ends[LF_MAX_VARIABLES][2];
  LfMessage missing = {0};

  if (!LfOptionIsGiven("-box")) return PETSC_SUCCESS;
  for (int d = 0; d < model->dim; d++) names[d] = LfModelVariable(model, d)->name;
  PetscCall(LfOptionBox(model->comm, model->dim, names, ends));
  for (int d = 0; d < model->dim; d++)
    if (ends[d][0] == ends[d][1]) LfAppendItem(&missing, "%s", names[d]);
  LfRequire(!missing.text[0], model->comm, "-box needs a range for each variable, and has none for %s", missing.text);
  return LfModelSetBox(model, 2 * model->dim, (double *)ends);
}

PetscErrorCode LfModelSetFromOptions(LfModel model)
{
  double numbers[2 * LF_MAX_VARIABLES], refractory = NAN;
  int count;

  /* The other options describe the model that is left. */
  if (!model->frozen_by_option) PetscCall(ApplyToItems(model, "-freeze", Freeze));
  model->frozen_by_option = LfOptionIsGiven("-freeze");
  PetscCall(SetParameters(model));
  PetscCall(LfOptionNumbers(model->comm, "-noise", LfLength(numbers), numbers, &count));
  if (count) PetscCall(LfModelSetNoise(model, count, numbers));
  PetscCall(LfOptionFlag("-stratonovich", &model->stratonovich));
  PetscCall(LfOptionNumber(model->comm, "-refractory", &refractory));
  if (!isnan(refractory)) PetscCall(LfModelSetRefractory(model, refractory));
  PetscCall(SetBox(model));
  PetscCall(ApplyToItems(model, "-periodic", LfModelSetPeriodic));
  return LfModelCheckPeriods(model);
}
