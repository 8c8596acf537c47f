/* The minima and saddles of U are not fixed points: noise moves them, wipes shallow ones out and can make others. */
#include "studies/sweep/fixed_branches.h"

#define ForEachFeature(feature, run)                                                                                   \
  for (int valleys_ = 0; valleys_ < 2; valleys_++)                                                                     \
    LfForEachChild (feature, LfValueFind(run, valleys_ ? "valleys" : "points"))

static PetscErrorCode AddBranchPoints(LfBranchNames *naming, int run, const LfValue *document)
{
  double box[2 * LF_MAX_VARIABLES], x[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfValueReadNumbers(document, "box", 2 * naming->dim, box);
  for (ptrdiff_t d = 0; d < naming->dim; d++) {
    lo[d] = box[2 * d];
    hi[d] = box[2 * d + 1];
  }
  LfBranchNamesInclude(naming, lo, hi);
  ForEachFeature (feature, document) {
    const bool valley = !strcmp(LfValueText(feature, "kind"), "valley");
    LfValueReadNumbers(feature, "x", naming->dim, x);
    PetscCall(LfBranchNamesAdd(naming, run,
                               valley                     ? LF_BRANCH_VALLEY
                               : LfPointAttracts(feature) ? LF_BRANCH_STATE
                                                          : LF_BRANCH_SADDLE,
                               x));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ClaimFixedPoints(LfBranchNames *naming, const LfBranchNames *fixed)
{
  memcpy(naming->counter, fixed->counter, sizeof naming->counter);
  for (int s = 0; s < naming->points && fixed->points && fixed->dim == naming->dim; s++) {
    const int partner = LfBranchNamesPartner(naming, s, fixed, naming->point[s].run);
    if (partner >= 0) PetscCall(LfBranchNamesClaim(naming, s, LfBranchNamesName(fixed, partner)));
  }
  return PETSC_SUCCESS;
}

static void JoinNeighbours(LfSweep sweep, LfBranchNames *naming, const LfAxis *axis)
{
  for (int run = 0; run < sweep->runs; run++)
    for (int k = 0, before = -1; k < axis->count && !LfAxisIndex(axis, run); k++) {
      const int next = LfAxisRun(axis, run, k);
      if (naming->first[next] < 0) continue;
      if (before >= 0) LfBranchNamesJoinPartners(naming, before, next);
      before = next;
    }
}

/* A basin that no fixed point accounts for may still lie at one of the model's states. */
static PetscErrorCode ClaimStates(LfBranchNames *naming, LfModel model, int run, const LfValue *document)
{
  int s = naming->first[run];

  ForEachFeature (feature, s >= 0 ? document : NULL) {
    for (int k = 0; k < model->ode.states; k++)
      if (!strcmp(model->ode.state[k].name, LfValueText(feature, "name")))
        PetscCall(LfBranchNamesClaim(naming, s, model->ode.state[k].name));
    s = naming->point[s].next;
  }
  return PETSC_SUCCESS;
}

static void Rename(const LfBranchNames *naming, int run, const LfValue *document, const LfValue *text)
{
  int s = naming->first[run];

  ForEachFeature (feature, text ? document : NULL) {
    const LfValue *name = LfValueFind(feature, "name");
    if (name == text || (strcmp(text->key, "name") != 0 && !strcmp(LfValueText(name, ""), text->text))) {
      const char *copy = LfArenaText(&naming->sweep->result->arena, LfBranchNamesName(naming, s));
      if (copy) ((LfValue *)text)->text = copy;
      return;
    }
    s = naming->point[s].next;
  }
}

/* What refers to a feature comes first, while the old names are still there to be looked up. */
static void RenameAll(const LfBranchNames *naming, int run, const LfValue *document)
{
  static const char *const references[] = {"from", "over", "to"};

  LfForEachChild (list, document)
    LfForEachChild (record, list->kind == LF_VALUE_LIST ? list : NULL)
      for (int i = 0; i < LfLength(references) && record->kind == LF_VALUE_RECORD; i++)
        Rename(naming, run, document, LfValueFind(record, references[i]));
  ForEachFeature (feature, document) Rename(naming, run, document, LfValueFind(feature, "name"));
}

PetscErrorCode LfSweepNameBasins(LfSweep sweep, const LfSweepBranches *branches)
{
  LfBranchNames naming;
  const LfValue *variables = LfValueFind(sweep->result->document, "variables");

  if (!variables || variables->count > LF_MAX_VARIABLES) return PETSC_SUCCESS;
  PetscCall(LfBranchNamesCreate(sweep, variables->count, &naming));
  for (int run = 0; run < sweep->runs; run++)
    if (LfValueFind(sweep->run[run], "barriers")) PetscCall(AddBranchPoints(&naming, run, sweep->run[run]));
  PetscCall(ClaimFixedPoints(&naming, &branches->naming));
  for (int a = 0; a < sweep->axes; a++) JoinNeighbours(sweep, &naming, &sweep->axis[a]);
  for (int run = 0; run < sweep->runs && sweep->study; run++)
    PetscCall(ClaimStates(&naming, sweep->study->model, run, sweep->run[run]));
  PetscCall(LfBranchNamesNumber(&naming));
  for (int run = 0; run < sweep->runs; run++)
    if (naming.first[run] >= 0) RenameAll(&naming, run, sweep->run[run]);
  return PETSC_SUCCESS;
}
