/* Finds the way out, the way back and a rival, each to the tolerance. */
#include "models/compiled/natural_boundaries.h"
#include "studies/document.h"
#include "studies/path/routes.h"
#include "support/phase.h"

typedef struct {
  LfStudy study;
  LfArena arena;
  LfDynamics dynamics;
  LfJet jet;
  LfFixedPoints fixed;
  LfRouteGraph *graph;
  LfWaypointRoute *ways;
  LfWarnings warnings;
} Run;

static void ReleaseRun(Run *run)
{
  LfJetRelease(&run->jet);
  LfDynamicsRelease(&run->dynamics);
  LfArenaRelease(&run->arena);
}

/* Between the ends, which may lie where the noise vanishes; off the middle, where a symmetry may make it vanish. */
static PetscErrorCode ChooseCentre(const Run *run, double *centre)
{
  static const double shares[] = {M_SQRT2 - 1, 0.1, 0.9, 1e-3, 0.999, M_SQRT2 - 1};
  LfModel model = run->study->model;
  LfPlace from, to;

  PetscCall(LfResolvePlace(model, &run->fixed, "-from", run->study->from, &from));
  PetscCall(LfResolvePlace(model, &run->fixed, "-to", run->study->to, &to));
  for (int k = 0; k < LfLength(shares); k++) {
    for (int d = 0; d < model->dim; d++) centre[d] = from.x[d] + shares[k] * (to.x[d] - from.x[d]);
    if (!run->dynamics.noise.varies || LfIsInterior(&run->dynamics, centre)) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(Run *run)
{
  const LfPathSettings *settings = &run->study->path;

  PetscCall(LfPathCheckSettings(run->study));
  PetscCall(LfDynamicsCompile(run->study->model, &run->dynamics));
  PetscCall(LfDynamicsCheckNoise(&run->dynamics));
  PetscCall(LfFindFixedPoints(&run->dynamics, &run->arena, &run->fixed));
  PetscCall(LfAllocate(&run->arena, 1, &run->graph));
  PetscCall(ChooseCentre(run, run->graph->centre));
  PetscCall(LfJetCompile(&run->dynamics, settings->kind == LF_ACTION_ONSAGER_MACHLUP, run->graph->centre, &run->jet));
  PetscCall(LfAllocate(&run->arena, LF_ROUTE_ROLES, &run->ways));
  run->graph->model = run->study->model;
  run->graph->arena = &run->arena;
  run->graph->action = (LfAction){.jet = &run->jet, .duration = settings->duration, .energy = settings->energy};
  run->graph->max_steps = settings->max_points;
  return LfPlanRoutes(run->study, &run->dynamics, &run->fixed, run->graph, run->ways, &run->warnings);
}

/* `absolute` bounds the error of the whole route's action. */
static PetscErrorCode Travel(Run *run, double absolute, LfWaypointRoute *way)
{
  const int stages = way->stops - 1;

  way->action = (LfEstimate){0};
  way->accurate = true;
  for (int s = 0; s < stages; s++) {
    LfRoute *route = &way->stage[s];
    PetscCall(LfFindRoute(run->graph, way->stop[s], way->stop[s + 1], run->study->tolerance, absolute / stages, route));
    way->action = LfEstimateSum(way->action, route->action);
    way->accurate &= route->accurate;
  }
  return PETSC_SUCCESS;
}

/* Stages of opposite signs can cancel, and leave a sum with a larger relative error than theirs. */
static PetscErrorCode TravelToTolerance(Run *run, double absolute, LfWaypointRoute *way)
{
  PetscCall(Travel(run, absolute, way));
  const double size = fabs(way->action.value), allowed = run->study->tolerance * size;
  if (!run->jet.divergence || way->stops == 2 || way->action.error <= allowed) return PETSC_SUCCESS;
  PetscCall(Travel(run, fmin(absolute, allowed / 2), way));
  way->accurate &= way->action.error <= run->study->tolerance * fabs(way->action.value);
  return PETSC_SUCCESS;
}

/* Routes share local paths, so a later one may refine those of an earlier one. They are all added up again until that
   changes nothing. */
static PetscErrorCode TravelAll(Run *run)
{
  /* The relative error of a ratio of weights is the absolute error of the two actions. */
  const double absolute = run->study->path.versus ? log1p(run->study->tolerance) / 2 : INFINITY;
  int improvements;

  do {
    improvements = run->graph->improvements;
    for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++)
      if (run->ways[role].stops)
        PetscCall(TravelToTolerance(run, role == LF_WAY_BACK ? INFINITY : absolute, &run->ways[role]));
  } while (improvements != run->graph->improvements);
  return PETSC_SUCCESS;
}

static bool CheckAccuracy(Run *run)
{
  static const char *const names[] = {
      [LF_WAY_OUT] = "the way out", [LF_WAY_BACK] = "the way back", [LF_RIVAL] = "the rival route"};
  bool accurate = true;

  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++) {
    const LfWaypointRoute *way = &run->ways[role];
    if (!way->stops || way->accurate) continue;
    accurate = false;
    LfWarn(&run->warnings,
           "the tolerance %g was not reached on %s: its action is %.6g +- %.2g, and no path that could improve on that "
           "settles within -max_points %d",
           run->study->tolerance, names[role], way->action.value, way->action.error, run->graph->max_steps);
  }
  return accurate;
}

static PetscErrorCode StudyPath(LfStudy study, LfResult *result)
{
  LfDuring(LF_PHASE_PATH);
  LfScoped(ReleaseRun) Run run = {.study = study, .warnings = study->model->warnings};
  const double start = MPI_Wtime();

  PetscCall(Prepare(&run));
  LfStudyShowProgress(study, "minimising the action");
  const PetscErrorCode code = TravelAll(&run);
  LfStudyShowProgress(study, "");
  PetscCall(code);
  PetscCall(LfDocumentBegin(study->model->comm, "path", study->model, result));
  LfValueAsDetail(LfValueAddNumber((*result)->document, "tol", study->tolerance));
  PetscCall(LfReportRoutes(run.graph, run.ways, *result, &run.warnings));
  if (study->path.landscape) PetscCall(LfAddBackground(study, *result, &run.warnings));
  LfValueAsDetail(LfValueAddFlag((*result)->document, "converged", CheckAccuracy(&run)));
  return LfDocumentFinish(*result, &run.warnings, start);
}

PetscErrorCode LfStudyPath(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyPath, result);
}
