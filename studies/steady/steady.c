#include "studies/steady/steady.h"

#include "studies/approximate/approximate.h"
#include "studies/document.h"

#include "studies/problem/frame.h"
#include "studies/problem/slant.h"
#include "studies/problem/stretch.h"
#include "studies/resets/resets.h"
#include "studies/sampled/sampled.h"
#include "studies/steady/cycles.h"
#include "studies/steady/nudge.h"
#include "support/catch_error.h"

/* A smaller mesh is no guide that is worth its cost. */
static const double LEAST_GUIDING_CELLS = 4000;

void LfSteadyRunRelease(LfSteadyRun *run)
{
  LfSolutionRelease(&run->solution);
  LfGuideRelease(&run->guide);
  LfProblemRelease(&run->problem);
}

/* A mesh of -grid would take most of its steps to get as near as one of half its cells brings it. */
static PetscErrorCode ApproachGrid(LfSteadyRun *run, const LfGrid *grid)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  LfSolve half = {.grid = *grid, .purpose = LF_TO_SCOUT};
  LfSteadySummary summary = {0};

  for (int d = 0; d < grid->dim; d++) half.grid.cells[d] = (grid->cells[d] + 1) / 2;
  if (!run->problem.high_order || grid->dim == 1 || LfGridSize(&half.grid) < LEAST_GUIDING_CELLS) return PETSC_SUCCESS;
  PetscCall(ApproachGrid(run, &half.grid));
  PetscCall(LfErrorCatcherBegin(run->problem.model->comm, &catcher));
  const PetscErrorCode code = LfSteadySolve(&run->problem, &half, &run->guide, &solution, &summary);
  return catcher.escaped ? code : PETSC_SUCCESS;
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
  if (solve->purpose == LF_TO_REFINE && problem->study->grid[0]) PetscCall(ApproachGrid(run, &solve->grid));
  LfSolutionRelease(solution);
  *solution = (LfSolution){0};
  PetscCall(LfSteadySolve(problem, solve, &run->guide, solution, summary));
  solve->unfit = summary->unfit;
  solve->wants_plain = summary->wants_plain;
  if (solve->unfit) return PETSC_SUCCESS;
  solve->afresh = coarser && coarser->summary.order != summary->order;
  if (solve->afresh) coarser = NULL;
  solve->serves_both = solve->purpose == LF_TO_COMPARE || !problem->high_order;
  solve->unsettled = summary->unsettled;
  for (int d = 0; d < solve->grid.dim && (summary->order == LF_LOG_FLUX_ORDER || solve->may_skip); d++)
    solve->coarseness[d] = fmax(summary->coarseness[d], 1e-3);
  PetscCall(LfListFeatures(problem, coarser, &solution->basin_field, estimates));
  if (solve->purpose != LF_TO_SCOUT) PetscCall(LfSteadyCyclesMeasure(problem, solution, estimates));
  LfProfileLandscape(problem, &estimates->landscape, summary->probe, &solution->basin_field, &solve->profile);
  solve->record = estimates;
  return solve->purpose == LF_TO_SCOUT ? PETSC_SUCCESS : LfKeepForNudges(problem, solution, estimates);
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  LfSteadyCyclesRead(record, reference, readings);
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

static PetscErrorCode FillBox(LfProblem *problem)
{
  LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
  if (!problem->region.attracts) LfGridEnclose(&problem->box, problem->region.interior);
  for (int i = 0; i < problem->attractors; i++) LfGridEnclose(&problem->held, problem->attractor[i].x);
  return LfGuessFinish(problem);
}

static PetscErrorCode GuessBox(LfProblem *problem)
{
  if (problem->model->box_origin) return LfGuessFinish(problem);
  PetscCall(LfRequireFewAttractors(problem));
  return FillBox(problem);
}

/* Starts as {0}. */
typedef struct {
  LfFraming framing;
  LfSteadyRun run;
  LfFrameOutcome outcome;
} Framed;

static void ReleaseFramed(Framed *framed)
{
  LfSteadyRunRelease(&framed->run);
}

static PetscErrorCode ConvergeInFrame(const LfProblem *original, Framed *framed, LfAnswer *answer)
{
  LfProblem *problem = &framed->run.problem;
  LfMeshFrame *frame = &framed->framing.frame;
  LfQuestion question = LfSteadyQuestion(&framed->run);

  if (!LfMayUseFrame(original->study) || !(LfStretchForGates(original, frame) || LfChooseSlant(original, frame)))
    return PETSC_SUCCESS;
  PetscCall(LfProblemInFrame(original, &framed->framing, problem));
  PetscCall(LfFrameStretches(frame) ? LfMakeRoomForSpikes(problem) : FillBox(problem));
  problem->high_order = true;
  question.may_give_up = LfMaySampleSteady(original);
  return LfConvergeInFrame(problem, &question, answer, &framed->outcome);
}

/* If the trials stand in for the meshes, they give `sampled`. */
static PetscErrorCode ConvergeStraight(LfSteadyRun *run, bool gave_up, double began, LfAnswer *answer,
                                       LfResult *sampled)
{
  LfProblem *problem = &run->problem;
  LfQuestion question = LfSteadyQuestion(run);

  problem->high_order = !problem->study->plain_rates;
  question.may_give_up = LfMaySampleSteady(problem);
  if (!gave_up) PetscCall(LfConverge(problem, &question, answer));
  if (!LfHasGivenUp(answer)) return PETSC_SUCCESS;
  PetscCall(LfSampleSteady(problem, began, sampled));
  question.may_give_up = false;
  return *sampled ? PETSC_SUCCESS : LfConverge(problem, &question, answer);
}

static PetscErrorCode StudySteady(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(LfSteadyRunRelease) LfSteadyRun straight = {0};
  LfScoped(ReleaseFramed) Framed framed = {0};
  const double start = MPI_Wtime();
  LfAnswer answer;

  PetscCall(LfProblemCreate(study, &straight.problem));
  PetscCall(GuessBox(&straight.problem));
  PetscCall(LfProblemFindCycles(&straight.problem));
  PetscCall(ConvergeInFrame(&straight.problem, &framed, &answer));
  LfSteadyRun *run = framed.outcome == LF_FRAME_HOLDS ? &framed.run : &straight;
  LfProblem *problem = &run->problem;
  *finished = NULL;
  if (run == &straight) PetscCall(ConvergeStraight(run, framed.outcome == LF_FRAME_GIVES_UP, start, &answer, finished));
  if (*finished) return PETSC_SUCCESS;
  LfSteadyEstimates *estimates = answer.solve[LF_FINEST].record;
  LfSteadyEstimatesSettle(problem, estimates);
  LfSteadyEstimatesWarn(estimates, &problem->warnings);
  LfSteadyCyclesWarn(estimates, &problem->warnings);
  WarnOfRange(problem, estimates);
  straight.problem.box = LfProblemHull(problem);
  if (!study->model->box_origin) LfWarnOfEscape(&straight.problem, &problem->warnings);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  LfDocumentAddMesh(result, problem, &answer);
  PetscCall(LfSteadyEstimatesReport(problem, study, estimates, &run->solution, result));
  LfSolutionRelease(&run->solution);
  const LfQuestion question = LfSteadyQuestion(run);
  PetscCall(LfSteadyAddDerivatives(problem, &question, &answer, result->document));
  PetscCall(LfDocumentFinish(result, &problem->warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySteady(LfStudy study, LfResult *result)
{
  LfRequire(study->approximate || !study->project, study->model->comm, "-project needs -approximate");
  if (study->model->ode.resets && !study->approximate)
    return LfStudyWithSensitivities(study, LfSteadyWithResets, result);
  return LfStudyWithSensitivities(study, study->approximate ? LfApproximateSteady : StudySteady, result);
}
