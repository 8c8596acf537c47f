/* The steady landscape, as a question for the driver. */
#include "studies/document.h"
#include "studies/guard.h"
#include "studies/steady/estimates.h"

#include <float.h>

typedef struct {
  LfProblem problem;
  LfSolution solution; /* on the latest mesh of the refinement */
} Run;

static void ReleaseRun(Run *run)
{
  LfSolutionRelease(&run->solution);
  LfProblemRelease(&run->problem);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  Run *run = context;
  LfProblem *problem = &run->problem;
  const LfFindings *coarser = solve->coarser;
  LfScoped(LfSolutionRelease) LfSolution passing = {0};
  LfSolution *solution = solve->purpose == LF_TO_REFINE ? &run->solution : &passing;
  LfFindings *findings;

  PetscCall(LfAllocate(&problem->arena, 1, &findings));
  LfSurvey *survey = &findings->survey;
  if (solve->purpose == LF_TO_REFINE) {
    PetscCall(LfSurveyNextGrid(problem, &solve->grid, coarser ? coarser->survey.order : 0, solution, survey));
    solve->afresh = coarser && coarser->survey.order != survey->order;
    solve->serves_both = survey->order == solution->generator.scheme.order;
    if (solve->afresh) coarser = NULL;
  } else {
    PetscCall(LfSurveyGrid(problem, &solve->grid, solution, survey));
    solve->serves_both = !LfRepaysCorrection(problem, survey);
  }
  PetscCall(LfListFeatures(problem, coarser, &solution->terrain, findings));
  LfProfileLandscape(problem, &findings->landscape, survey, &solution->terrain, &solve->profile);
  solve->record = findings;
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  return LfFindingsRead(&((Run *)context)->problem, record, reference, readings);
}

static void Amend(void *context, void *reference, int meshes)
{
  (void)meshes;
  LfFindingsAmend(&((Run *)context)->problem, reference);
}

static void WarnOfRange(LfProblem *problem, const LfFindings *findings)
{
  LfWarnings *warnings = &problem->warnings;

  if (!findings->connected) LfWarn(warnings, "a barrier is out of range, so some basins have no saddle between them");
  for (int b = 0; b < findings->basins; b++)
    if (findings->basin[b].ln_weight.value < log(DBL_MIN))
      LfWarn(warnings, "a weight is below the range of a double and is given as null; ln_weight has its logarithm");
  for (int i = 0; i < problem->study->probes; i++)
    if (!isfinite(findings->probe[i].value)) LfWarn(warnings, "U at a probe is out of range, and is given as null");
}

static PetscErrorCode GuessBox(LfProblem *problem)
{
  PetscCall(LfRequireFewAttractors(problem));
  LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->territory);
  if (!problem->territory.attracts) LfGridEnclose(&problem->box, problem->territory.home);
  for (int i = 0; i < problem->attractors; i++) LfGridEnclose(&problem->held, problem->attractor[i].x);
  return LfGuessFinish(problem);
}

static PetscErrorCode StudySteady(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(ReleaseRun) Run run = {0};
  LfProblem *problem = &run.problem;
  const LfQuestion question = {&run,
                               Solve,
                               Read,
                               Amend,
                               .stationary = true,
                               .unconfined = "nothing seems to confine it, and its density follows the walls as the "
                                             "box grows"};
  const double start = MPI_Wtime();
  LfAnswer answer;

  PetscCall(LfProblemCreate(study, problem));
  if (!study->model->box_origin) PetscCall(GuessBox(problem));
  PetscCall(LfConverge(problem, &question, &answer));
  LfFindings *findings = answer.solve[LF_FINEST].record;
  LfFindingsSettle(problem, findings);
  LfFindingsWarn(findings, &problem->warnings);
  WarnOfRange(problem, findings);
  if (!study->model->box_origin) LfWarnOfEscape(problem);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  LfDocumentAddMesh(result, problem, &answer);
  PetscCall(LfFindingsReport(problem, findings, &run.solution, result));
  PetscCall(LfDocumentFinish(result, &problem->warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySteady(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudySteady, result);
}
