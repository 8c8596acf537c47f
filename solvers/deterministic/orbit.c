/* Integrates dx/dt = F(x) by CVODE's backward differentiation formulas, since the model may be stiff, until the box
   round a stretch of the orbit no longer changes. */
#include "solvers/deterministic/orbit.h"

#include "support/sundials.h"

/* The model's time scale is unknown, so an orbit is measured in steps: in stretches, each twice as long as the last. */
enum { FIRST_STRETCH = 150, STRETCHES = 5 };

/* In units of the variables' scales: as good as infinite; no more than the integrator's error; and a real move. */
static const double FAR = 1e9, STILL = 1e-6, MOVED = 1e-3;
/* Only the kind of the orbit's end matters. Steps sample a cycle, so its box varies by the share SAME_BOX. */
static const double RELATIVE_TOLERANCE = 1e-6, ABSOLUTE_TOLERANCE = 1e-8, SAME_BOX = 0.002;

typedef struct {
  const LfDynamics *dynamics;
  const LfLimits *limits;
  const double *scale;
  SUNContext context;
  LfSmallOde ode;
  N_Vector tolerance;
  int steps;
  double mark[LF_MAX_VARIABLES], marked; /* where and when it last moved */
} Follower;

static void ReleaseFollower(Follower *follower)
{
  LfSmallOdeRelease(&follower->ode);
  N_VDestroy(follower->tolerance);
  if (follower->context) (void)SUNContext_Free(&follower->context);
}

/* A step may overshoot a limit that the flow only nears. A positive return makes CVODE try a shorter one. */
static int Drift(double time, N_Vector state, N_Vector drift, void *context)
{
  const Follower *follower = context;
  double x[LF_MAX_VARIABLES];

  (void)time;
  for (int d = 0; d < follower->dynamics->dim; d++) x[d] = LfLimitsClip(follower->limits, d, NV_Ith_S(state, d));
  return LfDynamicsDrift(follower->dynamics, 1, x, NV_DATA_S(drift)) >= 0;
}

static bool CreateIntegrator(Follower *f, const double *start)
{
  const int dim = f->dynamics->dim;

  if (LfSundialsCreateContext(&f->context)) return false;
  f->tolerance = N_VNew_Serial(dim, f->context);
  if (!f->tolerance || !LfSmallOdeCreate(f->context, dim, start, Drift, f, &f->ode)) return false;
  for (int d = 0; d < dim; d++) NV_Ith_S(f->tolerance, d) = ABSOLUTE_TOLERANCE * f->scale[d];
  return !CVodeSVtolerances(f->ode.cvode, RELATIVE_TOLERANCE, f->tolerance);
}

/* Takes in the integrator's state. Returns whether the orbit goes on. */
static bool Record(const Follower *follower, LfOrbit *orbit)
{
  bool far = false, held = false;

  for (int d = 0; d < follower->dynamics->dim; d++) {
    const double x = NV_Ith_S(follower->ode.state, d);
    orbit->x[d] = LfLimitsClip(follower->limits, d, x);
    LfWiden(orbit->x[d], &orbit->lo[d], &orbit->hi[d]);
    LfWiden(orbit->x[d], &orbit->least[d], &orbit->most[d]);
    /* A gate that rests at 1e-5 has a scale below the integrator's error at 1. */
    held |= fabs(x - orbit->x[d]) > follower->scale[d] + fabs(orbit->x[d]);
    far |= !follower->dynamics->model->periodic[d] && fabs(orbit->x[d]) > FAR * follower->scale[d];
  }
  if (far || held) orbit->fate = far ? LF_ORBIT_ESCAPES : LF_ORBIT_RESTS;
  return !far && !held;
}

/* Where the flow slows down as a power of time the steps grow until CVODE's stale Jacobian throws the orbit off. So an
   orbit that has not moved while the time grew by a large factor is at rest. */
static bool HasStalled(Follower *follower, const double *x, double time)
{
  bool moved = ++follower->steps <= FIRST_STRETCH / 5; /* the first steps only feel for their size */

  for (int d = 0; d < follower->dynamics->dim; d++)
    moved |= fabs(x[d] - follower->mark[d]) > MOVED * follower->scale[d];
  if (!moved) return time > 1e4 * follower->marked || time > 1e40;
  memcpy(follower->mark, x, sizeof follower->mark);
  follower->marked = time;
  return false;
}

/* Returns whether the orbit goes on. */
static bool FollowStretch(Follower *follower, int steps, LfOrbit *orbit)
{
  for (int d = 0; d < follower->dynamics->dim; d++) {
    orbit->lo[d] = INFINITY;
    orbit->hi[d] = -INFINITY;
  }
  for (int step = 0; step < steps; step++) {
    if (CVode(follower->ode.cvode, 1, follower->ode.state, &orbit->time, CV_ONE_STEP) < 0) {
      orbit->fate = LF_ORBIT_IS_LOST;
      return false;
    }
    if (!Record(follower, orbit)) return false;
    if (HasStalled(follower, orbit->x, orbit->time)) {
      orbit->fate = LF_ORBIT_RESTS;
      return false;
    }
  }
  return true;
}

/* How far the sides of the box round one stretch lie outside those round another, at most, in units of the latter. */
static double Excess(const Follower *follower, const LfOrbit *a, const LfOrbit *b)
{
  double excess = 0;

  for (int d = 0; d < follower->dynamics->dim; d++)
    if (!follower->dynamics->model->periodic[d])
      excess = fmax(excess, fmax(b->lo[d] - a->lo[d], a->hi[d] - b->hi[d]) /
                                (b->hi[d] - b->lo[d] + 100 * STILL * follower->scale[d]));
  return excess;
}

static bool IsStill(const Follower *follower, const LfOrbit *orbit)
{
  for (int d = 0; d < follower->dynamics->dim; d++)
    if (orbit->hi[d] - orbit->lo[d] > STILL * (follower->scale[d] + 10 * fabs(orbit->x[d]))) return false;
  return true;
}

static void Follow(Follower *follower, LfOrbit *orbit)
{
  int shrinkings = 0; /* in a row */

  for (int stretch = 0; stretch < STRETCHES; stretch++) {
    const LfOrbit before = *orbit;
    if (!FollowStretch(follower, FIRST_STRETCH << stretch, orbit)) return;
    orbit->fate = IsStill(follower, orbit) ? LF_ORBIT_RESTS : LF_ORBIT_RECURS;
    if (orbit->fate == LF_ORBIT_RESTS) return;
    if (!stretch) continue;
    const double gained = Excess(follower, orbit, &before), lost = Excess(follower, &before, orbit);
    if (fmax(gained, lost) < SAME_BOX) return;
    shrinkings = gained < SAME_BOX ? shrinkings + 1 : 0;
  }
  if (shrinkings > 1) orbit->fate = LF_ORBIT_SHRINKS;
}

PetscErrorCode LfFollowFlow(const LfDynamics *dynamics, const LfLimits *limits, const double *scale,
                            const double *start, LfOrbit *orbit)
{
  LfScoped(ReleaseFollower) Follower follower = {dynamics, limits, .scale = scale};

  *orbit = (LfOrbit){0};
  for (int d = 0; d < dynamics->dim; d++) orbit->x[d] = orbit->least[d] = orbit->most[d] = start[d];
  PetscCheck(CreateIntegrator(&follower, start), PETSC_COMM_SELF, PETSC_ERR_LIB, "CVODE could not be set up");
  Follow(&follower, orbit);
  if (orbit->fate != LF_ORBIT_RESTS) return PETSC_SUCCESS;
  memcpy(orbit->lo, orbit->x, sizeof orbit->x);
  memcpy(orbit->hi, orbit->x, sizeof orbit->x);
  return PETSC_SUCCESS;
}
