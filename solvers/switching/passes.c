/* In many variables Newton's method seldom starts near enough to a saddle. But a force that grows from zero drags an
   attractor along the curve F(x) = s b, and where the state tips over, the curve turns back as a curve of saddles. If
   the force s returns to zero, that is a saddle of the model (Branin, IBM J. Res. Dev. 16, 504, 1972). Each variable is
   pushed both ways, and the curve is followed by its arc length, with one Newton step for each point. */
#include "solvers/switching/fall.h"

#include "models/periodic.h"
#include "support/matrices.h"

enum { MAX_STEPS = 150 };

/* In units of the extents. Further than 1 from the attractor, the longest step grows with the distance. */
static const double FIRST_STEP = 0.03, SHORTEST_STEP = 1e-4, LONGEST_STEP = 0.25, FURTHEST = 10;
/* The cosine of the most that the curve may turn in a step, and of a turn that lets the step grow. */
static const double SHARPEST = 0.8, GENTLE = 0.97;

typedef struct {
  double x[LF_MAX_VARIABLES], force;
  double tangent[LF_MAX_VARIABLES]; /* of length 1 */
  double by_force;                  /* the change of the force along it */
} Place;

static double ScaledDot(const LfStateSpace *space, const double *a, const double *b)
{
  double sum = 0;
  for (int d = 0; d < space->dynamics->dim; d++) sum += a[d] * b[d] / PetscSqr(space->extent[d]);
  return sum;
}

/* Moves a place towards the curve, at right angles to its tangent, and renews that. Returns the cosine of the turn, or
   zero if the place was further off than `reach`. */
static double Correct(const LfStateSpace *space, int axis, double reach, Place *place)
{
  const int dim = space->dynamics->dim;
  double J[LF_MAX_ENTRIES], F[LF_MAX_VARIABLES], response[LF_MAX_VARIABLES] = {0}, move[LF_MAX_VARIABLES] = {0};

  if (!LfDynamicsLinearise(space->dynamics, place->x, F, J) || !LfInvert(dim, J)) return 0;
  F[axis] -= place->force;
  LfApply(dim, J, F, move);
  for (int d = 0; d < dim; d++) response[d] = J[d * dim + axis];
  const double along = ScaledDot(space, place->tangent, response), length = sqrt(ScaledDot(space, response, response));
  const double change = ScaledDot(space, place->tangent, move) / along;
  LfAddMultiple(dim, -change, response, move);
  if (!(ScaledDot(space, move, move) <= reach * reach)) return 0;
  LfAddMultiple(dim, -1, move, place->x);
  place->force += change;
  place->by_force = copysign(1 / length, along);
  for (int d = 0; d < dim; d++) place->tangent[d] = place->by_force * response[d];
  return fabs(along) / length;
}

static bool IsWithinRanges(LfModel model, const double *x)
{
  for (int d = 0; d < model->dim; d++) {
    const double slack = (model->hi[d] - model->lo[d]) / 4;
    if (LfModelHasRange(model, d) && !model->periodic[d] &&
        (x[d] < model->lo[d] - slack || x[d] > model->hi[d] + slack))
      return false;
  }
  return true;
}

static void Push(LfStateSpace *space, const LfFixedPoint *attractor, int axis, Place here)
{
  const int dim = space->dynamics->dim;
  const double direction = here.by_force;
  double step = FIRST_STEP;

  for (int steps = 0; steps < MAX_STEPS && step > SHORTEST_STEP; steps++) {
    Place next = here;
    LfAddMultiple(dim, step, here.tangent, next.x);
    next.force += step * here.by_force;
    const double cosine = Correct(space, axis, step / 3, &next);
    if (cosine < SHARPEST) {
      step /= 2;
      continue;
    }
    if (next.force * direction <= 0) {
      const double share = here.force / (here.force - next.force);
      for (int d = 0; d < dim; d++) next.x[d] = here.x[d] + (steps ? share : 1) * (next.x[d] - here.x[d]);
      (void)LfAddFixedPoint(space->dynamics, next.x, space->fixed);
      return;
    }
    here = next;
    const double distance = LfStateDistance(space, attractor->x, here.x);
    if (distance > FURTHEST || !IsWithinRanges(space->dynamics->model, here.x)) return;
    if (cosine > GENTLE) step = fmin(2 * step, LONGEST_STEP * fmax(distance, 0.5));
  }
}

void LfSearchRound(LfStateSpace *space, const LfFixedPoint *attractor)
{
  const int dim = space->dynamics->dim;
  double J[LF_MAX_ENTRIES], F[LF_MAX_VARIABLES];

  if (!LfDynamicsLinearise(space->dynamics, attractor->x, F, J) || !LfInvert(dim, J)) return;
  for (int push = 0; push < 2 * dim; push++) {
    Place start = {0};
    memcpy(start.x, attractor->x, sizeof start.x);
    for (int d = 0; d < dim; d++) start.tangent[d] = J[d * dim + push / 2];
    start.by_force = (push % 2 ? 1 : -1) / sqrt(ScaledDot(space, start.tangent, start.tangent));
    for (int d = 0; d < dim; d++) start.tangent[d] *= start.by_force;
    Push(space, attractor, push / 2, start);
  }
}
