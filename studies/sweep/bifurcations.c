/* What a sweep of `fixed` has beside its runs. */
#include "studies/sweep/fixed_branches.h"

static void AddBifurcation(const LfAtlas *atlas, const LfBifurcation *found, int run)
{
  static const char *const kinds[] = {[LF_FOLD] = "fold",           [LF_HOPF] = "hopf",
                                      [LF_PITCHFORK] = "pitchfork", [LF_TRANSCRITICAL] = "transcritical",
                                      [LF_CORNER] = "corner",       [LF_BRANCH_POINT] = "branch"};
  LfSweep sweep = atlas->sweep;
  const int dim = atlas->lineage.dim;
  LfValue *record = LfValueAdd(atlas->bifurcations, NULL, LF_VALUE_RECORD);
  LfEstimate x[LF_MAX_VARIABLES];

  for (int d = 0; d <= dim; d++) x[d] = (LfEstimate){found->point[d], found->error[d]};
  LfValueAddText(record, "parameter", sweep->axis[atlas->main_axis].name);
  LfValueAddEstimate(record, "value", x[dim]);
  LfValueAddText(record, "kind", kinds[found->kind]);
  LfValueAddEstimates(record, "x", dim, x);
  LfValueAddEstimate(record, "period",
                     found->kind == LF_HOPF
                         ? (LfEstimate){2 * PETSC_PI / found->frequency,
                                        2 * PETSC_PI * found->frequency_error / PetscSqr(found->frequency)}
                         : (LfEstimate){NAN, NAN});
  LfValue *at = sweep->axes > 1 ? LfValueAdd(record, "at", LF_VALUE_RECORD) : NULL;
  for (int a = 0; a < sweep->axes; a++)
    if (a != atlas->main_axis) LfValueAddNumber(at, sweep->axis[a].name, LfAxisValue(&sweep->axis[a], run));
}

/* A line for each stretch of one stability. */
static void AddBranches(const LfAtlas *atlas, const LfDiagram *diagram)
{
  static const char *const kinds[] = {[LF_STABLE] = "stable", [LF_SADDLE] = "saddle", [LF_UNSTABLE] = "unstable"};
  const int dim = atlas->lineage.dim;
  LfValue *values = NULL, *x = NULL;

  for (int v = 1; v < diagram->vertices; v++) {
    const LfVertex *end = &diagram->vertex[v], *start = end - 1;
    if (end->first) continue;
    const bool fresh = start->first || start->stability != end->stability;
    if (fresh) {
      LfValue *branch = LfValueAdd(atlas->branches, NULL, LF_VALUE_RECORD);
      LfValueAddText(branch, "kind", kinds[end->stability]);
      values = LfValueAdd(branch, "value", LF_VALUE_LIST), x = LfValueAdd(branch, "x", LF_VALUE_LIST);
    }
    for (const LfVertex *vertex = fresh ? start : end; vertex <= end; vertex++) {
      LfValueAddNumber(values, NULL, vertex->point[dim]);
      LfValueAddNumbers(x, NULL, dim, vertex->point);
    }
  }
}

void LfAtlasNote(LfAtlas *atlas, const LfDiagram *diagram, int run)
{
  for (int b = 0; b < diagram->bifurcations; b++) AddBifurcation(atlas, &diagram->bifurcation[b], run);
  if (atlas->sweep->axis[atlas->main_axis].count == atlas->sweep->runs) AddBranches(atlas, diagram);
  if (!atlas->trouble.text[0]) atlas->trouble = diagram->trouble;
}

void LfAtlasReport(const LfAtlas *atlas, LfValue *document)
{
  LfValue *list = LfValueAddCopy(document, "bifurcations", atlas->bifurcations);
  bool oscillates = false;

  LfForEachChild (record, list) oscillates |= isfinite(LfValueNumber(record, "period")) != 0;
  LfForEachChild (record, oscillates ? NULL : list) LfValueAsDetail((LfValue *)LfValueFind(record, "period"));
  LfValueAddCopy(document, "branches", atlas->branches);
  if (atlas->trouble.text[0]) LfWarn(&atlas->sweep->warnings, "bifurcations may be missing: %s", atlas->trouble.text);
}
