/* Integrates dx/dt = F(x) by CVODE, since the model may be stiff, until it is beside an attractor. */
#include "solvers/switching/fall.h"

#include "models/periodic.h"
#include "solvers/deterministic/attractors.h"
#include "solvers/instanton/crossing.h"
#include "support/sundials.h"

enum { MAX_STEPS = 40000, STEPS_BETWEEN_LOOKS = 100 };

/* Of a fixed point's distance from the nearest other: where an orbit sets out, and where it has arrived. A cycle is
   known only at its nodes. */
static const double BESIDE = 1e-3, BESIDE_CYCLE = 0.003;
/* In units of the extents. */
static const double TOLERANCE = 1e-7, FAR_GONE = 1e6;
/* At rest CVODE's steps grow until they overflow. */
static const double FOR_EVER = 1e40;

void LfStateSpaceMeasure(const LfDynamics *dynamics, LfFixedPoints *fixed, LfStateSpace *space)
{
  const int dim = dynamics->dim;
  double C[LF_MAX_ENTRIES];

  *space = (LfStateSpace){dynamics, fixed, {0}};
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    const bool gaussian = point->stability == LF_STABLE && LfSolveLyapunov(dynamics, point->x, C);
    for (int d = 0; d < dim; d++) {
      const double range = fabs(point->x[d] - fixed->point[0].x[d]);
      if (range > 1e3 * point->error[d] && !point->marginal) space->extent[d] = fmax(space->extent[d], range);
      if (gaussian) space->extent[d] = fmax(space->extent[d], sqrt(C[d * dim + d]));
    }
  }
  for (int d = 0; d < dim; d++) {
    for (int c = 0; fixed->cycles && c < fixed->cycles->count; c++)
      space->extent[d] = fmax(space->extent[d], fixed->cycles->cycle[c].size[d]);
    if (!(space->extent[d] > 1e-12 * (fixed->hi[d] - fixed->lo[d]))) space->extent[d] = fixed->hi[d] - fixed->lo[d];
  }
}

double LfStateDistance(const LfStateSpace *space, const double *a, const double *b)
{
  double square = 0;

  for (int d = 0; d < space->dynamics->dim; d++)
    square += PetscSqr(LfModelOffset(space->dynamics->model, d, a[d], b[d]) / space->extent[d]);
  return sqrt(square);
}

static double Room(const LfStateSpace *space, const LfFixedPoint *point)
{
  double room = 1;

  for (const LfFixedPoint *other = space->fixed->point; other < space->fixed->point + space->fixed->count; other++)
    if (other != point) room = fmin(room, LfStateDistance(space, point->x, other->x));
  return room;
}

static bool ReachesPoint(const LfStateSpace *space, const double *x, LfFall *fall)
{
  for (const LfFixedPoint *point = space->fixed->point; point < space->fixed->point + space->fixed->count; point++) {
    const double distance = point->stability == LF_STABLE ? LfStateDistance(space, x, point->x) : INFINITY;
    if (distance < BESIDE && distance < BESIDE * Room(space, point)) fall->point = point;
  }
  return fall->point;
}

static bool ReachesCycle(const LfStateSpace *space, const double *x, LfFall *fall)
{
  const LfCycles *cycles = space->fixed->cycles;

  for (int c = 0; cycles && c < cycles->count; c++) {
    const LfCycle *cycle = &cycles->cycle[c];
    for (int node = 0; cycle->stable && node < LfLoopNodes(&cycle->loop) && !fall->cycle; node++) {
      if (LfStateDistance(space, x, LfLoopNode(&cycle->loop, node)) > BESIDE_CYCLE) continue;
      fall->cycle = cycle;
      fall->phase = LfLoopPlace(&cycle->loop, node) - cycle->origin;
    }
  }
  return fall->cycle;
}

typedef struct {
  LfStateSpace *space;
  SUNContext context;
  LfSmallOde ode;
  N_Vector tolerance;
  LfArena arena;
  double *x; /* room for MAX_STEPS points would be megabytes, so it grows */
  int count, room;
} Follower;

static void ReleaseFollower(Follower *follower)
{
  LfSmallOdeRelease(&follower->ode);
  N_VDestroy(follower->tolerance);
  if (follower->context) (void)SUNContext_Free(&follower->context);
  LfArenaRelease(&follower->arena);
}

/* A positive return makes CVODE try a shorter step. */
static int Drift(double time, N_Vector state, N_Vector drift, void *context)
{
  (void)time;
  return LfDynamicsDrift(((Follower *)context)->space->dynamics, 1, NV_DATA_S(state), NV_DATA_S(drift)) >= 0;
}

static bool CreateIntegrator(Follower *f, const double *start)
{
  const int dim = f->space->dynamics->dim;

  if (LfSundialsCreateContext(&f->context)) return false;
  f->tolerance = N_VNew_Serial(dim, f->context);
  if (!f->tolerance || !LfSmallOdeCreate(f->context, dim, start, Drift, f, &f->ode)) return false;
  for (int d = 0; d < dim; d++)
    NV_Ith_S(f->tolerance, d) = TOLERANCE * f->space->extent[d] + 100 * DBL_EPSILON * fabs(start[d]);
  return !CVodeSVtolerances(f->ode.cvode, 0, f->tolerance);
}

static PetscErrorCode Record(Follower *follower, const double *x)
{
  const size_t dim = follower->space->dynamics->dim;

  if (follower->count == follower->room) {
    const double *old = follower->x;
    follower->room = 4 * follower->room + STEPS_BETWEEN_LOOKS;
    PetscCall(LfAllocate(&follower->arena, follower->room * dim, &follower->x));
    if (old) memcpy(follower->x, old, sizeof(double) * follower->count * dim);
  }
  memcpy(follower->x + follower->count++ * dim, x, sizeof(double) * dim);
  return PETSC_SUCCESS;
}

/* The place of arrival, on the turn that the orbit has come to. */
static PetscErrorCode RecordArrival(Follower *follower, const LfFixedPoint *point)
{
  const LfDynamics *dynamics = follower->space->dynamics;
  LfModel model = dynamics->model;
  double x[LF_MAX_VARIABLES];

  memcpy(x, point->x, sizeof x);
  for (int d = 0; d < dynamics->dim; d++) {
    const double period = model->hi[d] - model->lo[d];
    if (model->periodic[d]) x[d] += period * round((NV_Ith_S(follower->ode.state, d) - x[d]) / period);
  }
  return Record(follower, x);
}

/* Now and then Newton's method looks whether the orbit is bound for an attractor that is not yet known. */
static PetscErrorCode Follow(Follower *follower, const double *start, LfArena *arena, LfFall *fall)
{
  LfStateSpace *space = follower->space;
  double time;

  PetscCheck(CreateIntegrator(follower, start), PETSC_COMM_SELF, PETSC_ERR_LIB, "CVODE could not be set up");
  const double *x = NV_DATA_S(follower->ode.state);
  for (int steps = 1; steps <= MAX_STEPS; steps++) {
    PetscCall(Record(follower, x));
    const bool lost = CVode(follower->ode.cvode, 1, follower->ode.state, &time, CV_ONE_STEP) < 0 || time > FOR_EVER ||
                      LfStateDistance(space, x, start) > FAR_GONE;
    if (lost || steps % STEPS_BETWEEN_LOOKS == 0) (void)LfAddFixedPoint(space->dynamics, x, space->fixed);
    if (ReachesPoint(space, x, fall) || ReachesCycle(space, x, fall) || lost) break;
    fall->restless = steps == MAX_STEPS;
  }
  PetscCall(fall->point ? RecordArrival(follower, fall->point) : Record(follower, x));
  fall->count = fall->point || fall->cycle ? follower->count : 2;
  return LfAllocateCopy(arena, fall->count * space->dynamics->dim, follower->x, &fall->x);
}

PetscErrorCode LfFallFrom(LfStateSpace *space, const double *start, LfArena *arena, LfFall *fall)
{
  LfScoped(ReleaseFollower) Follower follower = {.space = space};

  *fall = (LfFall){0};
  return Follow(&follower, start, arena, fall);
}

/* Without a real eigenvector any direction will do that has a share of the unstable ones. */
PetscErrorCode LfFallOff(LfStateSpace *space, const LfFixedPoint *fixed, const LfCycle *cycle, int side, LfArena *arena,
                         LfFall *fall)
{
  LfScoped(ReleaseFollower) Follower follower = {.space = space};
  const int dim = space->dynamics->dim;
  double x[LF_MAX_VARIABLES], way[LF_MAX_VARIABLES], square = 0;

  *fall = (LfFall){0};
  if (fixed)
    memcpy(x, fixed->x, sizeof x);
  else
    LfCycleAt(cycle, 0, x, NULL);
  if (!fixed || fixed->imaginary[0] != 0 || !LfLeadingEigenvector(space->dynamics, fixed, false, way))
    for (int d = 0; d < dim; d++) way[d] = space->extent[d] * sqrt(d + M_SQRT2);
  for (int d = 0; d < dim; d++) square += PetscSqr(way[d] / space->extent[d]);
  PetscCall(Record(&follower, x));
  LfAddMultiple(dim, (side ? BESIDE : -BESIDE) * (fixed ? Room(space, fixed) : 1) / sqrt(square), way, x);
  return Follow(&follower, x, arena, fall);
}
