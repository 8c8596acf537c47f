/* The minima and saddles of U are not fixed points: noise moves them, wipes shallow ones out and can make others. */
#include "studies/sweep/report.h"

#define ForEachFeature(feature, run)                                                                                   \
  for (int valleys_ = 0; valleys_ < 2; valleys_++)                                                                     \
    LfForEachChild (feature, LfValueFind(run, valleys_ ? "valleys" : "points"))

static PetscErrorCode AddSpots(LfLineage *lineage, int run, const LfValue *document)
{
  double box[2 * LF_MAX_VARIABLES], x[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfValueReadNumbers(document, "box", 2 * lineage->dim, box);
  for (ptrdiff_t d = 0; d < lineage->dim; d++) lo[d] = box[2 * d], hi[d] = box[2 * d + 1];
  LfLineageInclude(lineage, lo, hi);
  ForEachFeature (feature, document) {
    const bool valley = !strcmp(LfValueText(feature, "kind"), "valley");
    LfValueReadNumbers(feature, "x", lineage->dim, x);
    PetscCall(LfLineageAdd(lineage, run,
                           valley                     ? LF_SPOT_VALLEY
                           : LfPointAttracts(feature) ? LF_SPOT_STATE
                                                      : LF_SPOT_SADDLE,
                           x));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ClaimFixedPoints(LfLineage *lineage, const LfLineage *fixed)
{
  memcpy(lineage->counter, fixed->counter, sizeof lineage->counter);
  for (int s = 0; s < lineage->spots && fixed->spots && fixed->dim == lineage->dim; s++) {
    const int partner = LfLineagePartner(lineage, s, fixed, lineage->spot[s].run);
    if (partner >= 0) PetscCall(LfLineageClaim(lineage, s, LfLineageName(fixed, partner)));
  }
  return PETSC_SUCCESS;
}

static void JoinNeighbours(LfSweep sweep, LfLineage *lineage, const LfAxis *axis)
{
  for (int run = 0; run < sweep->runs; run++)
    for (int k = 0, before = -1; k < axis->count && !LfAxisIndex(axis, run); k++) {
      const int next = LfAxisRun(axis, run, k);
      if (lineage->first[next] < 0) continue;
      if (before >= 0) LfLineageJoinPartners(lineage, before, next);
      before = next;
    }
}

/* A basin that no fixed point accounts for may still lie at one of the model's states. */
static PetscErrorCode ClaimStates(LfLineage *lineage, LfModel model, int run, const LfValue *document)
{
  int s = lineage->first[run];

  ForEachFeature (feature, s >= 0 ? document : NULL) {
    for (int k = 0; k < model->ode.states; k++)
      if (!strcmp(model->ode.state[k].name, LfValueText(feature, "name")))
        PetscCall(LfLineageClaim(lineage, s, model->ode.state[k].name));
    s = lineage->spot[s].next;
  }
  return PETSC_SUCCESS;
}

static void Rename(const LfLineage *lineage, int run, const LfValue *document, const LfValue *text, LfArena *arena)
{
  int s = lineage->first[run];

  ForEachFeature (feature, text ? document : NULL) {
    const LfValue *name = LfValueFind(feature, "name");
    if (name == text || (strcmp(text->key, "name") != 0 && !strcmp(LfValueText(name, ""), text->text))) {
      const char *copy = LfArenaCopy(arena, LfLineageName(lineage, s), strlen(LfLineageName(lineage, s)));
      if (copy) ((LfValue *)text)->text = copy;
      return;
    }
    s = lineage->spot[s].next;
  }
}

/* What refers to a feature comes first, while the old names are still there to be looked up. */
static void RenameAll(const LfLineage *lineage, int run, const LfValue *document, LfArena *arena)
{
  static const char *const references[] = {"from", "over", "to"};

  LfForEachChild (list, document)
    LfForEachChild (record, list->kind == LF_VALUE_LIST ? list : NULL)
      for (int i = 0; i < LfLength(references) && record->kind == LF_VALUE_RECORD; i++)
        Rename(lineage, run, document, LfValueFind(record, references[i]), arena);
  ForEachFeature (feature, document) Rename(lineage, run, document, LfValueFind(feature, "name"), arena);
}

PetscErrorCode LfSweepNameBasins(LfSweep sweep, const LfAtlas *atlas)
{
  LfScoped(LfLineageRelease) LfLineage lineage = {0};
  const LfValue *variables = LfValueFind(sweep->result->document, "variables");

  if (!variables || variables->count > LF_MAX_VARIABLES) return PETSC_SUCCESS;
  PetscCall(LfLineageCreate(sweep, variables->count, &lineage));
  for (int run = 0; run < sweep->runs; run++)
    if (LfValueFind(sweep->run[run], "barriers")) PetscCall(AddSpots(&lineage, run, sweep->run[run]));
  PetscCall(ClaimFixedPoints(&lineage, &atlas->lineage));
  for (int a = 0; a < sweep->axes; a++) JoinNeighbours(sweep, &lineage, &sweep->axis[a]);
  for (int run = 0; run < sweep->runs && sweep->study; run++)
    PetscCall(ClaimStates(&lineage, sweep->study->model, run, sweep->run[run]));
  PetscCall(LfLineageNumber(&lineage));
  for (int run = 0; run < sweep->runs; run++)
    if (lineage.first[run] >= 0) RenameAll(&lineage, run, sweep->run[run], &sweep->result->arena);
  return PETSC_SUCCESS;
}
