/* The command `evolve`. */
#include "studies/evolve/evolve.h"

#include "solvers/linear/ksp.h"
#include "studies/document.h"
#include "studies/evolve/question.h"

static void WarnOfAccuracy(LfEvolvePlan *plan, const LfSolve *finest)
{
  LfProblem *problem = &plan->problem;

  if (finest->trouble.text[0]) LfWarn(&problem->warnings, "%s, so this mesh may miss it", finest->trouble.text);
  if (plan->start.kind == LF_START_SAVED && !plan->start.error.values && !problem->study->grid[0])
    LfWarn(&problem->warnings, "the density in '%s' is taken as exact: the error of its mesh is not in the error bars",
           problem->study->from);
}

static void WarnOfMasks(LfEvolveRun *run)
{
  LfEvolvePlan *plan = &run->plan;
  const LfEstimate *last = run->course.estimate + (plan->times - 1) * LfReadingColumns(plan);

  for (int i = 0; i < plan->problem.study->probes; i++)
    if (isnan(last[LfProbeColumn(plan, i)].value))
      LfWarn(&plan->problem.warnings,
             "at the end the density round a probe is below the integrator's tolerance, so U is given as null");
  for (int k = 0; k < plan->times; k++) {
    if (run->solution.readings[k * LfReadingColumns(plan) + LF_READ_BOTTOMLESS] != 1) continue;
    LfWarn(&plan->problem.warnings,
           "while the density has no bound at a wall, first at t = %g, U at the probes is "
           "measured from its value at the mean",
           LfOutputTime(plan, k));
    break;
  }
}

/* A mesh that has followed the density has no box, so the document has that of the fields. */
static void AddMesh(LfEvolveRun *run, LfAnswer answer, LfResult result)
{
  LfProblem *problem = &run->plan.problem;

  if (run->plan.frame) problem->box = answer.solve[LF_FINEST].grid = run->solution.field_grid;
  LfDocumentAddMesh(result, problem, &answer);
  if (run->plan.frame) LfValueSetText(result->inputs, "method", "extrapolated from meshes that follow the density");
}

PetscErrorCode LfEvolveWithoutResets(LfStudy study, LfResult *result)
{
  LfScoped(LfEvolveRunRelease) LfEvolveRun run = {0};
  const double start = MPI_Wtime();
  bool default_solver;
  LfAnswer answer;

  PetscCall(LfEvolvePlanCreate(study, &run.plan));
  PetscCall(LfLinearReadOptions(study->model->comm, &default_solver));
  PetscCall(LfEvolveConverge(&run, &answer));
  WarnOfAccuracy(&run.plan, &answer.solve[LF_FINEST]);
  WarnOfMasks(&run);
  PetscCall(LfDocumentBegin(study->model->comm, "evolve", study->model, result));
  AddMesh(&run, answer, *result);
  PetscCall(LfCourseReport(&run.plan, &run.course, &answer, &run.solution, *result));
  return LfDocumentFinish(*result, &run.plan.problem.warnings, start);
}
