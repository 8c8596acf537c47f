#include "studies/fit/by.h"

#include "studies/fit/fit.h"

enum { MOST_TABULATED = 12 };

static PetscErrorCode ListLevels(LfStudy study, LfArena *arena, LfFitLevels *levels)
{
  LfScoped(LfFitRelease) LfFitState fit = {0};
  const LfLevels *all = &fit.table.by_levels;
  bool *has_trials;

  PetscCall(LfFitRead(study, NAN, &fit));
  const char *heading = fit.table.table.column[fit.table.by].name;
  char *name = LfArenaText(arena, *heading ? heading : "level");
  for (char *c = name; c && *c; c++) *c = strchr(LF_NAME_LETTERS, *c) ? *c : '_';
  *levels = (LfFitLevels){.name = name};
  PetscCall(LfAllocate(&fit.arena, all->count, &has_trials));
  PetscCall(LfAllocate(arena, all->count, &levels->value));
  PetscCall(LfAllocate(arena, all->count, &levels->label));
  for (int i = 0; i < fit.observations.count; i++) has_trials[all->of_row[fit.observations.trial[i].row]] = true;
  for (int k = 0; k < all->count; k++) {
    if (!has_trials[k]) continue;
    levels->value[levels->count] = LfTrialTableLevelValue(&fit.table, k);
    levels->label[levels->count++] = LfArenaText(arena, all->level[k].label);
  }
  return LfArenaCheck(arena);
}

PetscErrorCode LfFitListLevels(LfStudy study, LfArena *arena, LfFitLevels *levels)
{
  LfScoped(LfPrefixEnd) LfPrefix scope = {0};

  PetscCall(LfPrefixBegin(study->prefix, &scope));
  return ListLevels(study, arena, levels);
}

/* Each subject's BIC has its own number of trials, as when they are compared one by one. */
void LfFitAddTotals(LfValue *document)
{
  static const char *const keys[] = {"log_likelihood", "aic", "bic"};
  const LfValue *runs = LfValueFind(document, "runs");
  double trials = 0;

  LfValueAsDetail(LfValueAddText(document, "by", LfValueText(document, "sweep/0")));
  LfForEachChild (run, runs) trials += LfValueNumber(run, "trials");
  LfValueAddNumber(document, "trials", trials);
  for (int k = 0; k < LfLength(keys); k++) {
    const LfMessage error = LfFormat("%s_error", keys[k]);
    LfEstimate total = {0, 0};
    LfForEachChild (run, runs)
      total = LfEstimateSum(total, (LfEstimate){LfValueNumber(run, keys[k]), LfValueNumber(run, error.text)});
    LfValueAddEstimate(document, keys[k], total);
  }
}

static LfEstimate EstimateNamed(const LfValue *run, const char *name)
{
  LfForEachChild (estimate, LfValueFind(run, "estimates"))
    if (!strcmp(LfValueText(estimate, "name"), name))
      return (LfEstimate){LfValueNumber(estimate, "value"), LfValueNumber(estimate, "standard_error")};
  return LF_UNKNOWN;
}

/* A subject may lack a level of a split, so the columns are those of the run with most estimates. */
void LfFitTabulateRuns(const LfValue *runs, LfValue *lines)
{
  const LfValue *fullest = NULL;

  LfForEachChild (run, runs) {
    const LfValue *estimates = LfValueFind(run, "log_likelihood") ? LfValueFind(run, "estimates") : NULL;
    if (estimates && (!fullest || estimates->count > fullest->count)) fullest = estimates;
  }
  LfForEachChild (column, fullest) {
    const char *name = LfValueText(column, "name");
    LfValue *line = lines->first;
    if (column->index == MOST_TABULATED) return;
    for (const LfValue *run = runs->first; run && line; run = run->next, line = line->next)
      LfValueAddEstimate(line, name, EstimateNamed(run, name));
  }
}
