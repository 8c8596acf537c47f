/* An orbit that ends on no known attractor shows that the search has missed one, unless it runs away. */
#include "solvers/cycles/search.h"

#include "models/periodic.h"
#include "support/dense.h"

enum { VISITS = 3 };

/* Of the scales: an orbit that is at a fixed point, though it may only creep towards that; and one that has stopped. */
static const double NEAR_POINT = 0.02, STOPPED = 1e-4;
/* A change of the swings between two quarters of an orbit, in a spiral that has not ended. */
static const double CREEPING = 1e-3;
/* Of its earlier pace: what an orbit keeps on its way to infinity. */
static const double UNBRAKED = 0.9;

void LfDoubtOrbit(LfCycleSearch *search, const double *x, const char *what)
{
  double wrapped[LF_MAX_VARIABLES];

  LfWrapState(search->field.model, x, wrapped);
  if (!search->found->doubt.text[0])
    LfAppend(&search->found->doubt, "the orbit through %s %s", LfFormatPoint(search->dynamics->dim, wrapped).text,
             what);
}

static bool IsAtKnownPoint(const LfCycleSearch *search, const double *x)
{
  for (int i = 0; i < search->fixed->count; i++)
    if (LfSeparation(search->field.model, search->field.scale, search->fixed->point[i].x, x) < NEAR_POINT) return true;
  return false;
}

/* Far out on a tail the drift dies away, and at a pole or at the end of the model's domain it does not. */
static bool IsAttractedHere(const LfCycleSearch *search, const double *x)
{
  const int dim = search->dynamics->dim;
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  LfFieldSlopes slopes;

  if (!search->field.linearise(&search->field, x, 0, &slopes) ||
      !LfDenseEigenvalues(dim, slopes.jacobian, real, imaginary) || !(real[0] < 0) ||
      !LfDenseSolve(dim, slopes.jacobian, slopes.drift))
    return false;
  for (int d = 0; d < dim; d++) slopes.drift[d] += x[d];
  return LfSeparation(search->field.model, search->field.scale, x, slopes.drift) < STOPPED &&
         search->field.linearise(&search->field, slopes.drift, 0, &slopes) &&
         LfDenseEigenvalues(dim, slopes.jacobian, real, imaginary) && real[0] < 0;
}

void LfJudgeHalt(LfCycleSearch *search)
{
  const LfTrail *trail = &search->trail;
  const double *x = LfTrailEnd(trail);

  if (search->fixed->incomplete || !LfIsInRanges(search->field.model, x) || IsAtKnownPoint(search, x)) return;
  if (IsAttractedHere(search, x))
    LfDoubtOrbit(search, x,
                 "rests there, at a fixed point that the search has missed; an init beside it would find it");
  else if (search->dynamics->kinked && trail->count > 8 && LfTrailSwing(trail, 0) < STOPPED &&
           trail->time[trail->count - 1] < 1e20)
    LfDoubtOrbit(search, x, "sticks there, where no fixed point is: the drift may jump, and push from both sides");
}

static double DistanceFromSaddles(const LfCycleSearch *search, const double *x)
{
  double least = INFINITY;

  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++)
    if (point->stability == LF_SADDLE)
      least = fmin(least, LfSeparation(search->field.model, search->field.scale, point->x, x));
  return least;
}

/* Rounding throws an orbit off a heteroclinic cycle in the end, but first it comes ever nearer to the saddles. */
void LfJudgeVisits(LfCycleSearch *search)
{
  double nearest = INFINITY, record = STOPPED;
  int records = 0;

  for (int step = 0; step < search->trail.count && records < VISITS; step++) {
    const double distance = DistanceFromSaddles(search, LfTrailPoint(&search->trail, step));
    nearest = fmin(nearest, distance);
    if (distance < NEAR_POINT) continue;
    records += nearest < record;
    record = fmin(record, nearest / 2);
    nearest = INFINITY;
  }
  if (records == VISITS)
    LfDoubtOrbit(search, search->trail.start,
                 "comes ever nearer to a ring of saddles: a heteroclinic cycle attracts it");
}

/* Along some variable its quarters follow each other, and do not get shorter. */
static bool RunsAway(const LfTrail *trail)
{
  double lo[3][LF_MAX_VARIABLES], hi[3][LF_MAX_VARIABLES];

  for (int k = 0; k < 3; k++) LfTrailQuarter(trail, k, lo[k], hi[k]);
  for (int d = 0; d < trail->dynamics->dim; d++) {
    const double latest = lo[0][d] + hi[0][d] - lo[1][d] - hi[1][d], before = lo[1][d] + hi[1][d] - lo[2][d] - hi[2][d];
    if (!trail->dynamics->model->periodic[d] && (lo[0][d] > hi[2][d] || hi[0][d] < lo[2][d]) &&
        latest / before > UNBRAKED)
      return true;
  }
  return false;
}

PetscErrorCode LfJudgeUnsettled(LfCycleSearch *search)
{
  LfTrail *trail = &search->trail;
  LfModel model = search->field.model;
  const double earlier = log(LfTrailSwing(trail, 1) / LfTrailSwing(trail, 2));
  const double growth = log(LfTrailSwing(trail, 0) / LfTrailSwing(trail, 1));
  const bool planar = model->dim == 2 && !model->periodic[0] && !model->periodic[1];

  search->unsettled++;
  if (RunsAway(trail)) return PETSC_SUCCESS;
  if (fabs(growth) > CREEPING && fabs(earlier / growth - 1) < 0.7) {
    PetscCall(LfGrow(&trail->arena, search->strays, &search->stray));
    LfStrayOrbit *stray = &search->stray[search->strays++];
    memcpy(stray->x, LfTrailEnd(trail), sizeof(double) * model->dim);
    LfTrailQuarter(trail, 0, stray->lo, stray->hi);
    stray->shrinks = growth < 0;
    return PETSC_SUCCESS;
  }
  search->doubt_is_centre |= planar && !search->found->doubt.text[0];
  LfDoubtOrbit(search, LfTrailEnd(trail),
               planar ? "settles on no fixed point and no cycle: it may be slow, or go round a centre"
                      : "settles on no fixed point and no cycle: it may be chaotic or quasi-periodic");
  return PETSC_SUCCESS;
}

/* Whether the middle of one box lies in another, or not much beside it. */
static bool Surrounds(const LfCycleSearch *search, const double *lo, const double *hi, const double *inner_lo,
                      const double *inner_hi)
{
  double size[LF_MAX_VARIABLES];

  LfSwings(&search->field, lo, hi, size);
  for (int d = 0; d < search->dynamics->dim; d++)
    if (fabs(LfModelOffset(search->field.model, d, (lo[d] + hi[d]) / 2, (inner_lo[d] + inner_hi[d]) / 2)) >
        size[d] + NEAR_POINT * search->field.scale[d])
      return false;
  return true;
}

/* Beyond a saddle it would follow the orbits that were started there. */
static bool HeadsForKnownState(const LfCycleSearch *search, const LfStrayOrbit *stray)
{
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++)
    if (stray->shrinks && (point->stability != LF_UNSTABLE || point->marginal) &&
        Surrounds(search, stray->lo, stray->hi, point->x, point->x))
      return true;
  for (const LfCycle *cycle = search->found->cycle; cycle < search->found->cycle + search->found->count; cycle++) {
    LfLoopBounds(&cycle->loop, lo, hi);
    if (cycle->stable && (stray->shrinks ? Surrounds(search, stray->lo, stray->hi, lo, hi)
                                         : Surrounds(search, lo, hi, stray->lo, stray->hi)))
      return true;
  }
  return false;
}

void LfJudgeStrays(LfCycleSearch *search)
{
  for (const LfStrayOrbit *stray = search->stray; stray < search->stray + search->strays; stray++)
    if (LfIsInRanges(search->field.model, stray->x) && !HeadsForKnownState(search, stray))
      LfDoubtOrbit(search, stray->x,
                   stray->shrinks ? "winds slowly inwards, to nothing that was found"
                                  : "spirals away slowly, to nothing that was found");
}
