#include "studies/problem/stretch.h"

#include "models/periodic.h"
#include "studies/problem/box.h"

/* A gate rests within so many standard deviations of a limit, or within the second number's share of the box's side. */
static const double SPREADS_TO_LIMIT = 2.5, RESTS_AT_LIMIT = 0.01;

/* The stretch is logarithmic for so many standard deviations of that logarithm below the rest, but between bounds. */
static const double SPREADS_BELOW = 4, LEAST_BELOW = 3, MOST_BELOW = 10;

/* A variable with one limit is taken to go so many times further from it than it rests. */
static const double REACH_WITHOUT_LIMIT = 1e4;

/* By dimension: a target is small if the box's side is more than so many times its half width. */
static const double SMALL_TARGET[] = {0, INFINITY, 40, 8};

/* The narrowest cells must be narrower than equal ones by this factor. */
static const double WORTH_STRETCHING = 1.4;

/* Of the box's side: the length over which a system changes that has no stable point to tell. */
static const double BLIND_SPREAD = 0.1;

/* Of the box's side, in the model's variable. */
static const double ROOM = 0.5;

static double Side(const LfProblem *problem, int axis)
{
  return problem->box.hi[axis] - problem->box.lo[axis];
}

static bool Adopt(const LfProblem *problem, const double *centre, const double *length, LfMeshFrame *frame)
{
  LfMeshFrame stretched = LF_NO_FRAME;

  for (int d = 0; d < problem->box.dim; d++) {
    if (!(length[d] < Side(problem, d)) || problem->box.periodic[d]) continue;
    const LfStretch stretch = LfStretchBetween(problem->box.lo[d], problem->box.hi[d], centre[d], length[d]);
    if (LfStretchSlope(&stretch, stretch.middle) < 1 / WORTH_STRETCHING) stretched.stretch[d] = stretch;
  }
  if (LfFrameStretches(&stretched)) *frame = stretched;
  return LfFrameStretches(&stretched);
}

/* The standard deviation along an axis, of the Gaussian at a stable point; NaN if it has none. */
static double Spread(const LfProblem *problem, int attractor, int axis)
{
  double covariance[LF_MAX_DIM * LF_MAX_DIM];

  if (!LfSolveLyapunov(&problem->dynamics, problem->attractor[attractor].x, covariance)) return NAN;
  return sqrt(covariance[axis * problem->box.dim + axis]);
}

bool LfStretchForGates(const LfProblem *problem, LfMeshFrame *frame)
{
  double centre[LF_MAX_DIM] = {}, length[] = {INFINITY, INFINITY, INFINITY};

  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    const int d = wall / 2;
    const double limit = LfWallPlace(&problem->box, wall), side = Side(problem, d);
    if (!problem->dynamics.noise.noiseless[d] || LfWallCanMove(problem, wall) ||
        !LfWallIsSealed(&problem->dynamics, problem->box.lo, problem->box.hi, wall))
      continue;
    for (int k = 0; k < problem->attractors; k++) {
      const double distance = LfOutwards(wall) * (limit - problem->attractor[k].x[d]);
      const double spread = Spread(problem, k, d);
      const double below = fmin(fmax(SPREADS_BELOW * spread / distance, LEAST_BELOW), MOST_BELOW);
      if (!(distance > 0 && distance < fmax(SPREADS_TO_LIMIT * spread, RESTS_AT_LIMIT * side))) continue;
      if (distance * exp(-below) < length[d]) centre[d] = limit;
      length[d] = fmin(length[d], distance * exp(-below));
    }
  }
  return Adopt(problem, centre, length, frame);
}

double LfLeverageOfGates(const LfProblem *framed)
{
  const LfProblem *original = framed->original;
  double leverage = 0;

  for (int d = 0; d < framed->box.dim; d++) {
    const LfStretch *stretch = &LfFrameOf(framed)->stretch[d];
    if (!LfStretches(stretch)) continue;
    const LfLimits *limits = &original->limits;
    const int far = 2 * d + (stretch->centre == original->box.lo[d]);
    for (int k = 0; k < original->attractors; k++) {
      const double reach = (limits->at[far] - stretch->centre) / (original->attractor[k].x[d] - stretch->centre);
      leverage = fmax(leverage, 2 * log(limits->kind[far] ? reach : REACH_WITHOUT_LIMIT));
    }
  }
  return leverage;
}

PetscErrorCode LfMakeRoomForSpikes(LfProblem *framed)
{
  const LfProblem *original = framed->original;
  const LfFixedPoints *fixed = &original->fixed;
  LfGrid spread = original->box, wanted = framed->box;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (LfIsAttractor(&original->region, point))
      LfEncloseSpread(&original->dynamics, &original->limits, point, LfSafeRise(framed) + LfLeverageOfGates(framed),
                      &spread);
  for (int wall = 0; wall < 2 * spread.dim; wall++) {
    LfGrid hull = spread;
    if (!original->dynamics.noise.noiseless[wall / 2]) PetscCall(LfEncloseWayBack(original, wall, &hull, &(bool){0}));
    for (int d = 0; d < hull.dim; d++) {
      if (LfModelHasRange(framed->model, d)) continue;
      LfWiden(LfStretchToMesh(&framed->frame->stretch[d], hull.lo[d]), &wanted.lo[d], &wanted.hi[d]);
      LfWiden(LfStretchToMesh(&framed->frame->stretch[d], hull.hi[d]), &wanted.lo[d], &wanted.hi[d]);
    }
  }
  (void)LfMoveWalls(framed, &wanted);
  return PETSC_SUCCESS;
}

/* How far a target goes on from a point in it, in steps; infinite if that is further than one step. */
static double MeasureChord(LfRegion region, int dim, const LfPoint *point, const LfPoint *step)
{
  double inside = 0, outside = 1;
  LfPoint beyond = *point;

  for (int halvings = 0; halvings < 40; halvings++) {
    const double share = halvings ? (inside + outside) / 2 : 1;
    for (int d = 0; d < dim; d++) beyond.x[d] = point->x[d] + share * step->x[d];
    *(LfRegionLevel(region, beyond.x) <= 0 ? &inside : &outside) = share;
    if (inside == 1) return INFINITY;
  }
  return inside;
}

/* Encloses a target's chords along the axes, through a point that moves to the middle of each in turn. */
static void EncloseTarget(const LfProblem *problem, LfRegion region, LfPoint point, LfGrid *hull)
{
  enum { ROUNDS = 3 };
  const int dim = problem->box.dim;

  for (int turn = 0; turn < ROUNDS * dim; turn++) {
    const int d = turn % dim;
    double end[2];
    for (int side = 0; side < 2; side++) {
      LfPoint step = {0};
      step.x[d] = LfOutwards(side) * Side(problem, d);
      end[side] = point.x[d] + step.x[d] * MeasureChord(region, dim, &point, &step);
      LfWiden(end[side], &hull->lo[d], &hull->hi[d]);
    }
    if (isfinite(end[0] - end[1])) point.x[d] = (end[0] + end[1]) / 2;
  }
}

static double LeastSpread(const LfProblem *problem, int axis)
{
  double least = INFINITY;

  for (int k = 0; k < problem->attractors; k++) least = fmin(least, Spread(problem, k, axis));
  return least < INFINITY ? least : BLIND_SPREAD * Side(problem, axis);
}

/* From a coordinate to the furthest place through which the system's way may lead. */
static double FurthestLandmark(const LfProblem *problem, const double *start, int axis, double from)
{
  const LfGrid *core = &problem->region.core;
  double furthest = fabs(start[axis] - from);

  for (int k = 0; k < problem->attractors; k++) furthest = fmax(furthest, fabs(problem->attractor[k].x[axis] - from));
  if (problem->region.attracts) furthest = fmax(furthest, fmax(core->hi[axis] - from, from - core->lo[axis]));
  return furthest;
}

/* The cells at the targets are to their half width, as those at the furthest landmark are to the noise's spread. */
bool LfStretchForTargets(const LfProblem *problem, const LfTargets *targets, const double *start, LfMeshFrame *frame)
{
  const int dim = problem->box.dim;
  double centre[LF_MAX_DIM] = {}, length[] = {INFINITY, INFINITY, INFINITY};
  LfGrid hull = LfGridEmpty(dim);

  for (int t = 0; t < targets->count; t++) {
    LfPoint point;
    if (!LfFindNearestPoint(problem, targets->region[t], start, &point)) return false;
    EncloseTarget(problem, targets->region[t], point, &hull);
  }
  for (int d = 0; d < dim; d++) {
    const double half_width = (hull.hi[d] - hull.lo[d]) / 2;
    if (!(half_width > 0 && half_width * SMALL_TARGET[dim] < Side(problem, d))) continue;
    centre[d] = hull.lo[d] + half_width;
    length[d] = half_width * fmax(FurthestLandmark(problem, start, d, centre[d]) / LeastSpread(problem, d), 1);
  }
  return Adopt(problem, centre, length, frame);
}

void LfMakeRoomForWideCells(LfProblem *framed)
{
  LfGrid wanted = framed->box;

  framed->wide_at_walls = true;
  for (int wall = 0; wall < 2 * wanted.dim; wall++)
    if (LfStretches(&framed->frame->stretch[wall / 2]) && !LfModelHasRange(framed->model, wall / 2))
      *LfWallOf(&wanted, wall) += LfOutwards(wall) * LfWayOut(framed, &framed->box, wall, ROOM);
  (void)LfMoveWalls(framed, &wanted);
}
