/* The minima and saddles of U are not fixed points: noise moves them, wipes shallow ones out and can make others. */
#include "studies/sweep/report.h"

#define ForEachFeature(feature, run)                                                                                   \
  for (int valleys_ = 0; valleys_ < 2; valleys_++)                                                                     \
    LfForEachChild (feature, LfValueFind(run, valleys_ ? "valleys" : "points"))

static PetscErrorCode AddBranchPoints(LfBranchNames *branch_names, int run, const LfValue *document)
{
  double box[2 * LF_MAX_VARIABLES], x[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfValueReadNumbers(document, "box", 2 * branch_names->dim, box);
  for (ptrdiff_t d = 0; d < branch_names->dim; d++) lo[d] = box[2 * d], hi[d] = box[2 * d + 1];
  LfBranchNamesInclude(branch_names, lo, hi);
  ForEachFeature (feature, document) {
    const bool valley = !strcmp(LfValueText(feature, "kind"), "valley");
    LfValueReadNumbers(feature, "x", branch_names->dim, x);
    PetscCall(LfBranchNamesAdd(branch_names, run,
                               valley                     ? LF_BRANCH_VALLEY
                               : LfPointAttracts(feature) ? LF_BRANCH_STATE
                                                          : LF_BRANCH_SADDLE,
                               x));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ClaimFixedPoints(LfBranchNames *branch_names, const LfBranchNames *fixed)
{
  memcpy(branch_names->counter, fixed->counter, sizeof branch_names->counter);
  for (int s = 0; s < branch_names->branch_points && fixed->branch_points && fixed->dim == branch_names->dim; s++) {
    const int partner = LfBranchNamesPartner(branch_names, s, fixed, branch_names->branch_point[s].run);
    if (partner >= 0) PetscCall(LfBranchNamesClaim(branch_names, s, LfBranchNamesName(fixed, partner)));
  }
  return PETSC_SUCCESS;
}

static void JoinNeighbours(LfSweep sweep, LfBranchNames *branch_names, const LfAxis *axis)
{
  for (int run = 0; run < sweep->runs; run++)
    for (int k = 0, before = -1; k < axis->count && !LfAxisIndex(axis, run); k++) {
      const int next = LfAxisRun(axis, run, k);
      if (branch_names->first[next] < 0) continue;
      if (before >= 0) LfBranchNamesJoinPartners(branch_names, before, next);
      before = next;
    }
}

/* A basin that no fixed point accounts for may still lie at one of the model's states. */
static PetscErrorCode ClaimStates(LfBranchNames *branch_names, LfModel model, int run, const LfValue *document)
{
  int s = branch_names->first[run];

  ForEachFeature (feature, s >= 0 ? document : NULL) {
    for (int k = 0; k < model->ode.states; k++)
      if (!strcmp(model->ode.state[k].name, LfValueText(feature, "name")))
        PetscCall(LfBranchNamesClaim(branch_names, s, model->ode.state[k].name));
    s = branch_names->branch_point[s].next;
  }
  return PETSC_SUCCESS;
}

static void Rename(const LfBranchNames *branch_names, int run, const LfValue *document, const LfValue *text,
                   LfArena *arena)
{
  int s = branch_names->first[run];

  ForEachFeature (feature, text ? document : NULL) {
    const LfValue *name = LfValueFind(feature, "name");
    if (name == text || (strcmp(text->key, "name") != 0 && !strcmp(LfValueText(name, ""), text->text))) {
      const char *copy =
          LfArenaCopy(arena, LfBranchNamesName(branch_names, s), strlen(LfBranchNamesName(branch_names, s)));
      if (copy) ((LfValue *)text)->text = copy;
      return;
    }
    s = branch_names->branch_point[s].next;
  }
}

/* What refers to a feature comes first, while the old names are still there to be looked up. */
static void RenameAll(const LfBranchNames *branch_names, int run, const LfValue *document, LfArena *arena)
{
  static const char *const references[] = {"from", "over", "to"};

  LfForEachChild (list, document)
    LfForEachChild (record, list->kind == LF_VALUE_LIST ? list : NULL)
      for (int i = 0; i < LfLength(references) && record->kind == LF_VALUE_RECORD; i++)
        Rename(branch_names, run, document, LfValueFind(record, references[i]), arena);
  ForEachFeature (feature, document) Rename(branch_names, run, document, LfValueFind(feature, "name"), arena);
}

PetscErrorCode LfSweepNameBasins(LfSweep sweep, const LfSweepBranches *branches)
{
  LfScoped(LfBranchNamesRelease) LfBranchNames branch_names = {0};
  const LfValue *variables = LfValueFind(sweep->result->document, "variables");

  if (!variables || variables->count > LF_MAX_VARIABLES) return PETSC_SUCCESS;
  PetscCall(LfBranchNamesCreate(sweep, variables->count, &branch_names));
  for (int run = 0; run < sweep->runs; run++)
    if (LfValueFind(sweep->run[run], "barriers")) PetscCall(AddBranchPoints(&branch_names, run, sweep->run[run]));
  PetscCall(ClaimFixedPoints(&branch_names, &branches->branch_names));
  for (int a = 0; a < sweep->axes; a++) JoinNeighbours(sweep, &branch_names, &sweep->axis[a]);
  for (int run = 0; run < sweep->runs && sweep->study; run++)
    PetscCall(ClaimStates(&branch_names, sweep->study->model, run, sweep->run[run]));
  PetscCall(LfBranchNamesNumber(&branch_names));
  for (int run = 0; run < sweep->runs; run++)
    if (branch_names.first[run] >= 0) RenameAll(&branch_names, run, sweep->run[run], &sweep->result->arena);
  return PETSC_SUCCESS;
}
