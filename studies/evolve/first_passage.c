#include "studies/evolve/first_passage.h"

#include "studies/evolve/solve.h"

typedef struct {
  struct _n_LfStudy study;
  LfMessage from;
  LfEvolvePlan plan;
  LfEvolveSolution solution;
} Run;

static void ReleaseRun(Run *run)
{
  LfEvolveSolutionRelease(&run->solution);
  LfProblemRelease(&run->plan.problem);
}

static PetscErrorCode Begin(LfStudy study, double until, int times, Run *run)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuild(study->model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  for (int d = 0; d < study->model->dim; d++)
    LfAppend(&run->from, "%s%.17g", d ? "," : "", equations.graph.nodes[equations.start[d]].value);
  run->study = *study;
  run->study.from = study->from ? study->from : run->from.text;
  run->study.until = until;
  run->study.times = times;
  run->study.probes = 0;
  return LfEvolvePlanCreate(&run->study, &run->plan);
}

PetscErrorCode LfFirstPassagePlanCreate(LfStudy study, double until, LfFirstPassagePlan *plan)
{
  LfScoped(ReleaseRun) Run run = {0};

  PetscCall(Begin(study, until, 2, &run));
  *plan = (LfFirstPassagePlan){.until = until, .targets = run.plan.targets.count, .finest = 3, .order = 2, .step = 2};
  PetscCall(LfProblemCoarseGrid(&run.plan.problem, &plan->grid));
  plan->widened = plan->grid;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddShare(LfStudy study, const LfFirstPassagePlan *plan, const LfStartShare *share,
                               LfFirstPassageTimes *times)
{
  LfScoped(ReleaseRun) Run run = {0};

  PetscCall(Begin(study, plan->until, times->times, &run));
  run.solution = (LfEvolveSolution){.grid = times->widened ? plan->widened : plan->grid, .accuracy = {1e-7, 1e-3}};
  for (int d = 0; d < study->model->dim; d++) {
    run.solution.grid.cells[d] <<= times->level;
    run.plan.start.point.x[d] += share->offset.x[d];
  }
  PetscCall(LfTargetsLocate(study->model, &run.plan.targets, run.plan.start.point.x, &run.plan.start.target));
  PetscCall(LfEvolveSolve(&run.plan, &run.solution));
  for (int t = 0; t < plan->targets; t++)
    for (int k = 0; k < times->times; k++) {
      const double *read = run.solution.readings + k * LfReadingColumns(&run.plan) + LfProbabilityColumn(t);
      times->probability[t * times->times + k] += share->weight * fmax(read[0], 0);
      times->density[t * times->times + k] += share->weight * fmax(read[1], 0);
    }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageTimesSolve(LfStudy study, const LfFirstPassagePlan *plan, LfFirstPassageTimes *times)
{
  memset(times->density, 0, sizeof(double) * plan->targets * times->times);
  memset(times->probability, 0, sizeof(double) * plan->targets * times->times);
  times->unsuited = false;
  if (!times->shares) return AddShare(study, plan, &(LfStartShare){.weight = 1}, times);
  for (int s = 0; s < times->shares; s++) PetscCall(AddShare(study, plan, &times->share[s], times));
  return PETSC_SUCCESS;
}
