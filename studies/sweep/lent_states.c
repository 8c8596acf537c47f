/* The fixed points and cycles that a sweep has found, on their way to the run that needs them. */
#include "studies/sweep/fixed_branches.h"

void LfSweepListPoints(const LfSweepBranches *branches, int run, LfValue *task)
{
  const LfBranchNames *naming = &branches->naming;

  if (!naming->runs || !branches->searched[run]) return;
  LfValue *names = LfValueAdd(task, "names", LF_VALUE_LIST), *x = LfValueAdd(task, "x", LF_VALUE_LIST);
  LfForEachBranchPoint (s, naming, run) {
    LfValueAddText(names, NULL, LfBranchNamesName(naming, s));
    for (int d = 0; d < naming->dim; d++) LfValueAddNumber(x, NULL, naming->point[s].x[d]);
  }
}

void LfSweepListCycles(const LfSweepBranches *branches, int run, LfValue *task)
{
  const LfBranchNames *naming = &branches->cycle_naming;

  if (!naming->runs || !branches->searched[run]) return;
  LfValueAddNumber(task, "names_taken", naming->counter[LF_BRANCH_CYCLE]);
  LfValue *list = LfValueAdd(task, "cycles", LF_VALUE_LIST);
  LfForEachBranchPoint (s, naming, run) {
    const LfLoop *loop = &branches->cycle_loop[s];
    LfValue *record = LfValueAddRow(list, "name", LfBranchNamesName(naming, s));
    LfValueAddNumber(record, "ln_period", loop->ln_period);
    LfValueAddNumbers(record, "mesh", loop->intervals + 1, loop->mesh);
    LfValueAddNumbers(record, "x", LfLoopNodes(loop) * loop->dim, loop->x);
  }
}

static PetscErrorCode LendCycles(const LfValue *task, LfRunPoints *points)
{
  const LfValue *list = LfValueFind(task, "cycles");
  LfCycles *cycles;

  if (!list) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&points->arena, 1, &cycles));
  PetscCall(LfAllocate(&points->arena, list->count, &cycles->cycle));
  cycles->names_taken = (int)LfValueNumber(task, "names_taken");
  LfForEachChild (record, list) {
    LfCycle *cycle = &cycles->cycle[cycles->count++];
    LfLoop *loop = &cycle->loop;
    cycle->name = LfValueText(record, "name");
    *loop = (LfLoop){.dim = points->model->dim,
                     .intervals = LfValueFind(record, "mesh")->count - 1,
                     .ln_period = LfValueNumber(record, "ln_period")};
    PetscCall(LfAllocate(&points->arena, loop->intervals + 1, &loop->mesh));
    PetscCall(LfAllocate(&points->arena, LfLoopNodes(loop) * loop->dim, &loop->x));
    LfValueReadNumbers(record, "mesh", loop->intervals + 1, loop->mesh);
    LfValueReadNumbers(record, "x", LfLoopNodes(loop) * loop->dim, loop->x);
  }
  points->known_points.cycles = cycles;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepLendPoints(LfSweep sweep, const LfValue *task, LfRunPoints *points)
{
  const LfValue *list = LfValueFind(task, "names");
  double *values, *x;
  const char **names;

  if (!list) return PETSC_SUCCESS;
  LfModel model = points->model = sweep->study->model;
  PetscCall(LfAllocateCopy(&points->arena, model->parameters, model->values, &values));
  PetscCall(LfAllocate(&points->arena, list->count * model->dim, &x));
  PetscCall(LfAllocate(&points->arena, list->count, &names));
  LfValueReadNumbers(task, "x", list->count * model->dim, x);
  LfForEachChild (name, list) names[name->index] = name->text;
  points->known_points =
      (LfKnownPoints){.values = values, .complete = true, .count = list->count, .x = x, .name = names};
  model->known_points = &points->known_points;
  return LendCycles(task, points);
}

void LfRunPointsRelease(LfRunPoints *points)
{
  if (points->model) points->model->known_points = NULL;
  LfArenaRelease(&points->arena);
}
