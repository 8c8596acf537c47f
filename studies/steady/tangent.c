#include "studies/steady/tangent.h"

#include "support/anderson.h"
#include "support/dense.h"

/* An iteration that has not gained a factor of two in PATIENCE steps has stalled. */
enum { MAX_STEPS = 80, PATIENCE = 12 };

/* With more basins than this, those far above the landmarks get no pins. */
enum { FEW_BASINS = 8 };

/* Above the highest landmark, cells cease to count in the residual; and far above it, no basin matters. */
static const double COUNTED = 3, FAR_ABOVE = 30;

/* The density at a landmark must leave room for the routes above it. */
static const double HIGHEST_LANDMARK = 500;

/* Of the box. An attractor nearer than this to the bottom of a basin shares its pin. */
static const double SAME_PIN = 0.05;

static PetscErrorCode FindLandmarks(const LfProblem *problem, const LfMesh *mesh, const double *U,
                                    LfLandmarks *landmarks, double *level)
{
  PetscCall(LfLandmarksFind(problem, mesh, U, INFINITY, landmarks));
  PetscCall(LfLandmarksLargest(landmarks, U, level));
  if (landmarks->deep.basins > FEW_BASINS)
    PetscCall(LfLandmarksFind(problem, mesh, U, 2 * *level + FAR_ABOVE, landmarks));
  PetscCheck(*level < HIGHEST_LANDMARK && landmarks->deep.basins <= LF_MAX_BALANCED, mesh->comm,
             PETSC_ERR_NOT_CONVERGED, "the landscape is too high, or has too many basins");
  return PETSC_SUCCESS;
}

/* An attractor can hold the system for long, although the tail of a heavier one hides its basin. */
static int ListPins(const LfProblem *problem, const LfLandmarks *landmarks, LfPoint *pin)
{
  const LfGrid *grid = &landmarks->mesh->grid;
  int pins = landmarks->deep.basins;

  memcpy(pin, landmarks->bottom, sizeof *pin * pins);
  for (const LfPoint *point = problem->attractor; point < problem->attractor + problem->attractors; point++) {
    bool apart = pins < LF_MAX_BALANCED && LfGridContains(grid, point->x);
    for (int p = 0; p < pins; p++) apart &= LfGridDistance(grid, pin[p].x, point->x) > SAME_PIN;
    if (apart) pin[pins++] = *point;
  }
  return pins;
}

/* The mean is under a density that is a little broader than that of U, as moments need. */
static PetscErrorCode Weigh(const LfSteadyTangent *tangent, const double *U, double level)
{
  const int cells = tangent->balance.cells;
  double total = 0;

  for (int i = 0; i < cells; i++) {
    const bool known = tangent->balance.per_P[i] > 0;
    tangent->weight[i] = known ? exp(fmin(level + COUNTED - U[i], 0) / 2) : 0;
    total += tangent->share[i] = known ? (1 + U[i]) / tangent->balance.per_P[i] : 0;
  }
  PetscCall(LfReduce(tangent->flux.chain->mesh->comm, MPI_SUM, 1, &total));
  for (int i = 0; i < cells; i++) tangent->share[i] /= total;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSteadyTangentCreate(const LfProblem *problem, const LfSolution *solution, LfSteadyTangent *tangent)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double **vectors[] = {&tangent->weight, &tangent->share, &tangent->shift, &tangent->field}, level;
  LfPoint pin[LF_MAX_BALANCED];

  for (int i = 0; i < LfLength(vectors); i++)
    *vectors[i] = LfArenaTake(&tangent->arena, (size_t)mesh->field_size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &tangent->arena));
  double *U = tangent->shift;
  LfMeshUnpad(mesh, solution->U, U);
  PetscCall(FindLandmarks(problem, mesh, U, &tangent->landmarks, &level));
  PetscCall(LfFluxTangentCreate(&solution->generator.chain, solution->flux.chain ? &solution->flux : NULL, solution->U,
                                &tangent->flux));
  PetscCall(LfBalanceCreate(&tangent->flux, ListPins(problem, &tangent->landmarks, pin), pin, &tangent->balance));
  return Weigh(tangent, U, level);
}

void LfSteadyTangentRelease(LfSteadyTangent *tangent)
{
  LfBalanceRelease(&tangent->balance);
  LfFluxTangentRelease(&tangent->flux);
  LfLandmarksRelease(&tangent->landmarks);
  LfArenaRelease(&tangent->arena);
}

LF_VECTORISED static double Shift(int cells, const double *restrict share, double constant, double *restrict vector)
{
  double size = 0;

#pragma omp simd reduction(+ : size)
  for (int i = 0; i < cells; i++) {
    vector[i] -= constant;
    size += share[i] * fabs(vector[i]);
  }
  return size;
}

LF_VECTORISED static double Mean(int cells, const double *restrict share, const double *restrict vector)
{
  double mean = 0;

#pragma omp simd reduction(+ : mean)
  for (int i = 0; i < cells; i++) mean += share[i] * vector[i];
  return mean;
}

/* Takes from a vector the constant that does not matter, and measures the rest where it is watched. */
static PetscErrorCode Measure(const LfSteadyTangent *tangent, double *vector, double *size)
{
  MPI_Comm comm = tangent->flux.chain->mesh->comm;
  double mean = Mean(tangent->balance.cells, tangent->share, vector);

  PetscCall(LfReduce(comm, MPI_SUM, 1, &mean));
  mean = Shift(tangent->balance.cells, tangent->share, mean, vector);
  PetscCall(LfReduce(comm, MPI_SUM, 1, &mean));
  PetscCall(LfLandmarksLargest(&tangent->landmarks, vector, size));
  *size = isnan(mean) ? INFINITY : fmax(*size, mean);
  return PETSC_SUCCESS;
}

/* One model's iteration. */
typedef struct {
  LfLandscapeChange *change;
  LfInflow source;
  LfAnderson anderson;
  double *V; /* over the owned cells */
  double before, best;
  int best_step;
} Lane;

/* Starts as {0}. The lanes that have not settled come first. */
typedef struct {
  LfSteadyTangent *tangent;
  LfArena arena;
  int active;
  Lane lane[LF_TANGENT_LANES];
  double *steps;
} Batch;

static void ReleaseBatch(Batch *batch)
{
  for (int l = 0; l < LF_TANGENT_LANES; l++) LfAndersonRelease(&batch->lane[l].anderson);
  LfArenaRelease(&batch->arena);
}

static PetscErrorCode AddLane(Batch *batch, LfLandscapeChange *change)
{
  const LfSteadyTangent *tangent = batch->tangent;
  MPI_Comm comm = tangent->flux.chain->mesh->comm;
  Lane *lane = &batch->lane[batch->active++];

  *lane = (Lane){change, .best = INFINITY};
  lane->V = LfArenaTake(&batch->arena, (size_t)tangent->balance.cells, sizeof(double));
  PetscCall(LfAllocateAll(comm, &batch->arena, tangent->balance.cells, &lane->source.cell));
  PetscCall(LfAndersonCreate(comm, tangent->balance.cells, &lane->anderson));
  PetscCall(LfFluxTangentOfModel(&tangent->flux, &change->model->generator.chain, &change->model->flux));
  return LfBalanceAddInflow(&tangent->balance, &lane->source);
}

/* Leaves in the batch's steps what the chain adds to each lane's V. */
static PetscErrorCode Correct(const Batch *batch)
{
  LfSteadyTangent *tangent = batch->tangent;
  const ptrdiff_t cells = tangent->balance.cells;
  LfInflow inflow[LF_TANGENT_LANES];

  for (int l = 0; l < batch->active; l++) {
    const Lane *lane = &batch->lane[l];
    inflow[l] = lane->source;
    inflow[l].cell = memcpy(batch->steps + l * cells, lane->source.cell, sizeof(double) * cells);
    if (!lane->anderson.steps) continue;
    PetscCall(LfBalanceMakeField(&tangent->balance, lane->V, tangent->field));
    PetscCall(LfFluxTangentOfLandscape(&tangent->flux, tangent->field));
    PetscCall(LfBalanceAddInflow(&tangent->balance, &inflow[l]));
  }
  return LfBalanceSolve(&tangent->balance, batch->active, inflow);
}

/* A single small change may be chance. With plain rates and their own factors, the first step leaves only rounding. */
static PetscErrorCode Advance(const LfSteadyTangent *tangent, double *step, double goal, Lane *lane, bool *ends)
{
  const int cells = tangent->balance.cells;
  const bool exact = !tangent->flux.flux && LfCorrectorIsExact(&tangent->balance.corrector);
  LfLandscapeChange *change = lane->change;
  double moved, added, size;

  PetscCall(Measure(tangent, step, &moved));
  for (int i = 0; i < cells; i++) lane->V[i] += step[i];
  PetscCall(LfAndersonMix(&lane->anderson, lane->V, step, tangent->weight, tangent->shift));
  PetscCall(Measure(tangent, tangent->shift, &added));
  for (int i = 0; i < cells; i++) lane->V[i] += tangent->shift[i];
  PetscCall(Measure(tangent, lane->V, &size));
  moved = fmax(moved, added);
  size = fmax(size, change->size);
  change->unsettled = exact ? 0 : lane->anderson.steps == 1 ? 1 : fmax(moved, lane->before / 4) / size;
  lane->before = moved;
  if (moved < lane->best / 2) {
    lane->best = moved;
    lane->best_step = lane->anderson.steps;
  }
  *ends = !(change->unsettled > goal) || lane->anderson.steps >= PetscMin(MAX_STEPS, lane->best_step + PATIENCE);
  if (!*ends) return PETSC_SUCCESS;
  change->size = size;
  PetscCall(
      PetscInfo(NULL, "a change of U has settled to %.2g in %d steps\n", change->unsettled, lane->anderson.steps));
  LfMeshPad(tangent->flux.chain->mesh, lane->V, change->V);
  return LfMeshUpdateGhosts(tangent->flux.chain->mesh, MPI_DOUBLE, change->V);
}

PetscErrorCode LfSteadyTangentSolve(LfSteadyTangent *tangent, double goal, int count, LfLandscapeChange *changes)
{
  LfScoped(ReleaseBatch) Batch batch = {.tangent = tangent};
  const ptrdiff_t cells = tangent->balance.cells;

  PetscCall(LfAllocateAll(tangent->flux.chain->mesh->comm, &batch.arena, count * cells, &batch.steps));
  for (int c = 0; c < count; c++) PetscCall(AddLane(&batch, &changes[c]));
  while (batch.active) {
    PetscCall(Correct(&batch));
    for (int l = batch.active - 1; l >= 0; l--) {
      bool ends;
      PetscCall(Advance(tangent, batch.steps + l * cells, goal, &batch.lane[l], &ends));
      if (!ends) continue;
      const Lane ended = batch.lane[l];
      batch.lane[l] = batch.lane[--batch.active];
      batch.lane[batch.active] = ended;
    }
  }
  return PETSC_SUCCESS;
}
