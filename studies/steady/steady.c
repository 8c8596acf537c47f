/* Refines the mesh until the steady landscape meets the tolerance. */
#include "studies/document.h"
#include "studies/guard.h"
#include "studies/steady/findings.h"

#include <float.h>

typedef struct {
  LfProblem problem;
  LfSurvey survey[LF_LEVELS]; /* the latest, coarsest first */
  LfSolution solution;
  LfFindings findings;
} Run;

static void ReleaseRun(Run *run)
{
  LfSolutionRelease(&run->solution);
  LfProblemRelease(&run->problem);
}

static PetscErrorCode SurveyNext(void *context, const LfGrid *grid, LfRefinement *refinement)
{
  Run *run = context;
  const LfSurvey *surveys[LF_LEVELS];

  memmove(run->survey, run->survey + 1, sizeof(LfSurvey) * LF_FINEST);
  PetscCall(LfSurveyNextGrid(&run->problem, grid, &run->solution, &run->survey[LF_FINEST]));
  refinement->meshes++;
  for (int level = 0; level < LF_LEVELS; level++)
    surveys[level] = level + refinement->meshes >= LF_LEVELS ? &run->survey[level] : NULL;
  return LfFindingsCollect(&run->problem, surveys, &run->solution.terrain, &run->problem.arena, &refinement->accuracy,
                           &run->findings);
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

static PetscErrorCode StudySteady(LfStudy study, LfResult *finished)

{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(ReleaseRun) Run run = {0};
  LfRefinement refinement = {0};
  const double start = MPI_Wtime();

  PetscCall(LfProblemCreate(study, &run.problem));
  if (!study->model->box_origin) PetscCall(LfFindSteadyBox(&run.problem));
  PetscCall(LfRefine(&run.problem, SurveyNext, &run, &refinement));
  LfFindingsWarn(&run.findings, &run.problem.warnings);
  WarnOfRange(&run);
  LfWarnOfSteadyWalls(&run.problem, &run.findings.landscape, &run.survey[LF_FINEST].statistics);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  LfDocumentAddMesh(result, &run.problem, &run.solution.generator.mesh.grid, !refinement.obstacle.text[0]);
  PetscCall(LfFindingsReport(&run.problem, &run.findings, &run.solution, result));
  PetscCall(LfDocumentFinish(result, &run.problem.warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySteady(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudySteady, result);
}
