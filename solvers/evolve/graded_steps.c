#include "solvers/evolve/graded_steps.h"

#include "support/dense.h"

/* Of a step's residual, where that is found by iteration: so small that the number of rounds does not show. */
static const double RESIDUAL = 1e-12;

PetscErrorCode LfGradedStepsCreate(LfGradedSteps *graded)
{
  const size_t size = (size_t)LfOdeSize(graded->ode);

  for (int k = 0; k < LF_GRADED_STATES; k++) graded->state[k] = LfArenaTake(&graded->arena, size, sizeof(double));
  graded->weight = LfArenaTake(&graded->arena, size, sizeof(double));
  PetscCall(LfAllocateAll(graded->ode->comm, &graded->arena, size, &graded->b));
  for (size_t i = 0; i < size; i++) graded->weight[i] = graded->ode->unit;
  return PETSC_SUCCESS;
}

void LfGradedStepsRelease(LfGradedSteps *graded)
{
  LfArenaRelease(&graded->arena);
}

void LfGradedStepsRestart(LfGradedSteps *graded, const double *state, double begin, double end)
{
  graded->time[0] = graded->begin = begin;
  graded->end = end;
  graded->taken = 0;
  memcpy(graded->state[0], state, sizeof(double) * LfOdeSize(graded->ode));
}

/* The weights of some times in their polynomial's value at t, and in its slope. */
static void Weigh(int count, const double *time, double t, double *value, double *slope)
{
  for (int n = 0; n < count; n++) {
    double above = 1, rise = 0, below = 1;
    for (int k = 0; k < count; k++) {
      if (k == n) continue;
      rise = rise * (t - time[k]) + above;
      above *= t - time[k];
      below *= time[n] - time[k];
    }
    value[n] = above / below;
    slope[n] = rise / below;
  }
}

static void Combine(int count, const double *weight, double *const *state, int first, int size, double *restrict sum)
{
  for (int i = 0; i < size; i++) sum[i] = weight[0] * state[0][first + i];
  for (int n = 1; n < count; n++)
    for (int i = 0; i < size; i++) sum[i] += weight[n] * state[n][first + i];
}

static int StatesKnown(const LfGradedSteps *graded)
{
  return PetscMin(graded->taken + 1, LF_GRADED_STATES);
}

/* `slope` has the weights of the states in the derivative at the latest. That is the flow, by the formula itself. */
static void NoteFlows(LfGradedSteps *graded, int count, const double *slope)
{
  double now[LF_MAX_TARGETS];

  Combine(count, slope, graded->state, graded->ode->cells, graded->ode->targets, now);
  for (int t = 0; t < graded->ode->targets; t++) {
    double *flow = graded->flow[t], *rise = graded->rise[t];
    memmove(flow + 1, flow, sizeof(double) * (LF_GRADED_STATES - 1));
    flow[0] = now[t];
    if (graded->taken == 1) flow[1] = now[t];
    rise[1] = graded->taken == 1 ? 0 : rise[0];
    rise[0] = LfDot(count, slope, flow);
  }
}

PetscErrorCode LfGradedStepsTake(LfGradedSteps *graded, double *reached)
{
  const LfLinearOde *ode = graded->ode;
  const double progress = (double)++graded->taken / graded->steps, share = progress * progress;
  const int count = StatesKnown(graded), size = LfOdeSize(ode);
  double *oldest = graded->state[LF_GRADED_STATES - 1], value[LF_GRADED_STATES] = {0}, slope[LF_GRADED_STATES] = {0};

  for (int k = LF_GRADED_STATES - 1; k > 0; k--) {
    graded->state[k] = graded->state[k - 1];
    graded->time[k] = graded->time[k - 1];
  }
  graded->state[0] = oldest;
  *reached = graded->time[0] = share < 1 ? graded->begin + share * (graded->end - graded->begin) : graded->end;
  Weigh(count - 1, graded->time + 1, *reached, value, slope);
  Combine(count - 1, value, graded->state + 1, 0, size, graded->state[0]);
  Weigh(count, graded->time, *reached, value, slope);
  for (int n = 1; n < count; n++) value[n] = -slope[n] / slope[0];
  Combine(count - 1, value + 1, graded->state + 1, 0, size, graded->b);
  PetscCall(ode->solve(ode->context, *reached, &(LfImplicitStep){1 / slope[0], graded->b, graded->weight, RESIDUAL},
                       graded->state[0]));
  NoteFlows(graded, count, slope);
  return PETSC_SUCCESS;
}

/* Hermite's cubic within the last step, from the values and slopes at its end and at its beginning. */
static double Cubic(const LfGradedSteps *graded, double time, const double *value, const double *slope)
{
  const double step = graded->time[0] - graded->time[1], s = (time - graded->time[1]) / step;

  return value[1] + s * s * (3 - 2 * s) * (value[0] - value[1]) +
         step * s * (1 - s) * ((1 - s) * slope[1] - s * slope[0]);
}

void LfGradedStepsLook(const LfGradedSteps *graded, double time, double *absorbed, double *flow)
{
  for (int t = 0, i = graded->ode->cells; t < graded->ode->targets; t++, i++) {
    absorbed[t] = Cubic(graded, time, (double[]){graded->state[0][i], graded->state[1][i]}, graded->flow[t]);
    flow[t] = Cubic(graded, time, graded->flow[t], graded->rise[t]);
  }
}
