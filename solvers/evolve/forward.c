#include "solvers/evolve/forward.h"

/* The rounds of the iteration that cost about as much as an elimination, by dimension. */
static const int MAX_ROUNDS[] = {0, 2, 25, 400};

/* Beyond this many jumps in a step, the rounding of a residual would blur the slow leak from a basin. */
static const double MAX_JUMPS = 1e5;

/* A cell that a surface has swept over gives what little it still holds to that target, at this many times the rate at
   which a cell is left. */
static const double DRAIN = 100;

static PetscErrorCode ChooseStencil(LfTimeline *timeline, const LfGrid *grid, LfStencil *stencil)
{
  enum { LOOKS = 4 }; /* between two stops */
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};

  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(timeline, &epoch);)
    for (int s = epoch.first_stop; s <= epoch.last_stop; s++)
      for (int look = 0; look <= LOOKS; look++) {
        const double from = s ? timeline->stop[s - 1].time : timeline->begin;
        const double time = LfTimelineInside(timeline, &epoch, from + (timeline->stop[s].time - from) * look / LOOKS);
        PetscCall(LfDynamicsCompileAt(LfTimelineModel(timeline, time), time, &dynamics));
        PetscCall(LfGeneratorWidenStencil(&dynamics, grid, s == epoch.first_stop && !look, stencil));
      }
  return PETSC_SUCCESS;
}

void LfForwardRelease(LfForward *forward)
{
  LfLongStepRelease(&forward->long_step);
  LfSurfacesRelease(&forward->surfaces);
  LfGeneratorRelease(&forward->generator);
  LfDynamicsRelease(&forward->dynamics);
  LfArenaRelease(&forward->arena);
}

static PetscErrorCode FindSurfaces(LfForward *forward, double time)
{
  LfTimedModelSet(forward->model, time);
  return LfSurfacesFind(&forward->generator.mesh, &forward->stencil, forward->targets, forward->model->region,
                        &forward->surfaces);
}

static void DrainTargets(const LfForward *forward)
{
  const LfMesh *mesh = &forward->generator.mesh;

  LfForEachCell (cell, mesh, &mesh->owned)
    if (forward->surfaces.inside[cell.ordinal] != LF_NO_TARGET)
      *LfChainAbsorption(&forward->generator.chain, cell.index) = DRAIN * forward->jump_rate;
}

static PetscErrorCode FillRates(LfForward *forward, double time)
{
  LfTimeline *timeline = &forward->model->timeline;

  memcpy(forward->signals, LfTimelineSignals(timeline, time), sizeof(double) * timeline->signals);
  LfModel model = LfTimelineModel(timeline, time);
  PetscCall(LfDynamicsCompileAt(model, time, &forward->dynamics));
  PetscCall(LfGeneratorRefill(&forward->dynamics, &forward->generator));
  forward->order = PetscMin(forward->order, forward->generator.scheme.order);
  if (forward->targets) PetscCall(LfAbsorb(&forward->generator, &forward->surfaces));
  if (forward->sweeps) DrainTargets(forward);
  LfIterationReadRates(&forward->iteration);
  forward->long_step.gamma = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode LfForwardEnter(LfForward *forward, const LfEpoch *epoch)
{
  const LfTimedModel *model = forward->model;
  const double first = LfTimelineInside(&model->timeline, epoch, epoch->begin);

  forward->epoch = *epoch;
  forward->sweeps = false;
  for (int t = 0; t < model->targets; t++) forward->sweeps |= model->form[t].glides && !epoch->still;
  if (forward->sweeps) forward->order = 1; /* each cell that a surface passes leaves a ripple in the flow */
  if (forward->targets) PetscCall(FindSurfaces(forward, first));
  forward->too_long = MAX_JUMPS / forward->jump_rate;
  PetscCall(FillRates(forward, first));
  if (forward->point)
    LfStartStencilFind(&forward->generator, forward->targets, model->region, forward->point, &forward->start_stencil);
  return PETSC_SUCCESS;
}

void LfForwardCapture(LfForward *forward, double *state)
{
  const LfMesh *mesh = &forward->generator.mesh;

  if (forward->point) LfPlacePoint(&forward->generator, &forward->start_stencil, state, state + mesh->field_size);
  forward->point = NULL;
  if (!forward->targets) return;
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int target = forward->surfaces.inside[cell.ordinal];
    if (target == LF_NO_TARGET) continue;
    state[mesh->field_size + target] += state[cell.index];
    state[cell.index] = 0;
  }
}

PetscErrorCode LfForwardSetTime(LfForward *forward, double time)
{
  LfTimeline *timeline = &forward->model->timeline;

  time = LfTimelineInside(timeline, &forward->epoch, time);
  const double *signals = LfTimelineSignals(timeline, time);
  for (int i = 0; i < timeline->signals; i++)
    if (signals[i] != forward->signals[i]) {
      if (forward->sweeps) PetscCall(FindSurfaces(forward, time));
      return FillRates(forward, time);
    }
  return PETSC_SUCCESS;
}

void LfForwardAddOutflow(const LfForward *forward, double scale, const double *state, double *flows)
{
  for (int c = 0; c < forward->surfaces.crossings; c++) {
    const LfCutLink *crossing = &forward->surfaces.crossing[c];
    LfForEachTarget (t, crossing->targets)
      flows[t] += scale * LfCutLinkRateTo(crossing, (int)t) * state[crossing->cell.index];
  }
  if (!forward->sweeps) return;
  LfForEachCell (cell, &forward->generator.mesh, &forward->generator.mesh.owned) {
    const int target = forward->surfaces.inside[cell.ordinal];
    if (target != LF_NO_TARGET) flows[target] += scale * DRAIN * forward->jump_rate * state[cell.index];
  }
}

static PetscErrorCode Multiply(void *context, double time, double *state, double *derivative)
{
  LfForward *forward = context;

  PetscCall(LfForwardSetTime(forward, time));
  memset(derivative, 0, sizeof(double) * LfOdeSize(&forward->ode));
  LfForwardAddOutflow(forward, 1, state, derivative + forward->generator.mesh.field_size);
  return LfIterationMultiply(&forward->iteration, 0, 1, state, derivative);
}

/* An iteration's residual carries a little mass, which goes back to the cells in proportion to their density. */
LF_VECTORISED static PetscErrorCode RestoreMass(const LfForward *forward, const LfImplicitStep *step, double *state)
{
  const LfMesh *mesh = &forward->generator.mesh;
  double missing = 0, held = 0, lost[LF_MAX_TARGETS] = {0};

#pragma omp simd reduction(+ : missing, held)
  for (int i = 0; i < mesh->field_size; i++) {
    missing += step->b[i] - state[i];
    held += fabs(state[i]);
  }
  LfForwardAddOutflow(forward, step->gamma, state, lost);
  for (int t = 0; t < forward->targets; t++) {
    missing -= lost[t];
    held += fabs(lost[t]);
  }
  double sums[] = {missing, held};
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2, sums));
  const double share = sums[1] > 0 ? sums[0] / sums[1] : 0;
#pragma omp simd
  for (int i = 0; i < mesh->field_size; i++) state[i] += share * fabs(state[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(void *context, double time, const LfImplicitStep *step, double *state)
{
  LfForward *forward = context;
  const LfMesh *mesh = &forward->generator.mesh;
  bool iterated = false;

  PetscCall(LfForwardSetTime(forward, time));
  if (step->gamma < forward->too_long) {
    PetscCall(LfIterationSolve(&forward->iteration, step, MAX_ROUNDS[mesh->grid.dim], state, &iterated));
    if (!iterated) forward->too_long = step->gamma;
  }
  if (!iterated)
    PetscCall(LfLongStepSolve(&forward->long_step, &forward->generator.chain, step->gamma, step->b, state));
  if (iterated || forward->long_step.factored.pinned) PetscCall(RestoreMass(forward, step, state));
  memcpy(state + mesh->field_size, step->b + mesh->field_size, sizeof(double) * forward->targets);
  LfForwardAddOutflow(forward, step->gamma, state, state + mesh->field_size);
  return PETSC_SUCCESS;
}

PetscErrorCode LfForwardCreate(LfTimedModel *model, const LfGrid *grid, LfForward *forward)
{
  LfTimeline *timeline = &model->timeline;
  const LfMesh *mesh = &forward->generator.mesh;

  forward->model = model;
  forward->targets = model->targets;
  forward->order = INT_MAX;
  PetscCall(ChooseStencil(timeline, grid, &forward->stencil));
  for (int k = 0; k < forward->stencil.directions; k++) forward->jump_rate += 2 * forward->stencil.weight[k];
  PetscCall(LfGeneratorLayOut(timeline->model, grid, &forward->stencil, &forward->generator));
  forward->ode = (LfLinearOde){mesh->comm,   mesh->field_size, model->targets, LfGridSize(grid),
                               mesh->volume, forward,          Multiply,       Solve};
  forward->signals = LfArenaTake(&forward->arena, (size_t)timeline->signals, sizeof(double));
  return LfIterationCreate(&forward->generator.chain, &forward->arena, &forward->iteration);
}
