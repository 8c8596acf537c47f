/* Finds the way out, the way back and a rival, each to the tolerance. */
#include "models/compiled/natural_boundaries.h"
#include "studies/document.h"
#include "studies/path/derivatives.h"
#include "support/phase.h"

static const char *const ROLE_NAMES[] = {
    [LF_WAY_OUT] = "the way out", [LF_WAY_BACK] = "the way back", [LF_RIVAL] = "the rival route"};

typedef struct {
  LfStudy study;
  LfArena arena;
  LfDynamics dynamics;
  LfJet jet;
  LfHamiltonian hamiltonian;
  LfFixedPoints fixed;
  LfStateSpace space;
  LfPlace from, to;
  bool switches; /* the path leads straight from one attractor to another, and so takes a mean time */
  LfWellNetwork network;
  LfRouteGraph *graph;
  LfWaypointRoute *ways;
  LfWarnings warnings;
} Run;

static void ReleaseRun(Run *run)
{
  LfJetRelease(&run->jet);
  LfHamiltonianRelease(&run->hamiltonian);
  LfDynamicsRelease(&run->dynamics);
  LfArenaRelease(&run->arena);
}

/* Between the ends, which may lie where the noise vanishes; off the middle, where a symmetry may make it vanish. */
static void ChooseCentre(const Run *run, double *centre)
{
  static const double shares[] = {M_SQRT2 - 1, 0.1, 0.9, 1e-3, 0.999, M_SQRT2 - 1};

  for (int k = 0; k < LfLength(shares); k++) {
    for (int d = 0; d < run->dynamics.dim; d++)
      centre[d] = run->from.x[d] + shares[k] * (run->to.x[d] - run->from.x[d]);
    if (!run->dynamics.noise.varies || LfIsInterior(&run->dynamics, centre)) break;
  }
}

/* An attractor may be given by its coordinates. */
static LfWell AttractorAt(const Run *run, const LfPlace *place)
{
  for (const LfFixedPoint *point = run->fixed.point; point < run->fixed.point + run->fixed.count; point++)
    if (point->stability == LF_STABLE && LfPlacesCoincide(run->study->model, &run->fixed, point->x, place->x))
      return (LfWell){point, NULL};
  return (LfWell){NULL, place->cycle && place->cycle->stable ? place->cycle : NULL};
}

static PetscErrorCode FindEnds(Run *run)
{
  LfStudy study = run->study;

  PetscCall(LfFindStates(study, &run->dynamics, &run->arena, &run->fixed));
  LfStateSpaceMeasure(&run->dynamics, &run->fixed, &run->space);
  PetscCall(LfResolvePlace(study->model, &run->fixed, "-from", study->from, &run->from));
  PetscCall(LfResolvePlace(study->model, &run->fixed, "-to", study->to, &run->to));
  const LfWell from = AttractorAt(run, &run->from), to = AttractorAt(run, &run->to);
  const bool attract = (from.point || from.cycle) && (to.point || to.cycle);
  run->switches = attract && (from.point != to.point || from.cycle != to.cycle) && !study->path.via &&
                  study->path.kind == LF_ACTION_FREIDLIN_WENTZELL;
  return PETSC_SUCCESS;
}

static PetscErrorCode CompileAction(Run *run)
{
  const LfPathSettings *settings = &run->study->path;
  LfRouteGraph *graph = run->graph;
  bool fits = false;

  PetscCall(LfJetCompile(&run->dynamics, settings->kind == LF_ACTION_ONSAGER_MACHLUP, graph->centre, &run->jet));
  graph->action = (LfAction){.jet = &run->jet, .duration = settings->duration, .energy = settings->energy};
  if (!run->jet.singular && !run->switches && !run->fixed.cycles) return PETSC_SUCCESS;
  PetscCall(LfHamiltonianCompile(&run->dynamics, &run->hamiltonian, &fits));
  LfRequire(fits || (!run->jet.singular && !run->fixed.cycles), run->study->model->comm,
            "the second derivatives of the model's formulas are too large");
  graph->hamiltonian = fits ? &run->hamiltonian : NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(Run *run)
{
  LfStudy study = run->study;

  PetscCall(LfPathCheckSettings(study));
  PetscCall(LfDynamicsCompile(study->model, &run->dynamics));
  PetscCall(LfDynamicsCheckNoise(&run->dynamics));
  PetscCall(FindEnds(run));
  PetscCall(LfAllocate(&run->arena, 1, &run->graph));
  PetscCall(LfAllocate(&run->arena, LF_ROUTE_ROLES, &run->ways));
  LfRouteGraph *graph = run->graph;
  graph->model = study->model;
  graph->arena = &run->arena;
  graph->space = &run->space;
  graph->cut = LfCutFor(study->tolerance);
  graph->max_steps = study->path.max_points;
  ChooseCentre(run, graph->centre);
  PetscCall(CompileAction(run));
  run->network =
      (LfWellNetwork){graph->hamiltonian, &run->space, .tolerance = study->tolerance, graph->max_steps, &run->arena};
  if (run->dynamics.noise.varies) LfFindLimits(&run->dynamics, graph->centre, &run->network.limits);
  if (run->switches) PetscCall(LfNetworkExplore(AttractorAt(run, &run->from), &run->network));
  return LfPlanRoutes(study, &run->network, graph, run->ways, &run->warnings);
}

/* The paths that give the times are the first links of the graph. */
static PetscErrorCode TimeSwitches(Run *run)
{
  LfRouteGraphNode *node = run->graph->node;

  for (LfWaypointRoute *way = run->ways; way < run->ways + LF_RIVAL; way++) {
    way->time = (LfSwitchTime){.ln_time = LF_UNKNOWN};
    way->time.reason =
        LfFormat("it needs -action fw, two different stable fixed points or cycles as the ends, and no -via");
    if (run->switches && way->stops)
      PetscCall(LfTimeSwitch(&run->network, &node[way->stop[1]], &node[way->stop[0]], &way->time));
  }
  return LfLinkGates(&run->network, run->graph);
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

/* The user has not asked for the way back, and so does not lose the others with it. */
static PetscErrorCode TravelBack(Run *run)
{
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = TravelToTolerance(run, INFINITY, &run->ways[LF_WAY_BACK]);
  PetscCall(PetscPopErrorHandler());
  if (!code) return PETSC_SUCCESS;
  /* Any other failure is repeated, for its message. */
  if (code != PETSC_ERR_NOT_CONVERGED) return TravelToTolerance(run, INFINITY, &run->ways[LF_WAY_BACK]);
  LfWarn(&run->warnings, "the optimiser found no path for the way back, so that is left out");
  run->ways[LF_WAY_BACK].stops = 0;
  return PETSC_SUCCESS;
}

/* Routes share local paths, so a later one may refine those of an earlier one. They are all added up again until that
   changes nothing. */
static PetscErrorCode TravelAll(Run *run)
{
  /* The relative error of a ratio of weights is the absolute error of the two actions. */
  const double absolute = run->study->path.versus ? log1p(run->study->tolerance) / 2 : INFINITY;
  int improvements;

  LfStudyReportProgress(run->study, "seeking the ways between the attractors", NAN);
  PetscCall(TimeSwitches(run));
  do {
    improvements = run->graph->improvements;
    for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++) {
      if (!run->ways[role].stops) continue;
      LfStudyReportProgress(run->study, LfFormat("minimising the action of %s", ROLE_NAMES[role]).text, NAN);
      PetscCall(role == LF_WAY_BACK ? TravelBack(run) : TravelToTolerance(run, absolute, &run->ways[role]));
    }
  } while (improvements != run->graph->improvements);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSwitches(Run *run)
{
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_RIVAL && run->switches; role++) {
    LfWaypointRoute *way = &run->ways[role];
    if (way->stops) PetscCall(LfCheckSwitch(&run->network, way->stage, ROLE_NAMES[role], &way->time, &run->warnings));
  }
  if (run->fixed.incomplete || (run->graph->searched && run->fixed.count > LF_MAX_HUBS))
    LfWarn(&run->warnings,
           "routes were tried through only %d of the fixed points; one through the others may cost less",
           PetscMin(run->fixed.count, LF_MAX_HUBS));
  return PETSC_SUCCESS;
}

static bool CheckAccuracy(Run *run)
{
  bool accurate = true;

  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++) {
    const LfWaypointRoute *way = &run->ways[role];
    if (!way->stops || way->accurate) continue;
    accurate = false;
    LfWarn(&run->warnings,
           "the tolerance %g was not reached on %s: its action is %.6g +- %.2g, and no path that could improve on that "
           "settles within -max_points %d",
           run->study->tolerance, ROLE_NAMES[role], way->action.value, way->action.error, run->graph->max_steps);
  }
  return accurate;
}

static PetscErrorCode StudyPath(LfStudy study, LfResult *result)
{
  LfDuring(LF_PHASE_PATH);
  LfScoped(ReleaseRun) Run run = {.study = study, .warnings = study->model->warnings};
  const double start = MPI_Wtime();

  PetscCall(Prepare(&run));
  const PetscErrorCode code = TravelAll(&run);
  LfStudyShowProgress(study, "");
  PetscCall(code);
  PetscCall(CheckSwitches(&run));
  PetscCall(LfDocumentBegin(study->model->comm, "path", study->model, result));
  LfValueAsDetail(LfValueAddNumber((*result)->document, "tol", study->tolerance));
  PetscCall(LfReportRoutes(run.graph, run.ways, *result, &run.warnings));
  LfDocumentAddTimeUnits(*result);
  if (study->path.landscape) PetscCall(LfAddBackground(study, *result, &run.warnings));
  LfValueAsDetail(LfValueAddFlag((*result)->document, "converged", CheckAccuracy(&run)));
  PetscCall(LfPathAddDerivatives(study->knobs, &run.network, run.graph, run.ways, (*result)->document));
  return LfDocumentFinish(*result, &run.warnings, start);
}

PetscErrorCode LfStudyPath(LfStudy study, LfResult *result)
{
  return LfStudyWithSensitivities(study, StudyPath, result);
}
