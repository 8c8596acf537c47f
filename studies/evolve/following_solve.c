/* A run on a mesh that follows the density. */
#include "studies/evolve/following.h"
#include "studies/evolve/marginals.h"
#include "support/dense.h"

/* Of the peak: a density that is this high at a wall is far from the frame's Gaussian. */
static const double ASTRAY = 3e-3;

/* A tail that the walls cut off weighs at most this many times its height there in any number. */
static const double WEIGHT_OF_TAIL = 100;

typedef struct {
  LfEvolvePlan *plan;
  LfEvolveSolution *solution;
  LfArena arena;
  LfEvolution evolution;
  LfMesh display;
  LfMarginals marginals;
  double *masses, *field, *shown; /* at an output time */
} Run;

static void ReleaseRun(Run *run)
{
  LfEvolutionRelease(&run->evolution);
  LfMeshRelease(&run->display);
  LfArenaRelease(&run->arena);
}

static PetscErrorCode Prepare(Run *run)
{
  LfEvolution *evolution = &run->evolution;
  const LfGrid shown = LfFollowingFieldGrid(run->plan, evolution->mesh.grid.hi[0]);

  PetscCall(LfMeshCreate(evolution->mesh.comm, &shown, (int[]){1, 1, 1}, &run->display));
  run->masses = LfArenaTake(&run->arena, (size_t)LfOdeSize(&evolution->ode), sizeof(double));
  run->field = LfArenaTake(&run->arena, (size_t)evolution->mesh.field_size, sizeof(double));
  run->shown = LfArenaTake(&run->arena, (size_t)LfBlockSize(&run->display.owned), sizeof(double));
  run->marginals = (LfMarginals){evolution, .faint_mass = LF_FAINT_MASS};
  PetscCall(LfMarginalsCreate(&run->marginals, &run->arena));
  return LfEvolveSolutionPrepare(run->plan, &run->display, run->solution);
}

static PetscErrorCode FillGaussian(LfEvolution *evolution)
{
  const LfMesh *mesh = &evolution->mesh;
  double total = 0;

  LfForEachCell (cell, mesh, &mesh->owned) {
    double square = 0;
    for (int d = 0; d < mesh->grid.dim; d++) square += PetscSqr(LfMeshCentre(mesh, d, cell.at[d]));
    total += evolution->state[cell.ordinal] = exp(-square / 2);
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &total));
  for (int i = 0; i < evolution->ode.cells; i++) evolution->state[i] /= total;
  return PETSC_SUCCESS;
}

static PetscErrorCode RecordStart(Run *run)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;

  for (int column = 0; column < LfReadingColumns(plan); column++) solution->readings[column] = NAN;
  solution->readings[LF_READ_MASS] = 1;
  memcpy(solution->readings + LF_READ_MEAN, plan->start.point.x, sizeof(double) * plan->timed.dim);
  LfShowPoint(&run->display, plan->start.point.x, 1, run->shown);
  if (LfKeepsDensity(plan, solution)) PetscCall(LfKeepDensity(plan, solution, run->shown));
  solution->outputs++;
  return PETSC_SUCCESS;
}

/* Masses that are shared out are smeared by about a cell, which a later run must know. */
static PetscErrorCode KeepFinal(Run *run)
{
  LfEvolveSolution *solution = run->solution;
  const LfMesh *display = &run->display;
  const int cells = LfBlockSize(&display->owned);
  const bool resolved = LfResolvesPose(&display->grid, &run->evolution.pose);
  const double factor = resolved ? 1.0 / 24 : 1.0 / 4;
  double *other;

  memcpy(solution->final, run->shown, sizeof(double) * cells);
  if (solution->shown) PetscCall(LfKeepLandscape(display, solution));
  PetscCall(LfAllocateAll(display->comm, &solution->arena, cells, &other));
  memcpy(other, solution->final, sizeof(double) * cells);
  PetscCall(LfAddSecondDifferences(display, (double[]){factor, factor, factor}, other));
  *(resolved ? &solution->final_means : &solution->smear) = other;
  for (int i = 0; i < cells && !resolved; i++) other[i] -= solution->final[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode Record(Run *run)
{
  const LfEvolvePlan *plan = run->plan;
  LfEvolveSolution *solution = run->solution;
  const LfMesh *mesh = &run->evolution.mesh;
  const bool last = solution->outputs == plan->times - 1, kept = LfKeepsDensity(plan, solution);

  if (kept || last) PetscCall(LfShowFollowing(&run->evolution, run->masses, &run->display, run->shown));
  if (last) PetscCall(KeepFinal(run));
  if (kept) PetscCall(LfKeepDensity(plan, solution, run->shown));
  for (int i = 0; i < run->evolution.ode.cells; i++) run->masses[i] /= mesh->volume;
  if (LfMeshHasHalo(mesh)) memset(run->field, 0, sizeof(double) * mesh->field_size);
  LfMeshPad(mesh, run->masses, run->field);
  return LfTakeReadings(plan, &run->evolution, &(LfOutflow){0}, run->field,
                        solution->readings + solution->outputs++ * LfReadingColumns(plan));
}

static double HighestAtWalls(const Run *run)
{
  double highest = 0;

  for (int wall = 0; wall < 2 * run->plan->timed.dim; wall++)
    highest = fmax(highest, LfSeenAtWall(&run->marginals, wall));
  return highest;
}

static PetscErrorCode Step(Run *run)
{
  LfEvolution *evolution = &run->evolution;
  double reached;

  PetscCall(LfEvolutionReach(evolution, &reached));
  while (!evolution->unfit && LfOutputIsDue(run->plan, run->solution, &evolution->epoch, reached)) {
    LfOutflow none;
    const double time = LfOutputTime(run->plan, run->solution->outputs);
    PetscCall(LfEvolutionLook(evolution, time, none.absorbed, none.flow, run->masses));
    PetscCall(Record(run));
  }
  if (evolution->unfit) return PETSC_SUCCESS;
  PetscCall(LfEvolutionArrive(evolution, reached));
  LfReportSolveProgress(run->plan, run->solution, reached);
  PetscCall(LfMarginalsWatch(&run->marginals, evolution->state));
  if (HighestAtWalls(run) > ASTRAY) evolution->unfit = "the density is far from a Gaussian";
  return PETSC_SUCCESS;
}

/* What would pass the walls in the course of the run may end in another attractor, anywhere in the first box. */
static double WallsError(const Run *run)
{
  const LfProblem *problem = &run->plan->problem;
  const LfGrid *box = &problem->box;
  const bool alone = !problem->timed && problem->fixed.count == 1;
  const LfLinearMap *axes = &run->evolution.pose.axes;
  double leverage = 0;

  for (int d = 0; d < box->dim && !alone; d++)
    leverage = fmax(leverage, PetscSqr(box->hi[d] - box->lo[d]) / LfDot(LF_MAX_DIM, axes->entry[d], axes->entry[d]));
  return HighestAtWalls(run) * (WEIGHT_OF_TAIL + run->plan->frame->turnover * leverage);
}

PetscErrorCode LfSolveFollowing(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfScoped(ReleaseRun) Run run = {.plan = plan, .solution = solution};
  LfEvolution *evolution = &run.evolution;
  const LfTimeline *timeline = &plan->timed.timeline;
  double begin;
  LfGrid grid;

  if (!LfFollowingMesh(plan, solution->fineness, &grid, &begin)) solution->unfit = "the density comes near a wall";
  if (solution->unfit) return PETSC_SUCCESS;
  *evolution = (LfEvolution){&plan->timed, LfMeshLayoutChoose(&plan->timed, &grid, (bool[2 * LF_MAX_DIM]){0}, false),
                             solution->accuracy.relative, .patient = true, .frame = plan->frame};
  PetscCall(LfEvolutionCreate(evolution));
  PetscCall(Prepare(&run));
  PetscCall(FillGaussian(evolution));
  PetscCall(RecordStart(&run));
  for (LfEpoch epoch = {0}; !evolution->unfit && LfTimelineNextEpoch(timeline, &epoch);) {
    epoch.begin = fmax(epoch.begin, begin);
    PetscCall(LfEvolutionEnter(evolution, &epoch));
    PetscCall(LfEvolutionBegin(evolution));
    while (!evolution->unfit && evolution->time < epoch.end) PetscCall(Step(&run));
  }
  solution->unfit = evolution->unfit;
  solution->steps = evolution->steps;
  solution->order = LF_HIGH_ORDER;
  solution->walls_error = WallsError(&run);
  for (int d = 0; d < grid.dim; d++) solution->coarseness[d] = 1;
  return PetscInfo(NULL, "%s cells that follow the density: %lld products, and the walls may do %g\n",
                   LfFormatGrid(&grid).text, (long long)(evolution->products + evolution->solver.products),
                   solution->walls_error);
}
