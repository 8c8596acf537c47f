/* Refines the mesh until the steady landscape meets the tolerance. */
#include "studies/document.h"
#include "studies/steady/findings.h"

#include <float.h>

typedef struct {
  LfProblem problem;
  LfSurvey survey[LF_LEVELS]; /* the latest, coarsest first */
  int meshes;
  LfSolution solution;
  LfFindings findings;
  LfMessage obstacle; /* why refinement stopped short of the tolerance */
} Run;

static void ReleaseRun(Run *run)
{
  LfSolutionRelease(&run->solution);
  LfProblemRelease(&run->problem);
}

static PetscErrorCode SurveyNext(Run *run, const LfGrid *grid)
{
  const LfSurvey *surveys[LF_LEVELS];
  LfMessage line = {0};

  LfAppend(&line, "solving on %s cells", LfFormatGrid(grid).text);
  if (run->meshes >= LF_LEVELS) LfAppend(&line, " for %s", run->findings.worst.text);
  LfStudyShowProgress(run->problem.study, line.text);
  LfSolutionRelease(&run->solution);
  memmove(run->survey, run->survey + 1, sizeof(LfSurvey) * (LF_LEVELS - 1));
  const PetscErrorCode code = LfSurveyGrid(&run->problem, grid, &run->solution, &run->survey[LF_LEVELS - 1]);
  LfStudyShowProgress(run->problem.study, "");
  PetscCall(code);
  run->meshes++;
  for (int level = 0; level < LF_LEVELS; level++)
    surveys[level] = level + run->meshes >= LF_LEVELS ? &run->survey[level] : NULL;
  return LfFindingsCollect(&run->problem, surveys, &run->solution.terrain, &run->problem.arena, &run->findings);
}

static PetscErrorCode Refine(Run *run)
{
  LfGrid grid;

  PetscCall(LfProblemFirstGrid(&run->problem, &grid));
  do {
    PetscCall(SurveyNext(run, &grid));
    if (run->problem.study->grid[0] || (run->meshes >= LF_LEVELS && run->findings.excess <= 1)) break;
    PetscCall(LfProblemRefine(&run->problem, &grid, &run->obstacle));
  } while (!run->obstacle.text[0]);
  return PETSC_SUCCESS;
}

static void WarnOfAccuracy(Run *run)
{
  const LfFindings *findings = &run->findings;
  LfMessage cause = {0};

  if (!run->obstacle.text[0]) return;
  if (run->meshes < LF_LEVELS)
    LfAppend(&cause, "a reliable error takes three meshes");
  else if (findings->excess == INFINITY)
    LfAppend(&cause, "the error of %s is unknown", findings->worst.text);
  else
    LfAppend(&cause, "the error of %s is %.3g times too large", findings->worst.text, findings->excess);
  LfWarn(&run->problem.warnings, "the tolerance %g was not reached: %s, and %s", run->problem.study->tolerance,
         cause.text, run->obstacle.text);
}

static void WarnOfRange(Run *run)
{
  const LfFindings *findings = &run->findings;
  LfWarnings *warnings = &run->problem.warnings;

  if (!findings->connected) LfWarn(warnings, "a barrier is out of range, so some basins have no saddle between them");
  for (int b = 0; b < findings->basins; b++)
    if (findings->basin[b].ln_weight.value < log(DBL_MIN))
      LfWarn(warnings, "a weight is below the range of a double and is given as null; ln_weight has its logarithm");
  for (int i = 0; i < run->problem.study->probes; i++)
    if (!isfinite(findings->probe[i].value)) LfWarn(warnings, "U at a probe is out of range, and is given as null");
}

/* Walls that the user asked for are part of the problem. Any others should not shape the answer. */
static void WarnOfWalls(Run *run)
{
  LfProblem *problem = &run->problem;
  LfMessage walls = {0};

  if (problem->model->box_origin == LF_BOX_FROM_USER) return;
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    if (LfWallClearance(&run->findings.landscape, wall) < LfNegligibleRise(problem))
      LfAppendItem(&walls, "%s = %g", LfModelVariable(problem->model, wall / 2)->name,
                   (wall % 2 ? problem->box.hi : problem->box.lo)[wall / 2]);
  if (walls.text[0])
    LfWarn(&problem->warnings,
           "a basin or a saddle reaches the reflecting wall at %s, whose effect is not in the error bars; set -box to "
           "move the "
           "wall, or to confirm it",
           walls.text);
}

PetscErrorCode LfStudySteady(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(ReleaseRun) Run run = {0};
  const double start = MPI_Wtime();

  PetscCall(LfProblemCreate(study, &run.problem));
  if (!study->model->box_origin) PetscCall(LfGrowBox(&run.problem));
  PetscCall(Refine(&run));
  WarnOfAccuracy(&run);
  WarnOfRange(&run);
  WarnOfWalls(&run);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  PetscCall(LfFindingsReport(&run.problem, &run.findings, &run.solution, result));
  LfValueAsDetail(study->grid[0] ? LfValueAddNumber(result->document, "converged", NAN)
                                 : LfValueAddFlag(result->document, "converged", !run.obstacle.text[0]));
  PetscCall(LfDocumentFinish(result, &run.problem.warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
