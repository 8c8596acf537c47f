#include "solvers/evolve/forward.h"

/* The rounds of the iteration that cost about as much as an elimination, by dimension. */
static const int MAX_ROUNDS[] = {0, 2, 25, 400};

/* Beyond this many jumps in a step, the rounding of a residual would blur the slow leak from a basin. */
static const double MAX_JUMPS = 1e5;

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

PetscErrorCode LfForwardCreate(LfTimeline *timeline, const LfGrid *grid, int targets, LfForward *forward)
{
  forward->timeline = timeline;
  forward->targets = targets;
  forward->order = INT_MAX;
  PetscCall(ChooseStencil(timeline, grid, &forward->stencil));
  for (int k = 0; k < forward->stencil.directions; k++) forward->jump_rate += 2 * forward->stencil.weight[k];
  PetscCall(LfGeneratorLayOut(timeline->model, grid, &forward->stencil, &forward->generator));
  forward->signals = LfArenaTake(&forward->arena, (size_t)timeline->signals, sizeof(double));
  return LfIterationCreate(&forward->generator.chain, &forward->arena, &forward->iteration);
}

void LfForwardRelease(LfForward *forward)
{
  LfLongStepRelease(&forward->long_step);
  LfSurfacesRelease(&forward->surfaces);
  LfGeneratorRelease(&forward->generator);
  LfDynamicsRelease(&forward->dynamics);
  LfArenaRelease(&forward->arena);
}

static PetscErrorCode FillRates(LfForward *forward, double time)
{
  LfTimeline *timeline = forward->timeline;

  memcpy(forward->signals, LfTimelineSignals(timeline, time), sizeof(double) * timeline->signals);
  LfModel model = LfTimelineModel(timeline, time);
  PetscCall(LfDynamicsCompileAt(model, time, &forward->dynamics));
  PetscCall(LfGeneratorRefill(&forward->dynamics, &forward->generator));
  forward->order = PetscMin(forward->order, forward->generator.scheme.order);
  if (forward->targets) PetscCall(LfAbsorb(&forward->generator, &forward->surfaces));
  LfIterationReadRates(&forward->iteration);
  forward->long_step.gamma = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode LfForwardEnter(LfForward *forward, const LfEpoch *epoch, const LfRegion *regions)
{
  const LfMesh *mesh = &forward->generator.mesh;

  forward->epoch = *epoch;
  if (forward->targets)
    PetscCall(LfSurfacesFind(mesh, &forward->stencil, forward->targets, regions, &forward->surfaces));
  forward->too_long = MAX_JUMPS / forward->jump_rate;
  PetscCall(FillRates(forward, LfTimelineInside(forward->timeline, epoch, epoch->begin)));
  if (forward->point)
    LfStartStencilFind(&forward->generator, forward->targets, regions, forward->point, &forward->start_stencil);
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
  LfTimeline *timeline = forward->timeline;

  time = LfTimelineInside(timeline, &forward->epoch, time);
  const double *signals = LfTimelineSignals(timeline, time);
  for (int i = 0; i < timeline->signals; i++)
    if (signals[i] != forward->signals[i]) return FillRates(forward, time);
  return PETSC_SUCCESS;
}

void LfForwardAddOutflow(const LfForward *forward, double scale, const double *state, double *flows)
{
  for (int c = 0; c < forward->surfaces.crossings; c++) {
    const LfCutLink *crossing = &forward->surfaces.crossing[c];
    LfForEachTarget (t, crossing->targets)
      flows[t] += scale * LfCutLinkRateTo(crossing, (int)t) * state[crossing->cell.index];
  }
}

PetscErrorCode LfForwardDerivative(const LfForward *forward, double *state, double *derivative)
{
  memset(derivative, 0, sizeof(double) * LfForwardStateSize(forward));
  LfForwardAddOutflow(forward, 1, state, derivative + forward->generator.mesh.field_size);
  return LfIterationMultiply(&forward->iteration, 0, 1, state, derivative);
}

/* An iteration's residual carries a little mass, which goes back to the cells in proportion to their density. */
LF_VECTORISED static PetscErrorCode RestoreMass(const LfForward *forward, const LfImplicitStep *step, double *state)
{
  const LfMesh *mesh = &forward->generator.mesh;
  double missing = 0, held = 0;

#pragma omp simd reduction(+ : missing, held)
  for (int i = 0; i < mesh->field_size; i++) {
    missing += step->b[i] - state[i];
    held += fabs(state[i]);
  }
  for (int c = 0; c < forward->surfaces.crossings; c++) {
    const LfCutLink *crossing = &forward->surfaces.crossing[c];
    const double lost = step->gamma * crossing->rate * state[crossing->cell.index];
    missing -= lost;
    held += fabs(lost);
  }
  double sums[] = {missing, held};
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2, sums));
  const double share = sums[1] > 0 ? sums[0] / sums[1] : 0;
#pragma omp simd
  for (int i = 0; i < mesh->field_size; i++) state[i] += share * fabs(state[i]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfForwardSolve(LfForward *forward, const LfImplicitStep *step, double *state)
{
  const LfMesh *mesh = &forward->generator.mesh;
  bool iterated = false;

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
