#include "solvers/evolve/evolution.h"

#include "support/simd.h"

/* The most cells of a line for which the propagator takes the whole space. Beyond that, steps within the band are
   cheaper, unless there are few jumps for each cell, as under a strong drift. */
enum { MAX_WHOLE_CELLS = 128, FEW_JUMPS = 4 };

/* Beyond this many jumps of the fastest rate, rounding would blur the slow leak from a basin. */
static const double MAX_JUMPS = 1e9;

/* For a mesh of 32 cells along each axis: the products after which plain rates, whose steps may be of any
   length, are likely to be faster; what each stop of the timeline adds; and the jumps that are hopeless at once. */
static const double MAX_PRODUCTS = 3e3, PRODUCTS_FOR_STOP = 1e3, HOPELESS_JUMPS = 1e6;

/* So many cells times products take too little time to give up over; and a patient caller waits this much longer. */
static const double LITTLE_WORK = 2e7, PATIENCE = 10;

/* The sum of the masses' sizes: below the first nothing is left to follow, and above the second they grow for ever. */
static const double NO_MASS = 1e-11, UNSTABLE = 1e3;

/* Of the peak: CVODE follows the density down to this, relative to itself. */
static const double DEPTH = 0.03;

/* Of the tolerance, for each of the propagator's steps. */
static const double SHARE_OF_STEP = 0.3;

static PetscErrorCode FillAt(LfEvolution *evolution, double time)
{
  double wall_speed[2 * LF_MAX_DIM] = {0};

  if (time == evolution->filled_at || (evolution->epoch.still && !isnan(evolution->filled_at))) return PETSC_SUCCESS;
  evolution->filled_at = time;
  LfEvolutionMoveTo(evolution, time, wall_speed);
  PetscCall(LfHighOrderRatesFill(&evolution->rates, wall_speed));
  PetscCheck(evolution->rates.defined, evolution->mesh.comm, PETSC_ERR_FP,
             "at t = %g the drift is not finite, or the noise is negative or does not suit the mesh", time);
  return PETSC_SUCCESS;
}

static PetscErrorCode Multiply(void *context, double time, double *y, double *product)
{
  LfEvolution *evolution = context;

  PetscCall(FillAt(evolution, time));
  evolution->products++;
  return LfHighOrderRatesApply(&evolution->rates, y, product);
}

static PetscErrorCode Solve(void *context, double time, const LfImplicitStep *step, double *y)
{
  LfEvolution *evolution = context;

  PetscCall(FillAt(evolution, time));
  return LfImplicitSolve(&evolution->solver, &evolution->rates, step, y);
}

/* Looks a few times between each two stops, with the cells as the flat ends leave them. */
static bool ChooseStencil(LfEvolution *evolution, LfStencil *stencil)
{
  enum { LOOKS = 4 };
  const LfTimedModel *model = evolution->model;
  const LfTimeline *timeline = &model->timeline;

  *stencil = LfStencilOfAxes(model->dim);
  for (LfEpoch epoch = {0}; model->correlated && LfTimelineNextEpoch(timeline, &epoch);)
    for (int s = epoch.first_stop; s <= epoch.last_stop; s++)
      for (int look = 0; look <= (epoch.still ? 0 : LOOKS); look++) {
        const double from = s ? timeline->stop[s - 1].time : timeline->begin;
        LfGrid grid = evolution->layout.grid;
        LfTimedModelSet(model,
                        LfTimelineInside(timeline, &epoch, from + (timeline->stop[s].time - from) * look / LOOKS));
        if (LfFlatEndsAny(&evolution->layout.ends)) (void)LfFlatEndsPlace(&evolution->layout.ends, model, &grid);
        if (!LfHighOrderStencilWiden(model, &grid, stencil)) return false;
      }
  return true;
}

static PetscErrorCode CreateMesh(LfEvolution *evolution, LfStencil *stencil)
{
  const LfGrid *grid = &evolution->layout.grid;
  LfModel model = evolution->model->timeline.model;
  int reach[LF_MAX_DIM];

  if (evolution->frame)
    *stencil = LfHighOrderStencilOfPose(grid->dim, evolution->frame->noisy);
  else if (!ChooseStencil(evolution, stencil))
    evolution->unfit = "the noise is too strongly correlated";
  for (int d = 0; d < LF_MAX_DIM; d++) {
    reach[d] = LF_ROW_REACH * stencil->reach[d];
    if (d < grid->dim && grid->cells[d] < 2 * reach[d]) evolution->unfit = "the mesh is too small";
  }
  if (!evolution->unfit && !LfMeshFits(grid, reach)) evolution->unfit = "the mesh is too small";
  if (evolution->unfit) return PETSC_SUCCESS;
  evolution->mesh.cache = model->cache;
  return (grid->dim == 1 ? LfMeshCreateOnFirstRank : LfMeshCreate)(model->comm, grid, reach, &evolution->mesh);
}

PetscErrorCode LfEvolutionCreate(LfEvolution *evolution)
{
  const LfMesh *mesh = &evolution->mesh;
  LfStencil stencil;

  PetscCall(CreateMesh(evolution, &stencil));
  if (evolution->unfit) return PETSC_SUCCESS;
  PetscCall(LfHighOrderRatesCreate(mesh, &stencil, evolution->model, &evolution->rates));
  if (evolution->frame) evolution->rates.pose = &evolution->pose;
  evolution->exact = true;
  evolution->time = evolution->model->timeline.begin;
  evolution->ode = (LfLinearOde){
      mesh->comm, evolution->rates.cells, evolution->model->targets, LfGridSize(&mesh->grid), 1, evolution, Multiply,
      Solve};
  evolution->work = LfArenaTake(&evolution->arena, 2 * (size_t)LfOdeSize(&evolution->ode), sizeof(double));
  return LfAllocateAll(mesh->comm, &evolution->arena, LfOdeSize(&evolution->ode), &evolution->state);
}

void LfEvolutionRelease(LfEvolution *evolution)
{
  LfGradedStepsRelease(&evolution->graded);
  LfStepperDestroy(&evolution->stepper);
  LfPropagatorRelease(&evolution->propagator);
  LfImplicitSolverRelease(&evolution->solver);
  LfHighOrderRatesRelease(&evolution->rates);
  LfSurfacesRelease(&evolution->surfaces);
  LfMeshRelease(&evolution->mesh);
  LfArenaRelease(&evolution->arena);
}

/* A number that changes when any surface moves across the cells. */
static double Fingerprint(const LfSurfaces *surfaces)
{
  double sum = 0;

  for (const LfCutLink *cut = surfaces->crossing; cut < surfaces->crossing + surfaces->crossings; cut++)
    sum += cut->fraction * (1 + cut->link);
  return sum;
}

static PetscErrorCode FindSurfaces(LfEvolution *evolution)
{
  const LfTimedModel *model = evolution->model;
  const LfMesh *mesh = &evolution->mesh;
  LfHighOrderRates *rates = &evolution->rates;
  const bool first = !rates->ends.open;
  bool exact[2 * LF_MAX_DIM], changes = false;
  double shift = Fingerprint(&evolution->surfaces);

  for (int t = 0; t < model->targets; t++) changes |= model->form[t].changes;
  if (!first && (!changes || evolution->motion == LF_MESH_FOLLOWS_ENDS)) return PETSC_SUCCESS;
  if (model->targets)
    PetscCall(LfSurfacesFind(mesh, &rates->stencil, model->targets, model->region, &evolution->surfaces));
  if (evolution->surfaces.windows) evolution->unfit = "a target is a window in a wall";
  shift = fabs(shift - Fingerprint(&evolution->surfaces));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &shift));
  evolution->jumped |= !first && shift > 1e-3;
  /* The rows at a wall leave ripples in the masses, which only the entropy production minds. */
  for (int wall = 0; wall < LfLength(exact); wall++) exact[wall] = model->targets && !evolution->layout.free[wall];
  return LfEndRowsFind(mesh, &rates->stencil, &evolution->surfaces, exact, &rates->ends);
}

/* The cells along an average axis, in units of 32. */
static double Fineness(const LfGrid *grid)
{
  return fmax(pow(LfGridSize(grid), 1.0 / grid->dim) / 32, 1);
}

PetscErrorCode LfEvolutionEnter(LfEvolution *evolution, const LfEpoch *epoch)
{
  const LfGrid *grid = &evolution->mesh.grid;

  evolution->epoch = *epoch;
  evolution->epoch.still &= !evolution->frame;
  evolution->filled_at = NAN;
  LfTimedModelSet(evolution->model, LfTimelineInside(&evolution->model->timeline, epoch, epoch->begin));
  if (evolution->method == LF_AT_REST) return PETSC_SUCCESS;
  LfEvolutionChooseMotion(evolution);
  PetscCall(FindSurfaces(evolution));
  if (evolution->unfit) return PETSC_SUCCESS;
  PetscCall(FillAt(evolution, epoch->begin));
  const double jumps = evolution->rates.fastest * (epoch->end - epoch->begin);
  if (!evolution->frame && jumps > (LfIsLine(grid) ? MAX_JUMPS : HOPELESS_JUMPS * PetscSqr(Fineness(grid))))
    evolution->unfit = "the wait is long";
  return PETSC_SUCCESS;
}

void LfEvolutionAddPoint(LfEvolution *evolution, const double *x, double mass)
{
  const LfTimedModel *model = evolution->model;
  const LfMesh *mesh = &evolution->mesh;

  for (int t = 0; t < model->targets; t++) {
    if (!(LfRegionLevel(model->region[t], x) <= 0)) continue;
    if (LfBlockContains(&mesh->owned, mesh->all.lo)) evolution->state[evolution->ode.cells + t] += mass;
    return;
  }
  LfAddPointWeights(&(LfTargetSet){mesh, model->targets, .region = model->region}, x, mass, evolution->state);
}

static bool IsShortLine(const LfGrid *grid)
{
  return LfIsLine(grid) && grid->cells[0] <= MAX_WHOLE_CELLS;
}

static PetscErrorCode BeginPropagator(LfEvolution *evolution)
{
  LfPropagator *propagator = &evolution->propagator;

  evolution->method = LF_BY_PROPAGATOR;
  evolution->reach = evolution->time;
  if (propagator->ode) return PETSC_SUCCESS;
  *propagator = (LfPropagator){&evolution->ode, SHARE_OF_STEP * evolution->tolerance, evolution->usual_step,
                               .whole = IsShortLine(&evolution->mesh.grid)};
  return LfPropagatorCreate(propagator);
}

static PetscErrorCode BeginGradedSteps(LfEvolution *evolution)
{
  LfGradedSteps *graded = &evolution->graded;

  evolution->method = LF_BY_GRADED_STEPS;
  if (!graded->ode) {
    *graded = (LfGradedSteps){&evolution->ode, .steps = evolution->graded_steps};
    PetscCall(LfGradedStepsCreate(graded));
  }
  LfGradedStepsRestart(graded, evolution->state, evolution->epoch.begin, evolution->epoch.end);
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolutionBegin(LfEvolution *evolution)
{
  const LfGrid *grid = &evolution->mesh.grid;

  if (evolution->method == LF_AT_REST) return PETSC_SUCCESS;
  PetscCall(LfHighOrderRatesCapture(&evolution->rates, &evolution->surfaces, evolution->state));
  const double jumps = evolution->rates.fastest * (evolution->epoch.end - evolution->epoch.begin);
  if (evolution->epoch.still && (!LfIsLine(grid) || IsShortLine(grid) || jumps < FEW_JUMPS * grid->cells[0]))
    return BeginPropagator(evolution);
  evolution->exact = false;
  if (evolution->graded_steps) return BeginGradedSteps(evolution);
  evolution->method = LF_BY_CVODE;
  if (!evolution->stepper)
    PetscCall(LfStepperCreate(&evolution->ode, (LfStepAccuracy){evolution->tolerance, DEPTH}, &evolution->stepper));
  return LfStepperRestart(evolution->stepper, &evolution->model->timeline, &evolution->epoch, evolution->rates.fastest,
                          evolution->state);
}

/* A watcher sees the whole space's one step in pieces that double. */
static PetscErrorCode Propagate(LfEvolution *evolution, double *reached)
{
  static const double first_piece = 1.0 / 512;
  const LfEpoch *epoch = &evolution->epoch;
  const double time = evolution->time;

  if (time >= evolution->reach)
    PetscCall(
        LfPropagatorStep(&evolution->propagator, epoch->begin, evolution->state, time, epoch->end, &evolution->reach));
  *reached = evolution->reach;
  if (evolution->watched && evolution->propagator.whole)
    *reached = fmin(*reached, time + fmax(time - epoch->begin, first_piece * (epoch->end - epoch->begin)));
  if (!(*reached > time)) *reached = evolution->reach;
  return PETSC_SUCCESS;
}

bool LfEvolutionIsTooCostly(const LfEvolution *evolution, const double *finer)
{
  LfGrid grid = evolution->mesh.grid;
  double most = 1;

  for (int d = 0; d < grid.dim && finer; d++) {
    grid.cells[d] = (int)(grid.cells[d] * fmin(finer[d], 16));
    most = fmax(most, fmin(finer[d], 16));
  }
  const double products =
      most * (double)(evolution->products + evolution->solver.products) / (evolution->patient ? PATIENCE : 1);
  return !LfIsLine(&grid) &&
         products > (MAX_PRODUCTS + PRODUCTS_FOR_STOP * evolution->model->timeline.stops) * Fineness(&grid) &&
         products * fmax(LfGridSize(&grid), 1000) > LITTLE_WORK;
}

PetscErrorCode LfEvolutionReach(LfEvolution *evolution, double *reached)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  evolution->steps++;
  *reached = evolution->epoch.end;
  if (evolution->method == LF_BY_PROPAGATOR) PetscCall(Propagate(evolution, reached));
  if (evolution->method == LF_BY_CVODE) PetscCall(LfStepperStep(evolution->stepper, reached, evolution->state));
  if (evolution->method == LF_BY_GRADED_STEPS) PetscCall(LfGradedStepsTake(&evolution->graded, reached));
  if (LfEvolutionIsTooCostly(evolution, NULL)) evolution->unfit = "the model is stiff";
  return PETSC_SUCCESS;
}

static PetscErrorCode LookByCvode(LfEvolution *evolution, double time, double *absorbed, double *flow, double *state)
{
  const LfLinearOde *ode = &evolution->ode;
  double *change = evolution->work;

  if (!state) state = change + LfOdeSize(ode);
  PetscCall(LfStepperInterpolate(evolution->stepper, time, state));
  if (ode->targets) PetscCall(Multiply(evolution, time, state, change));
  memcpy(absorbed, state + ode->cells, sizeof(double) * ode->targets);
  memcpy(flow, change + ode->cells, sizeof(double) * ode->targets);
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolutionLook(LfEvolution *evolution, double time, double *absorbed, double *flow, double *state)
{
  const LfLinearOde *ode = &evolution->ode;

  switch (evolution->method) {
  case LF_BY_PROPAGATOR: PetscCall(LfPropagatorLook(&evolution->propagator, time, absorbed, flow, state)); break;
  case LF_BY_CVODE: PetscCall(LookByCvode(evolution, time, absorbed, flow, state)); break;
  case LF_BY_GRADED_STEPS: LfGradedStepsLook(&evolution->graded, time, absorbed, flow); break;
  case LF_AT_REST:
    memcpy(absorbed, evolution->state + ode->cells, sizeof(double) * ode->targets);
    memset(flow, 0, sizeof(double) * ode->targets);
    if (state) memmove(state, evolution->state, sizeof(double) * LfOdeSize(ode));
    return PETSC_SUCCESS;
  }
  if (state && !evolution->epoch.still) LfEvolutionMoveTo(evolution, time, NULL);
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolutionArrive(LfEvolution *evolution, double reached)
{
  double absorbed[LF_MAX_TARGETS], flow[LF_MAX_TARGETS], size = 0;

  if (evolution->method == LF_BY_PROPAGATOR)
    PetscCall(LfPropagatorLook(&evolution->propagator, reached, absorbed, flow, evolution->state));
  if (evolution->method == LF_BY_GRADED_STEPS)
    memcpy(evolution->state, evolution->graded.state[0], sizeof(double) * LfOdeSize(&evolution->ode));
  if (evolution->method == LF_BY_CVODE) LfEvolutionMoveTo(evolution, reached, NULL);
  evolution->time = reached;
#pragma omp simd reduction(+ : size)
  for (int i = 0; i < evolution->ode.cells; i++) size += fabs(evolution->state[i]);
  PetscCall(LfReduce(evolution->mesh.comm, MPI_SUM, 1, &size));
  PetscCheck(size < UNSTABLE, evolution->mesh.comm, PETSC_ERR_FP, "the rates of high order are unstable on this mesh");
  if (size < NO_MASS) evolution->method = LF_AT_REST;
  return PETSC_SUCCESS;
}
