#include "solvers/cycles/recurrence.h"

#include "mesh/interpolate.h"
#include "models/periodic.h"
#include "solvers/cycles/collocation.h"

enum { FIRST_ROOM = 512, MOST_RETURNS = 64, FEWEST_STEPS = 8, STEPS_PER_INTERVAL = 5, STEPS_PER_TURN = 40 };

/* The integrator's relative tolerance, and the share of a variable's scale below which that is absolute. */
static const double TOLERANCE = 1e-7, SMALL_VALUE = 1e-3;
/* In units of the scales: as good as infinite. */
static const double FAR = 1e8;
/* Gaps: a return that is near; and one that is as good as closed. */
static const double NEAR = 0.15, CLOSED = 1e-4;

void LfTrailRelease(LfTrail *trail)
{
  LfSmallOdeRelease(&trail->ode);
  if (trail->context) (void)SUNContext_Free(&trail->context);
  LfArenaRelease(&trail->arena);
}

/* A positive return makes CVODE try a shorter step. */
static int Drift(double, N_Vector state, N_Vector drift, void *context)
{
  const LfTrail *trail = context;
  double x[LF_MAX_VARIABLES];

  LfWrapState(trail->dynamics->model, NV_DATA_S(state), x);
  if (LfDynamicsDrift(trail->dynamics, 1, x, NV_DATA_S(drift)) >= 0) return 1;
  for (int d = 0; d < trail->dynamics->dim; d++) NV_Ith_S(drift, d) *= trail->way;
  return 0;
}

/* Errors count beside a variable's value, unless that is large only because its zero is far away, or by its turns. */
static int Weigh(N_Vector state, N_Vector weight, void *context)
{
  const LfTrail *trail = context;

  for (int d = 0; d < trail->dynamics->dim; d++) {
    const double x = NV_Ith_S(state, d), scale = trail->field->scale[d];
    const double size =
        trail->dynamics->model->periodic[d] ? scale / 10 : fmin(fabs(x), fabs(x - trail->start[d]) + scale);
    NV_Ith_S(weight, d) = 1 / (TOLERANCE * (size + SMALL_VALUE * scale) + 100 * DBL_EPSILON * fabs(x));
  }
  return 0;
}

static bool Record(LfTrail *trail, double time)
{
  const size_t dim = (size_t)trail->dynamics->dim;

  if (trail->count == trail->room) {
    const size_t room = trail->room ? 2 * (size_t)trail->room : FIRST_ROOM;
    double *times = LfArenaTake(&trail->arena, room, sizeof(double));
    double *x = LfArenaTake(&trail->arena, room * dim, sizeof(double));
    if (!times || !x) return false;
    trail->time = trail->count ? memcpy(times, trail->time, sizeof(double) * trail->count) : times;
    trail->x = trail->count ? memcpy(x, trail->x, sizeof(double) * dim * trail->count) : x;
    trail->room = (int)room;
  }
  trail->time[trail->count] = time;
  memcpy(trail->x + dim * trail->count++, NV_DATA_S(trail->ode.state), sizeof(double) * dim);
  return true;
}

static bool Restart(LfTrail *trail)
{
  if (!trail->context)
    return !LfSundialsCreateContext(&trail->context) &&
           LfSmallOdeCreate(trail->context, trail->dynamics->dim, trail->start, Drift, trail, &trail->ode) &&
           !CVodeWFtolerances(trail->ode.cvode, Weigh);
  memcpy(NV_DATA_S(trail->ode.state), trail->start, sizeof(double) * trail->dynamics->dim);
  return !CVodeReInit(trail->ode.cvode, 0, trail->ode.state);
}

PetscErrorCode LfTrailBegin(LfTrail *trail, const double *start, int way)
{
  memcpy(trail->start, start, sizeof(double) * trail->dynamics->dim);
  trail->way = way;
  trail->count = 0;
  PetscCheck(Restart(trail) && Record(trail, 0), PETSC_COMM_SELF, PETSC_ERR_LIB, "CVODE could not be set up");
  return PETSC_SUCCESS;
}

/* An even rotation would take steps of many turns. Zero is no limit. */
static double LongestStep(const LfTrail *trail)
{
  LfModel model = trail->dynamics->model;
  const int last = trail->count - 1;
  double turns = 0;

  for (int d = 0; d < model->dim && last; d++)
    if (model->periodic[d])
      turns =
          fmax(turns, fabs(LfTrailEnd(trail)[d] - LfTrailPoint(trail, last - 1)[d]) / (model->hi[d] - model->lo[d]));
  return turns > 0 ? (trail->time[last] - trail->time[last - 1]) / (STEPS_PER_TURN * turns) : 0;
}

bool LfTrailStep(LfTrail *trail)
{
  double time;

  if (CVodeSetMaxStep(trail->ode.cvode, LongestStep(trail))) return false;
  if (CVode(trail->ode.cvode, 1, trail->ode.state, &time, CV_ONE_STEP) < 0) return false;
  return time > trail->time[trail->count - 1] && time < 1e100 && Record(trail, time) &&
         LfSeparation(trail->dynamics->model, trail->field->scale, trail->start, LfTrailEnd(trail)) < FAR;
}

static void Enclose(const LfTrail *trail, int step, double *lo, double *hi)
{
  for (int d = 0; d < trail->dynamics->dim; d++) {
    lo[d] = PetscMin(lo[d], LfTrailPoint(trail, step)[d]);
    hi[d] = PetscMax(hi[d], LfTrailPoint(trail, step)[d]);
  }
}

void LfTrailBounds(const LfTrail *trail, int first, int end, double *lo, double *hi)
{
  for (int d = 0; d < trail->dynamics->dim; d++) lo[d] = hi[d] = LfTrailPoint(trail, first)[d];
  for (int step = first + 1; step < end; step++) Enclose(trail, step, lo, hi);
}

void LfTrailQuarter(const LfTrail *trail, int quarters_ago, double *lo, double *hi)
{
  const int quarter = PetscMax(trail->count / 4, 1), end = trail->count - quarters_ago * quarter;

  LfTrailBounds(trail, end - quarter, end, lo, hi);
}

double LfTrailSwing(const LfTrail *trail, int quarters_ago)
{
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES], swing = 0;

  LfTrailQuarter(trail, quarters_ago, lo, hi);
  for (int d = 0; d < trail->dynamics->dim; d++) swing = fmax(swing, (hi[d] - lo[d]) / trail->field->scale[d]);
  return swing;
}

/* By the polynomial through the nearest steps. */
static void StateAt(const LfTrail *trail, double time, double *x)
{
  enum { POINTS = 6 };
  const int after = LfCountUpTo(trail->count, trail->time, time);
  const int first = PetscClipInterval(after - POINTS / 2, 0, trail->count - POINTS);
  const double *base = LfTrailPoint(trail, first);

  memcpy(x, base, sizeof(double) * trail->dynamics->dim);
  for (int i = 1; i < POINTS; i++) {
    const double weight = LfLagrangeWeight(POINTS, trail->time + first, i, time);
    for (int d = 0; d < trail->dynamics->dim; d++) x[d] += weight * (LfTrailPoint(trail, first + i)[d] - base[d]);
  }
}

static double Height(const LfTrail *trail, const double *normal, const double *x)
{
  double height = 0;

  for (int d = 0; d < trail->dynamics->dim; d++)
    height += normal[d] * LfModelOffset(trail->dynamics->model, d, LfTrailEnd(trail)[d], x[d]);
  return height;
}

static LfReturn Pierce(const LfTrail *trail, const double *normal, int step, const double *lo, const double *hi)
{
  double before = trail->time[step], after = trail->time[step + 1], x[LF_MAX_VARIABLES], size[LF_MAX_VARIABLES];

  for (int halvings = 0; halvings < 20; halvings++) {
    const double middle = (before + after) / 2;
    StateAt(trail, middle, x);
    *(Height(trail, normal, x) < 0 ? &before : &after) = middle;
  }
  LfSwings(trail->field, lo, hi, size);
  return (LfReturn){after, LfSeparation(trail->dynamics->model, size, x, LfTrailEnd(trail)), .step = step};
}

bool LfTrailFindReturn(const LfTrail *trail, LfReturn *found)
{
  const int last = trail->count - 1;
  double normal[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES], least = INFINITY, later = 0;
  LfReturn near[MOST_RETURNS];
  int count = 0;

  LfTrailBounds(trail, last / 2, trail->count, lo, hi);
  LfSwings(trail->field, lo, hi, normal);
  for (int d = 0; d < trail->dynamics->dim; d++)
    normal[d] = (LfTrailEnd(trail)[d] - LfTrailPoint(trail, last - 1)[d]) / PetscSqr(normal[d]);
  LfTrailBounds(trail, last, trail->count, lo, hi);
  for (int step = last - 1; step >= 0 && count < MOST_RETURNS && least > CLOSED; step--) {
    const double height = Height(trail, normal, LfTrailPoint(trail, step));
    Enclose(trail, step, lo, hi);
    if (height < 0 && later >= 0 && last - step > FEWEST_STEPS) {
      near[count] = Pierce(trail, normal, step, lo, hi);
      if (near[count].gap < NEAR) least = fmin(least, near[count++].gap);
    }
    later = height;
  }
  for (int k = count - 1; k >= 0; k--) {
    near[k].rounds = k + 1;
    if (near[k].gap <= fmax(3 * least, CLOSED)) *found = near[k];
  }
  return count;
}

/* The integrator's steps show where the mesh must be fine. The gap is spread over the whole round. */
bool LfTrailClose(const LfTrail *trail, const LfReturn *since, LfLoop *loop)
{
  LfModel model = trail->dynamics->model;
  const int last = trail->count - 1, steps = last - since->step - 1;
  const int intervals = PetscClipInterval(steps / STEPS_PER_INTERVAL, FEWEST_STEPS, LfMostIntervals(model->dim) / 2);
  const double period = trail->time[last] - since->time, begin = trail->way > 0 ? since->time : trail->time[last];
  double gap[LF_MAX_VARIABLES];

  if (steps < intervals || !LfLoopCreate(model->dim, intervals, loop)) return false;
  for (int j = 0; j <= intervals; j++) {
    const double time = j ? trail->time[since->step + 1 + (int64_t)j * steps / intervals] : since->time;
    loop->mesh[trail->way > 0 ? j : intervals - j] = fabs(time - begin) / period;
  }
  const int end = LfLoopNodes(loop) - 1;
  for (int k = 0; k <= end; k++)
    StateAt(trail, begin + trail->way * period * LfLoopPlace(loop, k), LfLoopNode(loop, k));
  for (int d = 0; d < model->dim; d++) gap[d] = LfModelOffset(model, d, loop->x[d], LfLoopNode(loop, end)[d]);
  for (int k = 1; k <= end; k++)
    for (int d = 0; d < model->dim; d++) LfLoopNode(loop, k)[d] -= gap[d] * k / end;
  for (int d = 0; d < model->dim; d++)
    if (!model->periodic[d]) LfLoopNode(loop, end)[d] = loop->x[d];
  loop->ln_period = log(period);
  return true;
}
