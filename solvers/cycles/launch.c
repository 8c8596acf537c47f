/* Stable cycles attract orbits, which start beside the unstable fixed points and at points spread round them all. In
   the plane the unstable cycles attract them too, backwards in time, and nested cycles alternate: so orbits from both
   sides of each cycle lead to the next. In more variables they start inside and outside a stable cycle, and on both
   sides of an unstable one. This is a search, and can miss a cycle with a small basin. */
#include "solvers/cycles/search.h"

#include "models/periodic.h"

enum { MOST_POINTS = 12, FEW_STARTS = 4, STARTS_IN_PLANE = 6, STARTS_IN_SPACE = 16, MANY_VARIABLES = 8 };

/* How far orbits start from a fixed point, of its reach; and from a cycle, of its sizes. */
static const double OFF_POINT = 1e-2, OFF_CYCLE = 1e-2;
/* The ratio of sizes at which another stable cycle is sought inside one, and round it. */
static const double NESTED = 2;

static PetscErrorCode Launch(LfCycleSearch *search, const double *start, int way)
{
  return LfFollowToEnd(search, start, way, &(int){0});
}

/* Both sides of a saddle lead to different ends. */
static PetscErrorCode LaunchFromPoints(LfCycleSearch *search, int way)
{
  const LfStability attracting = way > 0 ? LF_STABLE : LF_UNSTABLE;
  double start[LF_MAX_VARIABLES];

  for (int i = 0, launched = 0; i < search->fixed->count && launched < MOST_POINTS; i++) {
    const LfFixedPoint *point = &search->fixed->point[i];
    if (point->stability == attracting && !point->marginal) continue;
    launched++;
    for (int side = 1; side >= (point->stability == LF_SADDLE ? -1 : 1); side -= 2) {
      for (int d = 0; d < search->dynamics->dim; d++)
        start[d] = point->x[d] + side * OFF_POINT * LfReachOfPoint(search, i)[d] * cos(d * d + 0.5);
      int index;
      PetscCall(LfFollowToEnd(search, start, way, &index));
      if (way > 0 && index < 0) LfJudgeVisits(search);
    }
  }
  return PETSC_SUCCESS;
}

/* Within the ranges; or else round each fixed point in turn, at several distances. A variable that is positive at all
   of those may have no meaning below 0. */
static void SpreadStart(const LfCycleSearch *search, int n, double *x)
{
  static const double distances[] = {2, 20, 6, 0.7, 150, 20, 2, 6, 0.7, 1000};
  const LfFixedPoints *fixed = search->fixed;
  LfModel model = search->field.model;

  LfSpreadPoint(model->dim, n + 1, x);
  for (int d = 0; d < model->dim; d++) {
    const double centre = fixed->count ? fixed->point[n % fixed->count].x[d] : LfModelVariable(model, d)->value;
    bool positive = fixed->count;
    for (int i = 0; i < fixed->count; i++) positive &= fixed->point[i].x[d] > 1e3 * fixed->point[i].error[d];
    const double spread = centre + (2 * x[d] - 1) * distances[n % LfLength(distances)] * search->field.scale[d];
    x[d] = LfModelHasRange(model, d) ? model->lo[d] + x[d] * (model->hi[d] - model->lo[d])
           : positive && n % 8 != 5  ? fabs(spread)
                                     : spread;
  }
}

static PetscErrorCode LaunchSpread(LfCycleSearch *search, int first, int end, int way)
{
  double start[LF_MAX_VARIABLES];

  for (int n = first; n < end; n++) {
    SpreadStart(search, n, start);
    PetscCall(Launch(search, start, way));
  }
  return PETSC_SUCCESS;
}

/* Away from each cycle, and from those that this finds, at the point where it moves fastest. */
static PetscErrorCode LaunchFromCycles(LfCycleSearch *search)
{
  for (int c = 0; c < search->found->count; c++)
    for (int side = -1; side <= 1; side += 2) {
      const LfCycle *cycle = &search->found->cycle[c];
      const double *size = cycle->size;
      double x[2], slope[2], start[2] = {0}, fastest = 0;
      for (int j = 0; j < cycle->loop.intervals; j++) {
        LfLoopWithin(&cycle->loop, j, 0, x, slope);
        const double speed = hypot(slope[0] / size[0], slope[1] / size[1]);
        if (speed <= fastest) continue;
        fastest = speed;
        start[0] = x[0] + side * OFF_CYCLE * size[0] * slope[1] / size[1] / speed;
        start[1] = x[1] - side * OFF_CYCLE * size[1] * slope[0] / size[0] / speed;
      }
      PetscCall(Launch(search, start, cycle->stable ? -1 : 1));
    }
  return PETSC_SUCCESS;
}

/* The cycle's first point, moved to a multiple of its distance from the cycle's middle. */
static PetscErrorCode LaunchFromCopy(LfCycleSearch *search, int c, double multiple)
{
  const LfLoop *loop = &search->found->cycle[c].loop;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES], start[LF_MAX_VARIABLES];

  LfLoopBounds(loop, lo, hi);
  for (int d = 0; d < loop->dim; d++) start[d] = loop->x[d] + (multiple - 1) * (loop->x[d] - (lo[d] + hi[d]) / 2);
  return Launch(search, start, 1);
}

/* From each cycle that is new, and from those that this finds. */
static PetscErrorCode LaunchRoundCycles(LfCycleSearch *search, int *done)
{
  for (; *done < search->found->count; ++*done)
    for (int side = -1; side <= 1; side += 2)
      PetscCall(LaunchFromCopy(search, *done, pow(search->found->cycle[*done].stable ? NESTED : 1 + OFF_CYCLE, side)));
  return PETSC_SUCCESS;
}

static PetscErrorCode SearchSpace(LfCycleSearch *search)
{
  int done = 0;

  PetscCall(LaunchRoundCycles(search, &done));
  PetscCall(LfUnfoldFoci(search));
  return LaunchRoundCycles(search, &done);
}

static bool HasWeakSource(const LfFixedPoints *fixed)
{
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (point->real[0] > 0 && point->real[0] < 0.1 * point->imaginary[0]) return true;
  return false;
}

PetscErrorCode LfCycleSearchRun(LfCycleSearch *search, LfCycleScope scope)
{
  LfModel model = search->field.model;
  double initial[LF_MAX_VARIABLES];

  if (search->dynamics->delayed || (model->dim == 1 && (!model->periodic[0] || search->fixed->count)))
    return PETSC_SUCCESS;
  for (int d = 0; d < model->dim; d++) initial[d] = LfModelVariable(model, d)->value;
  PetscCall(LaunchFromPoints(search, 1));
  PetscCall(Launch(search, initial, 1));
  PetscCall(LaunchSpread(search, 0, FEW_STARTS, 1));
  if (scope == LF_ATTRACTING_CYCLES || model->dim == 1) return PETSC_SUCCESS;
  if (scope == LF_CYCLES_IF_ANY_ATTRACTS && !search->found->count && !search->unsettled &&
      !HasWeakSource(search->fixed))
    return PETSC_SUCCESS;
  PetscCall(LaunchSpread(search, FEW_STARTS,
                         model->dim == 2 || model->dim > MANY_VARIABLES ? STARTS_IN_PLANE : STARTS_IN_SPACE, 1));
  if (model->dim > 2) return SearchSpace(search);
  PetscCall(LfUnfoldFoci(search));
  PetscCall(LaunchFromPoints(search, -1));
  if (model->periodic[0] || model->periodic[1]) PetscCall(LaunchSpread(search, 0, FEW_STARTS, -1));
  return LaunchFromCycles(search);
}
