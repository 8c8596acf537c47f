#include "studies/approximate/approximate.h"

#include "studies/approximate/mixture.h"
#include "studies/document.h"
#include "studies/problem/targets.h"

/* Of a cycle's swing: a standard deviation beyond which the cycle's curvature and its middle are felt. */
static const double BLURRED = 0.1;

typedef struct {
  LfStudy study;
  LfArena arena;
  LfDynamics dynamics;
  LfHamiltonian hamiltonian;
  LfFixedPoints fixed;
  LfStateSpace space;
  LfWellNetwork network;
  LfWarnings warnings;
} Run;

static void ReleaseRun(Run *run)
{
  LfHamiltonianRelease(&run->hamiltonian);
  LfDynamicsRelease(&run->dynamics);
  LfArenaRelease(&run->arena);
}

static PetscErrorCode Prepare(Run *run)
{
  LfStudy study = run->study;
  bool fits;

  LfRequire(!study->probes && !study->plain_rates && !study->max_grid, study->model->comm,
            "%s is for a mesh, and -approximate solves on none",
            study->probes        ? "-probe"
            : study->plain_rates ? "-plain_rates"
                                 : "-max_grid");
  PetscCall(LfDynamicsCompile(study->model, &run->dynamics));
  PetscCall(LfDynamicsCheckNoise(&run->dynamics));
  PetscCall(LfFindFixedPoints(&run->dynamics, &run->arena, &run->fixed));
  PetscCall(LfHamiltonianCompile(&run->dynamics, &run->hamiltonian, &fits));
  LfStateSpaceMeasure(&run->dynamics, &run->fixed, &run->space);
  run->network = (LfWellNetwork){fits ? &run->hamiltonian : NULL, &run->space, .tolerance = study->tolerance,
                                 study->path.max_points, &run->arena};
  return PETSC_SUCCESS;
}

/* Without a stable point, the model may yet have a stable cycle. */
static PetscErrorCode ChooseCycle(Run *run, LfWell *attractor)
{
  double x[LF_MAX_VARIABLES];

  PetscCall(LfFindNamedCycles(&run->dynamics, LF_ALL_CYCLES, &run->arena, &run->fixed));
  const LfCycles *cycles = run->fixed.cycles;
  LfRequire(cycles->count && cycles->cycle->stable, run->study->model->comm,
            "-approximate puts Gaussians on the stable fixed points and cycles, and none was found%s%s",
            cycles->doubt.text[0] ? ": " : "", cycles->doubt.text);
  *attractor = (LfWell){NULL, cycles->cycle};
  LfCycleAt(cycles->cycle, 0, x, NULL);
  if (LfIsInterior(&run->dynamics, x)) LfFindLimits(&run->dynamics, x, &run->network.limits);
  return PETSC_SUCCESS;
}

/* A pole or the end of the noise may part the attractors. Then the model lives where its initial state leads. */
static PetscErrorCode ChooseAttractor(Run *run, LfWell *attractor)
{
  LfModel model = run->study->model;
  double start[LF_MAX_VARIABLES] = {0};
  LfFall fall;

  for (int d = 0; d < model->dim; d++) start[d] = LfModelVariable(model, d)->value;
  PetscCall(LfFallFrom(&run->space, start, &run->arena, &fall));
  const LfFixedPoint *chosen = fall.point;
  for (const LfFixedPoint *point = run->fixed.point; point < run->fixed.point + run->fixed.count; point++)
    if (point->stability == LF_STABLE && !(chosen && LfIsInterior(&run->dynamics, chosen->x))) chosen = point;
  if (!chosen) return ChooseCycle(run, attractor);
  *attractor = (LfWell){chosen, NULL};
  if (LfIsInterior(&run->dynamics, chosen->x))
    LfFindLimits(&run->dynamics, chosen->x, &run->network.limits);
  else if (fall.restless)
    return ChooseCycle(run, attractor);
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireJoined(const Run *run, LfWell attractor, const char *name, const double *x)
{
  const LfWellNetwork *network = &run->network;

  LfRequire(LfLimitsPassed(&network->limits, x) >= 0 || LfNetworkWell(network, attractor) != LF_NO_WELL,
            run->study->model->comm,
            "-approximate cannot weigh %s against %s, since no saddles were found that join them", name,
            LfWellName(network, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckNetwork(Run *run)
{
  const LfWellNetwork *network = &run->network;
  const LfCycles *cycles = run->fixed.cycles;
  MPI_Comm comm = run->study->model->comm;

  LfRequire(!network->obstacle.text[0], comm, "-approximate does not apply: %s", network->obstacle.text);
  const LfMessage rim = LfNetworkBlameRim(network, 0, LF_NO_WELL);
  LfRequire(!rim.text[0], comm, "-approximate cannot weigh the attractors: %s", rim.text);
  for (const LfFixedPoint *point = run->fixed.point; point < run->fixed.point + run->fixed.count; point++) {
    const char *name = LfNetworkName(network, point);
    if (point->stability == LF_STABLE) PetscCall(RequireJoined(run, (LfWell){point, NULL}, name, point->x));
    if (point->marginal && LfLimitsPassed(&network->limits, point->x) < 0)
      LfWarn(&run->warnings, "%s has an eigenvalue with zero real part, and is left out", name);
  }
  for (int c = 0; cycles && c < cycles->count && cycles->cycle[c].stable; c++)
    PetscCall(RequireJoined(run, (LfWell){NULL, &cycles->cycle[c]}, cycles->cycle[c].name, cycles->cycle[c].loop.x));
  for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++) {
    const char *saddle = LfNetworkName(network, gate->saddle);
    if (gate->to != LF_NO_WELL) continue;
    LfRequire(!gate->fall.restless, comm, "-approximate does not apply: beyond %s the flow does not come to rest",
              saddle);
    LfWarn(&run->warnings,
           "beyond %s, over a barrier of %.3g, the flow runs away or leaves the box; this is the state before that",
           saddle, LfGateAction(gate).value);
  }
  return PETSC_SUCCESS;
}

/* Even in the variable that shows the cycle best. */
static bool IsBlurred(int dim, const LfGaussianWell *well)
{
  for (int d = 0; d < dim; d++) {
    double variance = 0;
    for (const LfCycleSection *part = well->part; part < well->part + well->parts; part++)
      variance += part->share * part->covariance[d * dim + d];
    const LfCycle *cycle = well->attractor.cycle;
    if (sqrt(variance) < BLURRED * (cycle->highest[d].value - cycle->lowest[d].value)) return false;
  }
  return true;
}

/* Returns whether the tolerance was met. */
static bool CheckAccuracy(const LfMixture *mixture, LfWarnings *warnings)
{
  const LfWellNetwork *network = mixture->network;
  double error = 0;

  for (const LfGaussianWell *well = mixture->well; well < mixture->well + network->wells; well++) {
    error = fmax(error, well->ln_weight.error);
    if (well->ln_weight.value < log(DBL_MIN))
      LfWarn(warnings, "a weight is below the range of a double and is given as null; ln_weight has its logarithm");
    if (well->attractor.cycle && IsBlurred(mixture->model->dim, well))
      LfWarn(warnings, "the noise spreads %s over much of its own size, which is too far for the limit of weak noise",
             well->attractor.cycle->name);
    if (isnan(well->U.value))
      LfWarn(warnings, "the noise leaves a direction out at an attractor, so U is given as null");
  }
  for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++)
    if (gate->to != LF_NO_WELL) error = fmax(error, LfGateAction(gate).error);
  if (error > network->tolerance)
    LfWarn(warnings, "the tolerance %g was not reached: a barrier or the logarithm of a weight has an error of %.2g",
           network->tolerance, error);
  return error <= network->tolerance;
}

static PetscErrorCode Weigh(Run *run, LfMixture *mixture)
{
  LfModel model = run->study->model;
  LfEstimate ln_weight[LF_MAX_WELLS];
  LfWell attractor;
  LfMessage obstacle;

  PetscCall(ChooseAttractor(run, &attractor));
  PetscCall(LfModelAgree(model, LfNetworkExplore(attractor, &run->network)));
  PetscCall(CheckNetwork(run));
  PetscCall(LfNetworkRefineAll(&run->network));
  PetscCall(LfNetworkLnWeights(&run->network, ln_weight, &obstacle));
  LfRequire(!obstacle.text[0], model->comm, "-approximate cannot weigh the attractors: %s", obstacle.text);
  PetscCall(LfNetworkWarn(&run->network, 0, LF_NO_WELL, NULL, &run->warnings));
  return LfMixtureCreate(&run->network, ln_weight, mixture);
}

PetscErrorCode LfApproximateSteady(LfStudy study, LfResult *finished)
{
  LfScoped(ReleaseRun) Run run = {.study = study, .warnings = study->model->warnings};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();
  LfProjection projection;
  LfMixture mixture;

  PetscCall(LfChooseProjection(study, &projection));
  PetscCall(Prepare(&run));
  LfStudyShowProgress(study, "finding the rates between the attractors");
  const PetscErrorCode code = Weigh(&run, &mixture);
  LfStudyShowProgress(study, "");
  PetscCall(code);
  PetscCall(LfDocumentBegin(study->model->comm, "steady", study->model, &result));
  LfValueAddText(
      result->inputs, "method",
      "the limit of weak noise: a Gaussian at each attractor; the errors leave out those of the limit itself");
  LfValueAsDetail(LfValueAddFlag(result->document, "approximate", true));
  LfValueAsDetail(LfValueAddNumber(result->document, "tol", study->tolerance));
  PetscCall(LfMixtureReport(&mixture, result));
  PetscCall(LfMixtureAddDerivatives(&mixture, study->knobs, result->document));
  PetscCall(LfProjectMixture(&mixture, &projection, study->grid, result));
  LfValueAsDetail(LfValueAddFlag(result->document, "converged", CheckAccuracy(&mixture, &run.warnings)));
  PetscCall(LfDocumentFinish(result, &run.warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
