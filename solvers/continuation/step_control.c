/* Predictor and corrector: u + h t along the tangent, and then back onto the branch as arclength.c says. A step that
   fails is halved, and the one after a success is longer. */
#include "solvers/continuation/events.h"

static const double FIRST_STEP = 1e-4, SHORTEST_STEP = 1e-9, LONGEST_STEP = 0.015;

/* Two bifurcations that undo each other can be missed if they are nearer than this. */
static const double RESOLUTION = 1e-3;
/* In radians: tangents that differ by less are one line. */
static const double SAME_DIRECTION = 1e-3;
/* A step grows by less than a halving takes back, and aims this far past where an eigenvalue would reach the axis. */
static const double GROWTH = 1.7, OVERSHOOT = 1.4;

static void Move(const LfArcSpace *space, const double *from, const double *direction, double length, double *to)
{
  for (int i = 0; i < space->size; i++) to[i] = from[i] + length * direction[i];
}

/* An eigenvalue that heads for the imaginary axis might cross it and come back within one long step. */
static double SafeLength(const LfArcSpace *space, const LfArcStep *step)
{
  const LfRoots *before = &step->from.spectrum, *now = &step->to.spectrum;
  const double taken = LfDistance(space->size, step->from.u, step->to.u);
  double length = LONGEST_STEP;

  for (int i = 0; i < PetscMin(before->count, now->count); i++) {
    const double approach = fabs(before->real[i]) - fabs(now->real[i]);
    if (approach > 0 && step->to.gap > 0) length = fmin(length, OVERSHOOT * taken * fabs(now->real[i]) / approach);
  }
  return fmax(length, RESOLUTION);
}

static bool TryStep(const LfArcSpace *space, double length, LfArcStep *step)
{
  const LfArcPoint *from = &step->from;

  step->events.count = 0;
  Move(space, from->u, from->tangent, length, step->to.u);
  return LfArcSettle(space, from->tangent, length / 10, &step->to) && LfArcIsSmooth(space, from, &step->to) &&
         !LfArcIsTooNear(&step->to, from) && LfFindEvents(space, from, &step->to, &step->events);
}

/* Where the drift has a kink, as at a rectifier's threshold, the derivatives just past it give the new line. Only one
   of its two directions stays past the kink. */
static bool TurnCorner(const LfArcSpace *space, LfArcStep *step)
{
  const LfArcPoint *from = &step->from;
  double past[LF_MAX_VARIABLES], line[LF_MAX_VARIABLES];

  step->events.count = 0;
  Move(space, from->u, from->tangent, 10 * SHORTEST_STEP, past);
  if (!LfArcTangent(space, past, from->tangent, line) || LfDistance(space->size, line, from->tangent) < SAME_DIRECTION)
    return false;
  for (int way = 0; way < 2; way++) {
    Move(space, from->u, line, 1e3 * SHORTEST_STEP, step->to.u);
    if (LfArcSettle(space, line, 1e2 * SHORTEST_STEP, &step->to) &&
        LfDistance(space->size, line, step->to.tangent) < SAME_DIRECTION) {
      LfFindCornerEvent(space, from, &step->to, &step->events);
      return true;
    }
    for (int i = 0; i < space->size; i++) line[i] = -line[i];
  }
  return false;
}

bool LfArcAdvance(const LfArcSpace *space, LfArcStep *step)
{
  double length = step->next_length ? step->next_length : FIRST_STEP;

  step->from = step->to;
  while (length > SHORTEST_STEP && !TryStep(space, length, step)) length /= 2;
  if (length > SHORTEST_STEP) {
    step->next_length = fmin(GROWTH * length, SafeLength(space, step));
    return true;
  }
  step->next_length = FIRST_STEP;
  if (TurnCorner(space, step)) return true;
  step->to = step->from;
  return false;
}
