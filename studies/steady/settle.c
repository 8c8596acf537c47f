#include "studies/steady/settle.h"

#include "solvers/linear/ksp.h"
#include "solvers/linear/multigrid/rescaled.h"
#include "studies/steady/landmarks.h"
#include "support/anderson.h"
#include "support/phase.h"
#include "support/simd.h"

/* The most steps; but a large mesh, whose guide is good, gets as many as make this many cells in all. An iteration that
   has not gained a factor of two in PATIENCE steps has stalled. */
enum { MAX_STEPS = 300, LEAST_MAX_STEPS = 30, PATIENCE = 12 };
static const double MAX_WORK = 1e7;

/* A slow mode changes little in a step, and the acceleration needs a few to see how far it has to go. Until then it
   is taken to go this many times as far. */
enum { STEPS_TO_SEE = 5 };
static const double UNSEEN = 10;

/* The equations of a cycle keep only half their digits. */
static const double LEFT_BY_CYCLES = 1e-7;

/* A goal this loose is only for a first look, and needs no such care. */
static const double ROUGH_GOAL = 0.1;

/* Above the highest landmark, cells cease to count in the residual; and far above it, no basin matters. */
static const double COUNTED = 3, FAR_ABOVE = 30;

/* The landmarks are found anew when U has moved by this much. */
static const double MOVED = 1;

/* Far up a steep side, a chain cannot carry a change the way that the flux does, and a cell may never settle. From the
   step FIRST_BRAKE on, one above the landmarks that changes RESTLESS times as much as they do, and has not calmed down
   by the factor BRAKE, is slowed by that factor. */
enum { FIRST_BRAKE = 6 };
static const double ABOVE = 2, RESTLESS = 3, BRAKE = 0.7;

/* The most that the acceleration adds to U, and the most beside the change where that is watched. Its shares are known
   only as well as that change is, and would carry their rounding to cells that move far more. */
static const double LARGEST_SHIFT = 1, WIDEST_SHIFT = 30;

/* A change of U that is no more than a cell's getting in or out of range. */
static const double OUT_OF_RANGE = 100;

/* Starts as {0}. Vectors are over the owned cells. */
typedef struct {
  const LfProblem *problem;
  const LfLogFlux *flux;
  const LfMesh *mesh;
  int cells, step;
  LfArena arena;
  double *guide, *result, *residual;
  double *pace, *unrest; /* the share of its change that a cell takes, and the size of its latest */
  double *weight, *shift;
  LfAnderson anderson;
  LfLandmarks landmarks;
  double level, moved; /* U at the highest landmark, and its changes since they were found */

  /* Without a direct solver. */
  bool relaxes, partitioned, fills;
  LfRescaled multigrid;
} Iteration;

static void ReleaseIteration(Iteration *iteration)
{
  LfRescaledRelease(&iteration->multigrid);
  LfLandmarksRelease(&iteration->landmarks);
  LfAndersonRelease(&iteration->anderson);
  LfArenaRelease(&iteration->arena);
}

/* Takes a field as the result, with its lowest cell at zero. */
static PetscErrorCode TakeResult(Iteration *iteration, const double *U)
{
  double *result = iteration->result, lowest = INFINITY;

  LfMeshUnpad(iteration->mesh, U, result);
  for (int i = 0; i < iteration->cells; i++) lowest = PetscMin(lowest, result[i]);
  PetscCall(LfReduce(iteration->mesh->comm, MPI_MIN, 1, &lowest));
  for (int i = 0; i < iteration->cells; i++) result[i] -= lowest;
  if (iteration->moved > MOVED) {
    PetscCall(LfLandmarksFind(iteration->problem, iteration->mesh, result, 2 * iteration->level + FAR_ABOVE,
                              &iteration->landmarks));
    iteration->moved = 0;
    iteration->partitioned = false;
  }
  return LfLandmarksLargest(&iteration->landmarks, result, &iteration->level);
}

static PetscErrorCode CreateIteration(const LfProblem *problem, const LfLogFlux *flux, const double *U,
                                      Iteration *iteration)
{
  const LfMesh *mesh = flux->chain->mesh;
  const int cells = LfBlockSize(&mesh->owned);
  double **vectors[] = {&iteration->guide,  &iteration->result, &iteration->residual, &iteration->pace,
                        &iteration->unrest, &iteration->weight, &iteration->shift};

  *iteration = (Iteration){problem, flux, mesh, cells, .level = INFINITY, .moved = INFINITY};
  for (int i = 0; i < LfLength(vectors); i++)
    *vectors[i] = LfArenaTake(&iteration->arena, (size_t)cells, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &iteration->arena));
  PetscCall(LfAndersonCreate(mesh->comm, cells, &iteration->anderson));
  PetscCall(LfLinearRelaxes(mesh->comm, &mesh->grid, &iteration->relaxes));
  if (iteration->relaxes) PetscCall(LfRescaledCreate(flux->chain, &iteration->multigrid));
  PetscCall(TakeResult(iteration, U));
  memcpy(iteration->guide, iteration->result, sizeof(double) * cells);
  for (int i = 0; i < cells; i++) iteration->pace[i] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode MakeField(const LfMesh *mesh, const double *vector, double *field)
{
  LfMeshPad(mesh, vector, field);
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field);
}

static PetscErrorCode Relax(Iteration *iteration, double *U)
{
  LfDuring(LF_PHASE_DENSITY);

  if (!iteration->partitioned) PetscCall(LfRescaledPartition(&iteration->multigrid, &iteration->landmarks.deep));
  iteration->partitioned = true;
  memcpy(iteration->result, iteration->guide, sizeof(double) * iteration->cells);
  PetscCall(LfRescaledRelax(&iteration->multigrid, iteration->result));
  return MakeField(iteration->mesh, iteration->result, U);
}

/* Gives the field U, and the result, that follow from the guide. */
static PetscErrorCode Step(Iteration *iteration, double *U)
{
  LfDensityHints hints = LfProblemDensityHints(iteration->problem);

  hints.pins.attractors = iteration->landmarks.deep.basins;
  hints.pins.attractor = iteration->landmarks.bottom;
  PetscCall(MakeField(iteration->mesh, iteration->guide, U));
  PetscCall(LfLogFluxSetRates(iteration->flux, U));
  PetscCall(iteration->relaxes ? Relax(iteration, U) : LfSteadyDensity(iteration->flux->chain, &hints, U));
  return TakeResult(iteration, U);
}

typedef struct {
  double mass, sum, size;
} Means;

/* Of a change and of its magnitude, under a density that is a little broader than that of U. */
LF_VECTORISED static Means SumChange(int cells, const double *restrict U, const double *restrict change)
{
  double mass = 0, sum = 0, size = 0;

#pragma omp simd reduction(+ : mass, sum, size)
  for (int i = 0; i < cells; i++) {
    const double height = U[i] < OUT_OF_RANGE ? U[i] : OUT_OF_RANGE, density = (1 + height) * exp(-height);
    const double value = fabs(change[i]) < OUT_OF_RANGE ? change[i] : 0;
    mass += density;
    sum += density * value;
    size += density * fabs(value);
  }
  return (Means){mass, sum, size};
}

/* Takes from a change of U the constant that does not matter, and measures the rest where it is watched. */
static PetscErrorCode MeasureChange(const Iteration *iteration, double *change, double *size)
{
  Means means = SumChange(iteration->cells, iteration->result, change);

  PetscCall(LfReduce(iteration->mesh->comm, MPI_SUM, 3, (double *)&means));
  const double constant = means.sum / means.mass;
  for (int i = 0; i < iteration->cells; i++) change[i] -= constant;
  means = SumChange(iteration->cells, iteration->result, change);
  PetscCall(LfReduce(iteration->mesh->comm, MPI_SUM, 3, (double *)&means));
  PetscCall(LfLandmarksLargest(&iteration->landmarks, change, size));
  *size = fmax(*size, means.size / means.mass);
  return PETSC_SUCCESS;
}

/* Moves the guide towards the result, each cell at its own pace, and leaves in the residual what has been taken. */
static void Follow(Iteration *iteration, double change)
{
  const double above = iteration->step < FIRST_BRAKE ? INFINITY : iteration->level + ABOVE;

  for (int i = 0; i < iteration->cells; i++) {
    const double size = fabs(iteration->residual[i]), result = iteration->result[i];
    if (result > above && size > RESTLESS * change && size > BRAKE * iteration->unrest[i]) iteration->pace[i] *= BRAKE;
    iteration->unrest[i] = size;
    iteration->guide[i] = result - (size < OUT_OF_RANGE ? (1 - iteration->pace[i]) * iteration->residual[i] : 0);
    iteration->residual[i] *= iteration->pace[i];
  }
}

LF_VECTORISED static void Weigh(int cells, double level, const double *restrict U, double *restrict weight)
{
#pragma omp simd
  for (int i = 0; i < cells; i++) weight[i] = exp(PetscClipInterval(level + COUNTED - U[i], -400, 0) / 2);
}

/* The largest fall of U that would soon bring a cell down among those that count. The cycles fill a basin that the
   guide lacks only step by step, and nothing else watches it until then. */
static PetscErrorCode MeasureFilling(const Iteration *iteration, double *filling)
{
  *filling = 0;
  for (int i = 0; i < iteration->cells && iteration->relaxes; i++) {
    const double fall = -iteration->residual[i];
    if (fall > MOVED && fall < OUT_OF_RANGE && iteration->pace[i] == 1 &&
        iteration->result[i] - UNSEEN * fall < iteration->level)
      *filling = PetscMax(*filling, fall);
  }
  return LfReduce(iteration->mesh->comm, MPI_MAX, 1, filling);
}

/* Makes the next guide. `change` gets the larger of the step's own and what the acceleration adds. */
static PetscErrorCode Accelerate(Iteration *iteration, double *change)
{
  double *shift = iteration->shift, added, filling;

  for (int i = 0; i < iteration->cells; i++) iteration->residual[i] = iteration->result[i] - iteration->guide[i];
  PetscCall(MeasureChange(iteration, iteration->residual, change));
  Follow(iteration, *change);
  PetscCall(MeasureFilling(iteration, &filling));
  Weigh(iteration->cells, iteration->level, iteration->result, iteration->weight);
  PetscCall(LfAndersonMix(&iteration->anderson, iteration->guide, iteration->residual, iteration->weight, shift));
  PetscCall(MeasureChange(iteration, shift, &added));
  *change = fmax(*change, added);
  const double largest = fmin(LARGEST_SHIFT, WIDEST_SHIFT * *change);
  for (int i = 0; i < iteration->cells; i++) iteration->guide[i] += PetscClipInterval(shift[i], -largest, largest);
  iteration->moved += *change;
  iteration->fills = filling > 0;
  return PETSC_SUCCESS;
}

/* Far from the answer, the guide moves at a steady pace for a while. */
static int Patience(double least_change)
{
  return least_change > ROUGH_GOAL ? 4 * PATIENCE : PATIENCE;
}

/* A single small change may be chance. */
static double Remainder(int step, LfSettleGoal goal, double change, double before)
{
  return fmax(change, before / 2) * (step < STEPS_TO_SEE && goal.tolerance < ROUGH_GOAL ? UNSEEN : 1);
}

PetscErrorCode LfSettleDensity(const LfProblem *problem, const LfLogFlux *flux, LfSettleGoal goal, double *U,
                               double *unsettled)
{
  LfScoped(ReleaseIteration) Iteration iteration = {0};
  const double most = PetscClipInterval(MAX_WORK / LfGridSize(&flux->chain->mesh->grid), LEAST_MAX_STEPS, MAX_STEPS);
  double aim = goal.tolerance, change = 0, best = INFINITY;

  PetscCall(CreateIteration(problem, flux, U, &iteration));
  for (int best_step = 0; iteration.step < most && iteration.step <= best_step + Patience(best); iteration.step++) {
    const double before = change;
    PetscCall(Step(&iteration, U));
    PetscCall(Accelerate(&iteration, &change));
    if (!iteration.step) aim = fmax(aim, goal.reduction * fmin(change, 1));
    *unsettled = Remainder(iteration.step, goal, change, before);
    if (iteration.step && *unsettled <= aim && !iteration.fills) break;
    if (change < best / 2) {
      best = change;
      best_step = iteration.step;
    }
  }
  if (iteration.relaxes) *unsettled = fmax(*unsettled, LEFT_BY_CYCLES);
  return PetscInfo(NULL, "U has settled to %.2g in %d steps\n", *unsettled, iteration.anderson.steps);
}
