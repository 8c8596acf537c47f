/* The options that change a model. */
#include "models/setup/validate.h"

#include "support/options.h"

static const char PARAMETER_PREFIX[] = "-model_";

static PetscErrorCode SetParameters(LfModel model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(model->comm, PARAMETER_PREFIX, &arena, &count, &members));
  for (int i = 0; i < count; i++) {
    int index;
    PetscCall(LfModelFindParameter(model, PARAMETER_PREFIX, members[i].name, &index));
    PetscCall(LfOptionNumber(model->comm, members[i].option, &model->values[index]));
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

/* x=-2:2,y=0:1, as in a model's file. */
static PetscErrorCode ReadBoxByNames(LfModel model, const char *list, double (*ends)[2])
{
  LfMessage missing = {0};

  for (int d = 0; d < model->dim; d++) ends[d][0] = NAN;
  for (LfMessage item; LfTakeItem(&list, &item);) {
    const char *name = item.text + strspn(item.text, " "), *lo = strchr(name, '='), *hi = lo ? strchr(lo, ':') : NULL;
    int d;
    LfRequire(hi, model->comm, "-box takes NAME=lo:hi for each variable, or only numbers; not '%s'", item.text);
    PetscCall(LfModelFindVariable(model, "-box", LfFormat("%.*s", (int)strcspn(name, "= "), name).text, &d));
    LfRequire(isnan(ends[d][0]), model->comm, "-box names %s twice", LfModelVariable(model, d)->name);
    LfRequire(LfParseNumber(lo + 1, (size_t)(hi - lo - 1), &ends[d][0]) &&
                  LfParseNumber(hi + 1, strlen(hi + 1), &ends[d][1]),
              model->comm, "-box: '%s' is not two numbers, as in -2:2", lo + 1);
  }
  for (int d = 0; d < model->dim; d++)
    if (isnan(ends[d][0])) LfAppendItem(&missing, "%s", LfModelVariable(model, d)->name);
  LfRequire(!missing.text[0], model->comm, "-box needs a range for each variable, and has none for %s", missing.text);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetBox(LfModel model)
{
  double ends[LF_MAX_VARIABLES][2];
  int count = 2 * model->dim;
  const char *text;

  PetscCall(LfOptionText(model->comm, "-box", &text));
  if (!text) return PETSC_SUCCESS;
  PetscCall(strchr(text, '=') ? ReadBoxByNames(model, text, ends)
                              : LfOptionNumbers(model->comm, "-box", 2 * LF_MAX_VARIABLES, (double *)ends, &count));
  return LfModelSetBox(model, count, (double *)ends);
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
