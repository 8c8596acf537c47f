/* What a sweep of `fixed` has beside its runs. */
#include "studies/sweep/fixed_branches.h"

static void AddBifurcation(const LfSweepBranches *branches, const LfBifurcation *found, int run)
{
  static const char *const kinds[] = {[LF_FOLD] = "fold",           [LF_HOPF] = "hopf",
                                      [LF_PITCHFORK] = "pitchfork", [LF_TRANSCRITICAL] = "transcritical",
                                      [LF_CORNER] = "corner",       [LF_BRANCH_POINT] = "branch"};
  LfSweep sweep = branches->sweep;
  const int dim = branches->naming.dim;
  LfValue *record = LfValueAddRow(branches->bifurcations, "parameter", sweep->axis[branches->main_axis].name);
  LfEstimate x[LF_MAX_VARIABLES];

  for (int d = 0; d <= dim; d++) x[d] = (LfEstimate){found->point[d], found->error[d]};
  LfValueAddEstimate(record, "value", x[dim]);
  LfValueAddText(record, "kind", kinds[found->kind]);
  LfValueAddEstimates(record, "x", dim, x);
  LfValueAddEstimate(record, "period",
                     found->kind == LF_HOPF
                         ? (LfEstimate){2 * PETSC_PI / found->frequency,
                                        2 * PETSC_PI * found->frequency_error / PetscSqr(found->frequency)}
                         : LF_UNKNOWN);
  LfValue *at = sweep->axes > 1 ? LfValueAdd(record, "at", LF_VALUE_RECORD) : NULL;
  for (int a = 0; a < sweep->axes; a++)
    if (a != branches->main_axis) LfValueAddNumber(at, sweep->axis[a].name, LfAxisValue(&sweep->axis[a], run));
}

/* A line for each stretch of one stability. */
static void AddBranches(const LfSweepBranches *branches, const LfDiagram *diagram)
{
  const int dim = branches->naming.dim;
  LfValue *values = NULL, *x = NULL;

  for (int v = 1; v < diagram->vertices; v++) {
    const LfVertex *end = &diagram->vertex[v], *start = end - 1;
    if (end->first) continue;
    const bool fresh = start->first || start->stability != end->stability;
    if (fresh) {
      LfValue *branch = LfValueAddRow(branches->branches, "kind", LF_STABILITY_NAMES[end->stability]);
      values = LfValueAdd(branch, "value", LF_VALUE_LIST);
      x = LfValueAdd(branch, "x", LF_VALUE_LIST);
    }
    for (const LfVertex *vertex = fresh ? start : end; vertex <= end; vertex++) {
      LfValueAddNumber(values, NULL, vertex->point[dim]);
      LfValueAddNumbers(x, NULL, dim, vertex->point);
    }
  }
}

void LfSweepBranchesNote(LfSweepBranches *branches, const LfDiagram *diagram, int run)
{
  for (int b = 0; b < diagram->bifurcations; b++) AddBifurcation(branches, &diagram->bifurcation[b], run);
  if (branches->sweep->axis[branches->main_axis].count == branches->sweep->runs) AddBranches(branches, diagram);
  if (!branches->trouble.text[0]) branches->trouble = diagram->trouble;
}

void LfSweepBranchesReport(const LfSweepBranches *branches, LfValue *document)
{
  LfValue *list = LfValueAddCopy(document, "bifurcations", branches->bifurcations);
  bool oscillates = false;

  LfForEachChild (record, list) oscillates |= isfinite(LfValueNumber(record, "period")) != 0;
  LfForEachChild (record, oscillates ? NULL : list) LfValueAsDetail((LfValue *)LfValueFind(record, "period"));
  LfValueAddCopy(document, "branches", branches->branches);
  if (branches->trouble.text[0])
    LfWarn(&branches->sweep->warnings, "bifurcations may be missing: %s", branches->trouble.text);
}
