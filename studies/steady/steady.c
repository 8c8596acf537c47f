#include "studies/steady/steady.h"

#include "studies/document.h"

#include <float.h>

void LfSteadyRunRelease(LfSteadyRun *run)
{
  LfSolutionRelease(&run->solution);
  LfProblemRelease(&run->problem);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfSteadyRun *run = context;
  LfProblem *problem = &run->problem;
  const LfSteadyEstimates *coarser = solve->coarser;
  LfScoped(LfSolutionRelease) LfSolution passing = {0};
  LfSolution *solution = solve->purpose == LF_TO_REFINE ? &run->solution : &passing;
  LfSteadyEstimates *estimates;

  PetscCall(LfAllocate(&problem->arena, 1, &estimates));
  LfSteadySummary *summary = &estimates->summary;
  if (solve->purpose == LF_TO_REFINE) {
    PetscCall(LfSteadySolveNext(problem, &solve->grid, coarser ? coarser->summary.order : 0, solution, summary));
    solve->afresh = coarser && coarser->summary.order != summary->order;
    solve->serves_both = summary->order != LF_CORRECTED_ORDER;
    if (solve->afresh) coarser = NULL;
  } else {
    PetscCall(LfSteadySolve(problem, &solve->grid, solution, summary));
    solve->serves_both = !LfRepaysCorrection(&solution->generator, summary);
  }
  PetscCall(LfListFeatures(problem, coarser, &solution->basin_field, estimates));
  LfProfileLandscape(problem, &estimates->landscape, summary, &solution->basin_field, &solve->profile);
  solve->record = estimates;
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  return LfSteadyEstimatesRead(&((LfSteadyRun *)context)->problem, record, reference, readings);
}

static void Amend(void *context, void *reference, int meshes)
{
  (void)meshes;
  LfSteadyEstimatesAmend(&((LfSteadyRun *)context)->problem, reference);
}

LfQuestion LfSteadyQuestion(LfSteadyRun *run)
{
  return (LfQuestion){run,
                      Solve,
                      Read,
                      Amend,
                      .stationary = true,
                      .unconfined = "nothing seems to confine it, and its density follows the walls as the box grows"};
}

static void WarnOfRange(LfProblem *problem, const LfSteadyEstimates *estimates)
{
  LfWarnings *warnings = &problem->warnings;

  if (!estimates->connected) LfWarn(warnings, "a barrier is out of range, so some basins have no saddle between them");
  for (int b = 0; b < estimates->basins; b++)
    if (estimates->basin[b].ln_weight.value < log(DBL_MIN))
      LfWarn(warnings, "a weight is below the range of a double and is given as null; ln_weight has its logarithm");
  for (int i = 0; i < problem->study->probes; i++)
    if (!isfinite(estimates->probe[i].value)) LfWarn(warnings, "U at a probe is out of range, and is given as null");
}

static PetscErrorCode GuessBox(LfProblem *problem)
{
  PetscCall(LfRequireFewAttractors(problem));
  LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
  if (!problem->region.attracts) LfGridEnclose(&problem->box, problem->region.interior);
  for (int i = 0; i < problem->attractors; i++) LfGridEnclose(&problem->held, problem->attractor[i].x);
  return LfGuessFinish(problem);
}

static PetscErrorCode StudySteady(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(LfSteadyRunRelease) LfSteadyRun run = {0};
  LfProblem *problem = &run.problem;
  const LfQuestion question = LfSteadyQuestion(&run);
  const double start = MPI_Wtime();
  LfAnswer answer;

  PetscCall(LfProblemCreate(study, problem));
  PetscCall(study->model->box_origin ? LfGuessFinish(problem) : GuessBox(problem));
  PetscCall(LfConverge(problem, &question, &answer));
  LfSteadyEstimates *estimates = answer.solve[LF_FINEST].record;
  LfSteadyEstimatesSettle(problem, estimates);
  LfSteadyEstimatesWarn(estimates, &problem->warnings);
  WarnOfRange(problem, estimates);
  if (!study->model->box_origin) LfWarnOfEscape(problem);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  LfDocumentAddMesh(result, problem, &answer);
  PetscCall(LfSteadyEstimatesReport(problem, estimates, &run.solution, result));
  PetscCall(LfDocumentFinish(result, &problem->warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySteady(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudySteady, result);
}
