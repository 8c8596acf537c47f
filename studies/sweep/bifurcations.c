/* What a sweep of `fixed` has beside its runs. */
#include "studies/sweep/fixed_branches.h"

static void AddRecord(const LfSweepBranches *branches, LfValue *list, const char *kind, LfEstimate value,
                      const LfEstimate *x, LfEstimate period, int run)
{
  LfSweep sweep = branches->sweep;
  LfValue *record = LfValueAddRow(list, "parameter", sweep->axis[branches->main_axis].name);

  LfValueAddEstimate(record, "value", value);
  LfValueAddText(record, "kind", kind);
  LfValueAddEstimates(record, "x", branches->naming.dim, x);
  LfValueAddEstimate(record, "period", period);
  LfValue *at = sweep->axes > 1 ? LfValueAdd(record, "at", LF_VALUE_RECORD) : NULL;
  for (int a = 0; a < sweep->axes; a++)
    if (a != branches->main_axis) LfValueAddNumber(at, sweep->axis[a].name, LfAxisValue(&sweep->axis[a], run));
}

static void AddBifurcation(const LfSweepBranches *branches, const LfBifurcation *found, int run)
{
  static const char *const kinds[] = {[LF_FOLD] = "fold",           [LF_HOPF] = "hopf",
                                      [LF_PITCHFORK] = "pitchfork", [LF_TRANSCRITICAL] = "transcritical",
                                      [LF_CORNER] = "corner",       [LF_BRANCH_POINT] = "branch"};
  const int dim = branches->naming.dim;
  const double period = found->kind == LF_HOPF ? 2 * PETSC_PI / found->frequency : NAN;
  LfEstimate x[LF_MAX_VARIABLES];

  for (int d = 0; d <= dim; d++) x[d] = (LfEstimate){found->point[d], found->error[d]};
  AddRecord(branches, branches->bifurcations, kinds[found->kind], x[dim], x,
            (LfEstimate){period, period * found->frequency_error / found->frequency}, run);
}

/* By rising value. A step may have led a little beyond the range. */
static void AddCycleEvents(const LfSweepBranches *branches, const LfCycleDiagram *cycles, int run)
{
  static const char *const kinds[] = {[LF_CYCLE_FOLD] = "cycle_fold", [LF_PERIOD_DOUBLING] = "period_doubling",
                                      [LF_TORUS] = "torus",           [LF_CYCLE_BRANCH_POINT] = "cycle_branch",
                                      [LF_HOMOCLINIC] = "homoclinic", [LF_SNIC] = "snic"};

  if (cycles->events) qsort(cycles->event, (size_t)cycles->events, sizeof *cycles->event, LfCompareLeading);
  for (int e = 0; e < cycles->events; e++) {
    const LfCycleEvent *event = &cycles->event[e];
    if (event->value.value + event->value.error < cycles->value[0] ||
        event->value.value - event->value.error > cycles->value[cycles->points->stations - 1])
      continue;
    AddRecord(branches, branches->cycle_bifurcations, kinds[event->kind], event->value, event->x, event->period, run);
  }
}

static void AddCycleBranches(const LfSweepBranches *branches, const LfCycleDiagram *cycles)
{
  LfValue *values = NULL, *periods = NULL, *lowest = NULL, *highest = NULL;

  for (int v = 0; v < cycles->vertices; v++) {
    const LfCycleVertex *vertex = &cycles->vertex[v];
    if (vertex->first && (v + 1 == cycles->vertices || vertex[1].first)) continue;
    if (vertex->first) {
      LfValue *branch = LfValueAdd(branches->cycle_branches, NULL, LF_VALUE_RECORD);
      LfValueAddFlag(branch, "stable", cycles->stretch[vertex->stretch].stable);
      values = LfValueAdd(branch, "value", LF_VALUE_LIST);
      periods = LfValueAdd(branch, "period", LF_VALUE_LIST);
      lowest = LfValueAdd(branch, "lowest", LF_VALUE_LIST);
      highest = LfValueAdd(branch, "highest", LF_VALUE_LIST);
    }
    LfValueAddNumber(values, NULL, vertex->value);
    LfValueAddNumber(periods, NULL, vertex->period);
    LfValueAddNumbers(lowest, NULL, branches->naming.dim, vertex->lowest);
    LfValueAddNumbers(highest, NULL, branches->naming.dim, vertex->highest);
  }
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

void LfSweepBranchesNote(LfSweepBranches *branches, const LfDiagram *diagram, const LfCycleDiagram *cycles, int run)
{
  for (int b = 0; b < diagram->bifurcations; b++) AddBifurcation(branches, &diagram->bifurcation[b], run);
  AddCycleEvents(branches, cycles, run);
  if (branches->sweep->axis[branches->main_axis].count == branches->sweep->runs) {
    AddBranches(branches, diagram);
    AddCycleBranches(branches, cycles);
  }
  if (!branches->trouble.text[0]) branches->trouble = diagram->trouble.text[0] ? diagram->trouble : cycles->trouble;
}

void LfSweepBranchesReport(const LfSweepBranches *branches, LfValue *document)
{
  LfValue *list = LfValueAddCopy(document, "bifurcations", branches->bifurcations);
  bool oscillates = false;

  LfForEachChild (record, list) oscillates |= isfinite(LfValueNumber(record, "period")) != 0;
  LfForEachChild (record, oscillates ? NULL : list) LfValueAsDetail((LfValue *)LfValueFind(record, "period"));
  LfValueAddCopy(document, "branches", branches->branches);
  LfValueAddCopy(document, "cycle_bifurcations", branches->cycle_bifurcations);
  LfValueAddCopy(document, "cycle_branches", branches->cycle_branches);
  if (branches->trouble.text[0])
    LfWarn(&branches->sweep->warnings, "bifurcations may be missing: %s", branches->trouble.text);
}
