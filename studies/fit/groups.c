#include "studies/fit/groups.h"

enum { MOST_LEVELS = 12, BINS = 6, MOST_GROUPS = 48, MOST_FACTORS = LF_MAX_PREDICTORS + LF_MAX_FREE };

/* What a column gives to each condition. */
typedef struct {
  int column;
  const char *word;       /* the values say whether the column has it; or NULL */
  const LfLevels *levels; /* the values are indices of these; or NULL */
  double *value;
  int values, classes; /* distinct ones, and what is left of them in bins */
  int *class_of;
} Factor;

typedef struct {
  const LfDesign *design;
  LfArena *arena;
  int count;
  Factor factor[MOST_FACTORS];
} Factors;

static int TrialsIn(const LfDesign *design, int condition)
{
  return design->condition[condition].end - design->condition[condition].first;
}

static bool IsNumeric(const Factor *factor)
{
  return !factor->word && !factor->levels;
}

static PetscErrorCode CutIntoBins(const Factors *factors, Factor *factor)
{
  const LfDesign *design = factors->design;
  double *below;

  PetscCall(LfAllocate(factors->arena, factor->values + 1, &below));
  for (int c = 0; c < design->conditions; c++) below[factor->class_of[c] + 1] += TrialsIn(design, c);
  for (int k = 0; k < factor->values; k++) below[k + 1] += below[k];
  for (int c = 0; c < design->conditions; c++)
    factor->class_of[c] =
        (int)(BINS * (below[factor->class_of[c]] + below[factor->class_of[c] + 1]) / 2 / below[factor->values]);
  factor->classes = BINS;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddFactor(Factors *factors, Factor factor, const double *of_row)
{
  const LfDesign *design = factors->design;

  for (int k = 0; k < factors->count; k++)
    if (factors->factor[k].column == factor.column && !factors->factor[k].word) return PETSC_SUCCESS;
  PetscCall(LfAllocate(factors->arena, design->conditions, &factor.value));
  PetscCall(LfAllocate(factors->arena, design->conditions, &factor.class_of));
  for (int c = 0; c < design->conditions; c++) {
    const int64_t row = design->observations.trial[design->condition[c].first].row;
    factor.value[c] = of_row ? of_row[row] : factor.levels->of_row[row];
  }
  PetscCall(LfNumberTuples(design->conditions, 1, factor.value, factor.class_of, &factor.values));
  factor.classes = factor.values;
  if (IsNumeric(&factor) && factor.values > MOST_LEVELS) PetscCall(CutIntoBins(factors, &factor));
  if (factor.values > 1) factors->factor[factors->count++] = factor;
  return PETSC_SUCCESS;
}

/* The stimulus comes first, and those that do not fit are dropped. */
static PetscErrorCode ListFactors(Factors *factors)
{
  const LfFitParameters *parameters = factors->design->parameters;
  const LfPredictor *predictor = parameters->formulas.predictor;
  Factor *factor = factors->factor;
  int kept = 0, groups = 1;

  for (int k = 0; k < parameters->formulas.predictors; k++)
    PetscCall(
        AddFactor(factors, (Factor){.column = predictor[k].column, .word = predictor[k].word}, predictor[k].value));
  for (int f = 0; f < parameters->frees; f++)
    if (factors->design->split[f].count)
      PetscCall(AddFactor(factors, (Factor){.column = parameters->free[f]->split, .levels = &factors->design->split[f]},
                          NULL));
  for (int k = 1; k < factors->count; k++)
    if (IsNumeric(&factor[k]) && (!IsNumeric(factor) || factor[k].values > factor->values)) {
      const Factor first = *factor;
      *factor = factor[k];
      factor[k] = first;
    }
  for (int k = 0; k < factors->count; k++)
    if (groups * factor[k].classes <= MOST_GROUPS) {
      groups *= factor[k].classes;
      factor[kept++] = factor[k];
    }
  factors->count = kept;
  return PETSC_SUCCESS;
}

static void Describe(const Factors *factors, const LfTrialGroups *groups, int g)
{
  const LfDesign *design = factors->design;
  LfTrialGroup *group = &groups->group[g];

  for (const Factor *factor = factors->factor; factor < factors->factor + factors->count; factor++) {
    const char *name = design->parameters->formulas.table->column[factor->column].name;
    double sum = 0, last = 0;
    for (int c = 0; c < design->conditions; c++)
      if (groups->of_condition[c] == g) sum += TrialsIn(design, c) * (last = factor->value[c]);
    const bool binned = factor->classes < factor->values, stimulus = groups->stimulus && factor == factors->factor;
    const LfMessage text = factor->word     ? LfFormat("%s %s %s", name, last ? "=" : "not", factor->word)
                           : factor->levels ? LfFormat("%s = %s", name, factor->levels->level[(int)last].label)
                           : binned         ? LfFormat("%s near %.3g", name, sum / group->trials)
                                            : LfFormat("%s = %g", name, last);
    LfAppendItem(&group->label, "%s", text.text);
    if (stimulus)
      group->stimulus = binned ? sum / group->trials : last;
    else
      LfAppendItem(&group->series, "%s", text.text);
  }
}

PetscErrorCode LfTrialGroupsCreate(const LfDesign *design, LfArena *arena, LfTrialGroups *groups)
{
  Factors factors = {.design = design, .arena = arena};
  double *key;

  *groups = (LfTrialGroups){0};
  PetscCall(ListFactors(&factors));
  if (factors.count && IsNumeric(factors.factor))
    groups->stimulus = &design->parameters->formulas.table->column[factors.factor->column];
  PetscCall(LfAllocate(arena, design->conditions, &key));
  PetscCall(LfAllocate(arena, design->conditions, &groups->of_condition));
  for (int c = 0; c < design->conditions; c++)
    for (int k = factors.count - 1; k >= 0; k--)
      key[c] = key[c] * factors.factor[k].classes + factors.factor[k].class_of[c];
  PetscCall(LfNumberTuples(design->conditions, 1, key, groups->of_condition, &groups->count));
  PetscCall(LfAllocate(arena, groups->count, &groups->group));
  for (int c = 0; c < design->conditions; c++) groups->group[groups->of_condition[c]].trials += TrialsIn(design, c);
  for (int g = 0; g < groups->count; g++) {
    groups->group[g].stimulus = NAN;
    Describe(&factors, groups, g);
  }
  return PETSC_SUCCESS;
}
