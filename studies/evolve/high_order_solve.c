/* A run with the rates of high order. */
#include "studies/evolve/marginals.h"
#include "studies/evolve/solve.h"
#include "support/dense.h"

/* Of the peak: a density above this lies against a wall. */
static const double AGAINST_WALL = 1e-3;

/* By dimension, in standard deviations of the density's narrowest section: the cells' width from which a mesh counts.
   In three variables it is only the last of three meshes that need resolve it. */
static const double RESOLVING_WIDTH[] = {0, 1, 1, 1.6};

/* A mesh with more cells than this along an axis counts, however narrow the density. */
enum { MANY_CELLS = 2048 };

typedef struct {
  LfEvolvePlan *plan;
  LfEvolveSolution *solution;
  LfArena arena;
  LfEvolution evolution;
  LfMesh display; /* of the fields, if they do not lie on the evolution's own mesh */
  const LfMesh *shown_on;
  LfMarginals marginals;
  double *state, *field, *values; /* at an output time; the last is on the fields' mesh, and starts at zero */
} Run;

static void ReleaseRun(Run *run)
{
  LfEvolutionRelease(&run->evolution);
  LfMeshRelease(&run->display);
  LfArenaRelease(&run->arena);
}

/* Where the noise vanishes or jumps, the density has a singularity that only the plain rates are fitted to. */
static PetscErrorCode JudgeNoise(const LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  const LfDynamics *dynamics = &plan->problem.dynamics;
  LfScheme scheme;

  if (!plan->timed.noise_varies && !plan->timed.correlated) return PETSC_SUCCESS;
  PetscCall(LfSchemeCreate(dynamics, &solution->grid, &scheme));
  if (scheme.flat || scheme.vanishes_inside || memchr(scheme.vanishes, true, sizeof scheme.vanishes) ||
      dynamics->noise.switches || dynamics->noise.varies != plan->timed.noise_varies)
    solution->unfit = "the noise vanishes, jumps or is fully correlated";
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(Run *run)
{
  LfEvolveSolution *solution = run->solution;
  LfEvolution *evolution = &run->evolution;
  LfGrid shown = solution->grid;
  bool moves = LfFlatEndsAny(&evolution->layout.ends);

  for (int t = 0; t < run->plan->targets.count; t++) moves |= run->plan->targets.glides[t];
  if (moves) LfEvolutionEncloseMotion(evolution, &shown);
  if (moves) PetscCall(LfMeshCreate(evolution->mesh.comm, &shown, (int[]){1, 1, 1}, &run->display));
  run->shown_on = moves ? &run->display : &evolution->mesh;
  run->state = LfArenaTake(&run->arena, (size_t)LfOdeSize(&evolution->ode), sizeof(double));
  run->field = LfArenaTake(&run->arena, (size_t)evolution->mesh.field_size, sizeof(double));
  run->values = LfArenaTake(&run->arena, (size_t)LfBlockSize(&run->shown_on->owned), sizeof(double));
  run->marginals = (LfMarginals){evolution, .faint_mass = run->plan->passages_only ? 1 : run->plan->faint_mass};
  PetscCall(LfMarginalsCreate(&run->marginals, &run->arena));
  return LfEvolveSolutionPrepare(run->plan, run->shown_on, solution);
}

/* Lays densities on the owned cells of the mesh over the fields' grid. */
static PetscErrorCode Show(const Run *run, double *density, double *shown)
{
  const LfMesh *mesh = &run->evolution.mesh, *display = run->shown_on;

  if (display == mesh) {
    memcpy(shown, density, sizeof(double) * LfBlockSize(&mesh->owned));
    return PETSC_SUCCESS;
  }
  memset(shown, 0, sizeof(double) * LfBlockSize(&display->owned));
  return LfCellMeansAddTo(&(LfCellMeans){mesh->comm, mesh->grid, mesh->owned, density}, 1, &display->grid,
                          &display->owned, shown);
}

static PetscErrorCode KeepFinal(Run *run, double *density)
{
  LfEvolveSolution *solution = run->solution;
  const LfMesh *mesh = &run->evolution.mesh;

  if (solution->shown) PetscCall(Show(run, density, solution->final));
  if (solution->shown) PetscCall(LfKeepLandscape(run->shown_on, solution));
  PetscCall(LfAllocateAll(mesh->comm, &solution->arena, LfBlockSize(&solution->owned), &solution->final_means));
  PetscCall(LfAddSecondDifferences(mesh, (double[]){1.0 / 24, 1.0 / 24, 1.0 / 24}, density));
  return Show(run, density, solution->final_means);
}

/* Of the run's state, which it spoils. */
static PetscErrorCode Record(Run *run, const LfOutflow *outflow)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;
  const LfMesh *mesh = &run->evolution.mesh;
  const int k = solution->outputs;
  const double per_volume = 1 / mesh->volume;

  for (int i = 0; i < run->evolution.ode.cells; i++) run->state[i] *= per_volume;
  if (LfMeshHasHalo(mesh)) memset(run->field, 0, sizeof(double) * mesh->field_size);
  LfMeshPad(mesh, run->state, run->field);
  PetscCall(
      LfTakeReadings(plan, &run->evolution, outflow, run->field, solution->readings + k * LfReadingColumns(plan)));
  if (LfKeepsDensity(plan, solution)) {
    /* A point's weights are no picture of it. */
    if (!k && plan->start.kind == LF_START_POINT)
      LfShowPoint(run->shown_on, plan->start.point.x, plan->start.target == LF_NO_TARGET, run->values);
    else
      PetscCall(Show(run, run->state, run->values));
    PetscCall(LfKeepDensity(plan, solution, run->values));
  }
  if (k == plan->times - 1 && !plan->passages_only) PetscCall(KeepFinal(run, run->state));
  solution->outputs++;
  return PETSC_SUCCESS;
}

static PetscErrorCode EnterEpoch(Run *run, const LfEpoch *epoch)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;
  LfEvolution *evolution = &run->evolution;
  LfOutflow outflow = {0};
  int unresolved;

  PetscCall(LfEvolutionEnter(evolution, epoch));
  if (evolution->unfit) return PETSC_SUCCESS;
  PetscCall(LfTargetsJudge(plan->problem.model, &plan->targets, &evolution->surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET) solution->unresolved = unresolved;
  solution->scatter = fmax(solution->scatter, LfSurfacesScatter(&evolution->surfaces, false));
  if (!solution->outputs) PetscCall(LfStartFillMasses(&plan->start, evolution, solution->doubt));
  PetscCall(LfEvolutionBegin(evolution));
  if (solution->outputs) return PETSC_SUCCESS;
  memcpy(run->state, evolution->state, sizeof(double) * evolution->ode.cells);
  memcpy(outflow.absorbed, evolution->state + evolution->ode.cells, sizeof(double) * evolution->ode.targets);
  if (plan->start.kind != LF_START_POINT) PetscCall(LfMarginalsWatch(&run->marginals, evolution->state));
  return Record(run, &outflow);
}

static PetscErrorCode Step(Run *run)
{
  LfEvolution *evolution = &run->evolution;
  double reached;

  PetscCall(LfEvolutionReach(evolution, &reached));
  while (!evolution->unfit && LfOutputIsDue(run->plan, run->solution, &evolution->epoch, reached)) {
    LfOutflow outflow;
    const double time = LfOutputTime(run->plan, run->solution->outputs);
    PetscCall(LfEvolutionLook(evolution, time, outflow.absorbed, outflow.flow, run->state));
    PetscCall(Record(run, &outflow));
  }
  if (evolution->unfit) return PETSC_SUCCESS;
  PetscCall(LfEvolutionArrive(evolution, reached));
  LfReportSolveProgress(run->plan, run->solution, reached);
  return LfMarginalsWatch(&run->marginals, evolution->state);
}

/* A wall reflects to high order only where there are targets, and then only noise that is not correlated. */
static void JudgeWalls(Run *run)
{
  const LfEvolvePlan *plan = run->plan;

  if (plan->targets.count && !plan->timed.correlated) return;
  for (int wall = 0; wall < 2 * plan->timed.dim; wall++) {
    const bool stays = !run->evolution.layout.free[wall] || plan->problem.study->grid[0];
    if (stays && LfSeenAtWall(&run->marginals, wall) > AGAINST_WALL)
      run->solution->unfit = "the density lies against a wall";
  }
}

/* Whether a target may be met where no noise crosses its surface. The solution then has a singularity. */
static bool MayMeetWithoutNoise(const LfEvolvePlan *plan)
{
  const bool *noiseless = plan->problem.dynamics.noise.noiseless;
  bool may = false;

  for (int t = 0; t < plan->targets.count; t++) {
    const int axis = plan->timed.form[t].axis;
    may |= axis < 0 ? noiseless[0] + noiseless[1] + noiseless[2] > 1 : noiseless[axis];
  }
  return may;
}

/* Each of these leaves an error of lower order, which depends on where it falls within a cell. */
static void JudgeOrder(const Run *run)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;
  const bool cuts_start = plan->targets.count && plan->start.kind != LF_START_POINT;
  const bool rough = plan->problem.dynamics.kinked || MayMeetWithoutNoise(plan);

  solution->order = rough || cuts_start ? 2 : LF_HIGH_ORDER;
  if (rough || cuts_start || run->evolution.jumped) solution->scatter = 1;
}

/* Widens the coarseness for one output. Its moments are right even where the mesh does not resolve the density. */
static void NoteCoarseness(const Run *run, const double *row, double *coarseness)
{
  const bool *unreached = run->plan->unreached;
  const int dim = run->plan->timed.dim;
  double covariance[LF_MAX_DIM * LF_MAX_DIM] = {0}, precision[LF_MAX_DIM * LF_MAX_DIM];

  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++)
      covariance[a * dim + b] = unreached[a] || unreached[b] ? a == b : row[LfCovarianceColumn(a, b)];
  if (!(row[LF_READ_MASS] > 0.5) || !LfAllFinite(dim * dim, covariance) || !LfDenseInvert(dim, covariance, precision))
    return;
  for (int d = 0; d < dim; d++) {
    const double cells = run->evolution.mesh.width[d] * sqrt(fabs(precision[d * dim + d])) / RESOLVING_WIDTH[dim];
    if (!unreached[d] && run->solution->grid.cells[d] <= MANY_CELLS) coarseness[d] = fmax(coarseness[d], cells);
  }
}

/* The density must be resolved at the end, where it is kept; and wherever the entropy production is judged. In one
   variable it costs little to begin sooner. */
static void JudgeCoarseness(const Run *run)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;

  for (int d = 0; d < plan->timed.dim; d++) solution->coarseness[d] = 1;
  for (int k = PetscMax(LfFirstSettledOutput(plan) / (plan->timed.dim == 1 ? 5 : 1), 1); k < plan->times; k++) {
    const double *row = solution->readings + k * LfReadingColumns(plan);
    if (k == plan->times - 1 || !isnan(row[LF_READ_ENTROPY])) NoteCoarseness(run, row, solution->coarseness);
  }
}

PetscErrorCode LfSolveWithHighOrder(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfScoped(ReleaseRun) Run run = {.plan = plan, .solution = solution};
  LfEvolution *evolution = &run.evolution;
  const LfTimeline *timeline = &plan->timed.timeline;

  PetscCall(JudgeNoise(plan, solution));
  if (solution->unfit) return PETSC_SUCCESS;
  *evolution = (LfEvolution){&plan->timed, LfEvolvePlanLayout(plan, &solution->grid), solution->accuracy.relative,
                             LfTimelineSpan(timeline) / (plan->times - 1), .watched = true};
  evolution->patient = memchr(plan->problem.dynamics.noise.noiseless, true, (size_t)plan->timed.dim);
  PetscCall(LfEvolutionCreate(evolution));
  if (!evolution->unfit) PetscCall(Prepare(&run));
  for (LfEpoch epoch = {0}; !evolution->unfit && LfTimelineNextEpoch(timeline, &epoch);) {
    PetscCall(EnterEpoch(&run, &epoch));
    while (!evolution->unfit && evolution->time < epoch.end) PetscCall(Step(&run));
  }
  solution->ripple = run.marginals.ripple;
  solution->steps = evolution->steps;
  solution->exact_steps = evolution->exact;
  solution->unfit = evolution->unfit;
  if (solution->unfit) return PETSC_SUCCESS;
  JudgeWalls(&run);
  JudgeOrder(&run);
  JudgeCoarseness(&run);
  if (LfEvolutionIsTooCostly(evolution, solution->coarseness)) solution->unfit = "the model is stiff";
  if (solution->profile) LfMarginalsProfile(&run.marginals, solution->profile);
  return PETSC_SUCCESS;
}
