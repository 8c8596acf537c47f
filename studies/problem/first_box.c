/* The first box: what the numbers need, as far as the equations show it without a mesh. */
#include "models/periodic.h"
#include "solvers/deterministic/orbit.h"
#include "studies/problem/box.h"

/* In units of the box: the step of a difference quotient; and a length that is only rounding, beside a coordinate. */
static const double NUDGE = 1e-6, NO_LENGTH = 1e-9;

/* Of the box's side. */
static const double MARGIN = 0.1;

/* A target is sought in boxes round the start, each twice as large as the last, from some points in each. */
enum { MAX_DOUBLINGS = 40, POINTS = 64, NEWTON_STEPS = 40 };

void LfGuessAddAttractors(LfProblem *problem, const LfDynamics *dynamics, const LfFixedPoints *fixed,
                          const LfAttractorRegion *region)
{
  bool rests = false;

  for (int i = 0; i < fixed->count; i++) rests |= LfIsAttractor(region, &fixed->point[i]);
  if (region->attracts || region->endless) {
    LfGridEnclose(&problem->box, region->core.lo);
    LfGridEnclose(&problem->box, region->core.hi);
  }
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count && !region->endless; point++) {
    if (LfLimitsPassed(&region->limits, point->x) >= 0) continue;
    if (!region->attracts) LfGridEnclose(&problem->box, point->x);
    /* From inside a cycle, the climb begins where it has been crossed. */
    const bool within = !region->attracts || (!rests && LfGridContains(&region->core, point->x));
    if (within || point->stability == LF_STABLE)
      LfEncloseSpread(dynamics, &region->limits, point, LfSafeRise(problem), &problem->box);
  }
}

void LfGuessAddPoint(LfProblem *problem, const double *x)
{
  LfGridEnclose(&problem->box, x);
  LfGridEnclose(&problem->held, x);
  LfGridEnclose(&problem->asked, x);
}

/* The drift and the noise are taken as constant, for as long as the Jacobian allows that. Each pass hands the reach
   on to the variables that another one drives. */
void LfGuessAddSpan(LfProblem *problem, const LfDynamics *dynamics, const double *x, double span)
{
  const int dim = dynamics->dim;
  double drift[LF_MAX_DIM], jacobian[LF_MAX_DIM][LF_MAX_DIM] = {0}, entries[LF_MAX_DIM * LF_MAX_DIM];
  double diffusion[LF_MAX_DIM * LF_MAX_DIM], time[LF_MAX_DIM], reach[LF_MAX_DIM] = {0};

  if (LfDynamicsDrift(dynamics, 1, x, drift) >= 0 || LfDynamicsDiffusion(dynamics, 1, x, diffusion) >= 0) return;
  if (LfDynamicsLinearise(dynamics, x, (double[LF_MAX_DIM]){0}, entries))
    for (int i = 0; i < dim * dim; i++) jacobian[i / dim][i % dim] = fabs(entries[i]);
  for (int d = 0; d < dim; d++) {
    double rate = 0;
    for (int k = 0; k < dim; k++) rate = fmax(rate, sqrt(jacobian[d][k] * jacobian[k][d]));
    time[d] = fmin(span, 1 / rate);
  }
  for (int pass = 0; pass < dim; pass++)
    for (int d = 0; d < dim; d++) {
      reach[d] = fmax(reach[d], sqrt(4 * LfSafeRise(problem) * diffusion[d * dim + d] * time[d]));
      for (int k = 0; k < dim; k++)
        if (k != d && dynamics->noise.noiseless[d]) reach[d] = fmax(reach[d], jacobian[d][k] * reach[k] * time[d] / 2);
    }
  for (int d = 0; d < dim; d++) {
    if (!isfinite(reach[d] + drift[d] * time[d])) continue;
    problem->box.lo[d] = fmin(problem->box.lo[d], x[d] + fmin(drift[d] * time[d], 0) - reach[d]);
    problem->box.hi[d] = fmax(problem->box.hi[d], x[d] + fmax(drift[d] * time[d], 0) + reach[d]);
  }
}

PetscErrorCode LfEncloseWayBack(const LfProblem *problem, int wall, LfGrid *box, bool *escapes)
{
  double start[LF_MAX_VARIABLES] = {0}, scale[LF_MAX_VARIABLES] = {0};
  LfOrbit orbit;

  for (int d = 0; d < box->dim; d++) {
    start[d] = (problem->box.lo[d] + problem->box.hi[d]) / 2;
    scale[d] = problem->box.hi[d] - problem->box.lo[d];
  }
  start[wall / 2] = LfWallPlace(box, wall);
  PetscCall(LfModelAgree(problem->model, LfFollowFlow(&problem->dynamics, &problem->limits, scale, start, &orbit)));
  *escapes = orbit.fate == LF_ORBIT_ESCAPES && LfOutwards(wall) * (orbit.x[wall / 2] - start[wall / 2]) > 0;
  for (int d = 0; d < box->dim && orbit.fate < LF_ORBIT_ESCAPES; d++) {
    const double room = MARGIN * (orbit.most[d] - orbit.least[d]);
    if (box->periodic[d]) continue;
    if (orbit.least[d] < box->lo[d]) box->lo[d] = orbit.least[d] - room;
    if (orbit.most[d] > box->hi[d]) box->hi[d] = orbit.most[d] + room;
  }
  return PETSC_SUCCESS;
}

typedef struct {
  const LfLimits *limits;
  LfRegion region;
  int dim;
  const double *start;
  double unit[LF_MAX_DIM]; /* of length along each axis */
} Seeker;

/* Newton's method on the level, by the shortest steps, and a little too far so as to end inside. */
static bool Descend(const Seeker *seeker, LfPoint *point)
{
  for (int step = 0; step < NEWTON_STEPS; step++) {
    double slope[LF_MAX_DIM], square = 0;
    for (int d = 0; d < seeker->dim; d++) point->x[d] = LfLimitsClip(seeker->limits, d, point->x[d]);
    const double level = LfRegionLevel(seeker->region, point->x);
    if (level <= 0) return true;
    for (int d = 0; d < seeker->dim; d++) {
      LfPoint beside = *point;
      beside.x[d] += NUDGE * seeker->unit[d];
      slope[d] = (LfRegionLevel(seeker->region, beside.x) - level) / NUDGE;
      square += slope[d] * slope[d];
    }
    if (!(square > 0 && isfinite(square))) return false;
    for (int d = 0; d < seeker->dim; d++)
      point->x[d] -= (1.05 * level / square + NO_LENGTH / sqrt(square)) * slope[d] * seeker->unit[d];
  }
  return false;
}

/* Moves a point of the target back to its surface, on the line from the start. */
static void Approach(const Seeker *seeker, LfPoint *inside)
{
  LfPoint outside = {0};

  memcpy(outside.x, seeker->start, sizeof(double) * seeker->dim);
  for (int halvings = 0; halvings < 60; halvings++) {
    LfPoint middle = {0};
    for (int d = 0; d < seeker->dim; d++) middle.x[d] = (inside->x[d] + outside.x[d]) / 2;
    *(LfRegionLevel(seeker->region, middle.x) <= 0 ? inside : &outside) = middle;
  }
}

static bool Seek(const Seeker *seeker, LfPoint *nearest)
{
  double least = INFINITY;

  for (int doublings = 0; doublings < MAX_DOUBLINGS && least == INFINITY; doublings++)
    for (int n = 0; n < POINTS; n++) {
      double distance = 0;
      LfPoint point = {0};
      LfSpreadPoint(seeker->dim, n, point.x);
      for (int d = 0; d < seeker->dim; d++)
        point.x[d] = seeker->start[d] + (n ? ldexp(point.x[d] - 0.5, doublings) * seeker->unit[d] : 0);
      if (!Descend(seeker, &point)) continue;
      Approach(seeker, &point);
      for (int d = 0; d < seeker->dim; d++) distance += PetscSqr((point.x[d] - seeker->start[d]) / seeker->unit[d]);
      if (distance < least) {
        least = distance;
        *nearest = point;
      }
    }
  return least < INFINITY;
}

/* By drift or by diffusion, whichever is sooner, along the axis where that takes longest. */
static double TimeToReach(const LfDynamics *dynamics, const double *from, const double *to)
{
  double drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM], longest = 0;

  if (LfDynamicsDrift(dynamics, 1, from, drift) >= 0 || LfDynamicsDiffusion(dynamics, 1, from, diffusion) >= 0)
    return 0;
  for (int d = 0; d < dynamics->dim; d++) {
    const double way = fabs(to[d] - from[d]);
    const double time = fmin(way / fabs(drift[d]), way * way / (2 * diffusion[d * dynamics->dim + d]));
    if (isfinite(time)) longest = fmax(longest, time);
  }
  return longest;
}

static void AddBall(LfProblem *problem, const LfTargets *targets, int t)
{
  const LfCycle *cycle = targets->cycle[t];

  for (int sign = -1; sign <= 1; sign += 2) {
    double corner[LF_MAX_DIM];
    for (int d = 0; d < problem->box.dim; d++)
      corner[d] = (cycle ? (sign < 0 ? cycle->lowest : cycle->highest)[d].value : targets->centre[t].x[d]) +
                  sign * targets->semi_axes[t].x[d];
    LfGridEnclose(&problem->box, corner);
    LfGridEnclose(&problem->held, corner);
  }
}

static Seeker SeekerInBox(const LfProblem *problem, const double *start)
{
  Seeker seeker = {&problem->limits, NULL, problem->box.dim, start, {0}};

  for (int d = 0; d < seeker.dim; d++) {
    const double side = problem->box.hi[d] - problem->box.lo[d];
    seeker.unit[d] = side > NO_LENGTH * fabs(start[d]) ? side : fmax(fabs(start[d]), 1);
  }
  return seeker;
}

bool LfFindNearestPoint(const LfProblem *problem, LfRegion region, const double *start, LfPoint *nearest)
{
  Seeker seeker = SeekerInBox(problem, start);

  seeker.region = region;
  return Seek(&seeker, nearest);
}

double LfGuessAddTargets(LfProblem *problem, const LfTargets *targets, const double *start)
{
  Seeker seeker = SeekerInBox(problem, start);
  double soonest = INFINITY;

  for (int t = 0; t < targets->count; t++) {
    LfPoint nearest;
    seeker.region = targets->region[t];
    if (targets->radius[t] > 0) AddBall(problem, targets, t);
    if (!Seek(&seeker, &nearest)) continue;
    LfGridEnclose(&problem->box, nearest.x);
    LfGridEnclose(&problem->held, nearest.x);
    soonest = fmin(soonest, TimeToReach(&problem->dynamics, start, nearest.x));
  }
  return soonest < INFINITY ? soonest : 0;
}

static PetscErrorCode CheckProbes(const LfProblem *problem)
{
  const LfGrid *box = &problem->box;

  for (const LfPoint *probe = problem->study->probe; probe < problem->study->probe + problem->study->probes; probe++)
    LfRequire(LfGridContains(box, probe->x), problem->model->comm,
              "the probe %s is outside the box, which runs from %s to %s", LfFormatPoint(box->dim, probe->x).text,
              LfFormatPoint(box->dim, box->lo).text, LfFormatPoint(box->dim, box->hi).text);
  return PETSC_SUCCESS;
}

/* For an axis along which nothing has given the box a width. */
static double FallbackRoom(const LfProblem *problem, int d)
{
  const double side = problem->fixed.hi[d] - problem->fixed.lo[d];
  return problem->region.endless || !(side > 0) ? 1 : side / 2;
}

/* The walls move out from what must be held, so that they stop at a curved end of the model. */
PetscErrorCode LfGuessFinish(LfProblem *problem)
{
  LfModel model = problem->model;

  if (model->box_origin) {
    for (int d = 0; d < model->dim; d++) {
      problem->box.lo[d] = model->lo[d];
      problem->box.hi[d] = model->hi[d];
    }
    return CheckProbes(problem);
  }
  for (int i = 0; i < problem->study->probes; i++) LfGuessAddPoint(problem, problem->study->probe[i].x);
  if (!(problem->box.lo[0] <= problem->box.hi[0])) LfGridEnclose(&problem->box, problem->region.interior);
  LfGrid wanted = problem->box, *inner = &problem->box;
  for (int d = 0; d < wanted.dim; d++) {
    const double side = wanted.hi[d] - wanted.lo[d], fallback = FallbackRoom(problem, d);
    const double room = side > NO_LENGTH * fabs(wanted.hi[d]) + 1e-12 * fallback ? MARGIN * side : 1.2 * fallback;
    const bool holds = problem->held.lo[d] <= problem->held.hi[d];
    wanted.lo[d] -= room;
    wanted.hi[d] += room;
    wanted.periodic[d] = inner->periodic[d] = model->periodic[d];
    inner->lo[d] = LfLimitsClip(&problem->limits, d, holds ? problem->held.lo[d] : problem->region.interior[d]);
    inner->hi[d] = LfLimitsClip(&problem->limits, d, holds ? problem->held.hi[d] : problem->region.interior[d]);
    if (!LfModelHasRange(model, d)) continue;
    wanted.lo[d] = inner->lo[d] = model->lo[d];
    wanted.hi[d] = inner->hi[d] = model->hi[d];
  }
  (void)LfMoveWalls(problem, &wanted);
  return CheckProbes(problem);
}
