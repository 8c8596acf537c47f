/* Where Newton's method starts: at points spread over all distances, at the ends of orbits, and between the roots that
   it has found. */
#include "solvers/deterministic/fixed_points.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "solvers/deterministic/orbit.h"
#include "solvers/deterministic/root.h"

const char *const LF_STABILITY_NAMES[] = {[LF_STABLE] = "stable", [LF_SADDLE] = "saddle", [LF_UNSTABLE] = "unstable"};

enum { STARTS = 600, STARTS_FOR_EACH_POINT = 40, MAX_ROUNDS = 3, MAX_PAIRED = 24 };
enum { ORBITS = 40, FEW_ORBITS = 3, STARTS_IN_ORBIT = 20 };
/* Orbits in a row that neither rest nor show a new point, times the number of variables. They are the costly ones. */
enum { RESTLESS_WORK = 96 };

/* In units of a variable without a range: the distances of the starts. */
static const double NEAREST_START = 0.01, SPAN_OF_STARTS = 1e5;
/* A unit that is wrong by more than this factor has put the starts in the wrong places. */
static const double WRONG_UNIT = 30;
/* Fruitless steps, times the cube of the number of variables. */
static const double PATIENCE = 2e8;

static double Initial(const LfRootSearch *search, int d)
{
  return LfModelVariable(search->model, d)->value;
}

int LfAddFixedPoint(const LfDynamics *dynamics, const double *start, LfFixedPoints *found)
{
  LfRootSearch search = {dynamics, dynamics->model, dynamics->dim, .found = found};

  for (int d = 0; d < search.dim; d++) search.unit[d] = fmax(fabs(found->lo[d]), fabs(found->hi[d]));
  return LfTryStart(&search, start);
}

/* Roberts's low-discrepancy sequence: u_d = 1/2 + n / r^(d+1) mod 1, where r^(dim+1) = r + 1. */
void LfSpreadPoint(int dim, int n, double *u)
{
  double ratio = 2;
  for (int i = 0; i < 30; i++) ratio = pow(1 + ratio, 1.0 / (dim + 1));
  for (int d = 0; d < dim; d++) u[d] = fmod(0.5 + n / pow(ratio, d + 1), 1);
}

/* Without a range, distances from 0.01 to 1000 units all get their share: for each variable apart, or, since in many
   variables one would always be far out, for all together. */
static void MakeStart(const LfRootSearch *search, int n, double *x)
{
  LfModel model = search->model;
  const double common = NEAREST_START * sinh(fmod(n * M_SQRT2, 1) * asinh(SPAN_OF_STARTS));

  LfSpreadPoint(search->dim, n, x);
  for (int d = 0; d < search->dim; d++) {
    const double u = 2 * x[d] - 1;
    if (LfModelHasRange(model, d))
      x[d] = model->lo[d] + x[d] * (model->hi[d] - model->lo[d]);
    else
      x[d] =
          Initial(search, d) + search->unit[d] * (n % 2 ? common * u : NEAREST_START * sinh(u * asinh(SPAN_OF_STARTS)));
  }
}

static void Enclose(const LfRootSearch *search)
{
  LfFixedPoints *found = search->found;

  for (int d = 0; d < search->dim; d++) {
    double lo = found->count ? INFINITY : Initial(search, d), hi = found->count ? -INFINITY : lo;
    for (int i = 0; i < found->count; i++) LfWiden(found->point[i].x[d], &lo, &hi);
    const double unit = search->unit[d], size = fmax(fabs(lo), fabs(hi));
    const double margin = hi - lo > 1e-6 * size + 1e-9 * unit ? (hi - lo) / 4 : size / 4 + 0.1 * unit;
    const bool given = LfModelHasRange(search->model, d);
    found->lo[d] = given ? search->model->lo[d] : lo - margin;
    found->hi[d] = given ? search->model->hi[d] : hi + margin;
  }
}

/* Returns whether the sweep that knows them has lost none. */
static bool TryKnownPoints(LfRootSearch *search)
{
  const LfKnownPoints *known_points = LfModelKnownPoints(search->model);

  for (ptrdiff_t i = 0; known_points && i < known_points->count; i++)
    LfTryStart(search, known_points->x + i * search->dim);
  return known_points && known_points->complete && search->found->count == known_points->count;
}

/* In many variables a step costs much, and a blind start seldom finds what others have not. */
static bool IsWorthMore(const LfRootSearch *search)
{
  return !search->found->incomplete && search->fruitless * pow(search->dim, 3) < PATIENCE;
}

static void TrySpreadStarts(LfRootSearch *search, int least)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  search->fruitless = 0;
  (void)TryKnownPoints(search);
  for (int s = 0; s < search->model->ode.states; s++) LfTryStart(search, search->model->ode.state[s].x);
  for (int n = 0; n < least + STARTS_FOR_EACH_POINT * found->count && IsWorthMore(search); n++) {
    MakeStart(search, n, start);
    LfTryStart(search, start);
  }
}

/* Returns whether any was so far off that the search is worth repeating. */
static bool AdoptUnits(LfRootSearch *search)
{
  bool changed = false;

  for (int d = 0; d < search->dim; d++) {
    const double size = search->largest[d];
    if (LfModelHasRange(search->model, d) || size == 0) continue;
    changed |= size > WRONG_UNIT * search->unit[d] || size < search->unit[d] / WRONG_UNIT;
    search->unit[d] = size;
    search->largest[d] = 0;
  }
  return changed;
}

static void TryStartsRoundPoints(LfRootSearch *search)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  Enclose(search);
  search->fruitless = 0;
  for (int n = 0; n < STARTS / 2 && IsWorthMore(search); n++) {
    LfSpreadPoint(search->dim, n, start);
    for (int d = 0; d < search->dim; d++) start[d] = found->lo[d] + start[d] * (found->hi[d] - found->lo[d]);
    LfTryStart(search, start);
  }
}

/* Where few starts lie where Newton's method converges, the flow still leads to the stable points, and to the cycles
   round others. */
static PetscErrorCode TryEndsOfOrbits(LfRootSearch *search, int orbits)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0}, scale[LF_MAX_VARIABLES] = {0};
  LfOrbit orbit;

  Enclose(search);
  for (int n = 0, restless = 0; n < orbits && restless * search->dim < RESTLESS_WORK && !found->incomplete; n++) {
    /* While no point is known, neither are the units, and an orbit may only seem to escape. */
    const double widening = found->count ? 1 : pow(WRONG_UNIT * WRONG_UNIT, n % FEW_ORBITS);
    for (int d = 0; d < search->dim; d++)
      scale[d] = (found->hi[d] - found->lo[d]) * (LfModelHasRange(search->model, d) ? 1 : widening);
    LfSpreadPoint(search->dim, n, start);
    for (int d = 0; d < search->dim; d++) start[d] = n ? found->lo[d] + start[d] * scale[d] : Initial(search, d);
    PetscCall(LfFollowFlow(search->dynamics, &(LfLimits){0}, scale, start, &orbit));
    if (orbit.fate >= LF_ORBIT_ESCAPES) continue;
    const int known = found->count;
    /* The first start is the middle. */
    for (int k = 0, reached = -1; k < STARTS_IN_ORBIT && reached < 0; k++) {
      LfSpreadPoint(search->dim, k, start);
      for (int d = 0; d < search->dim; d++) start[d] = orbit.lo[d] + start[d] * (orbit.hi[d] - orbit.lo[d]);
      reached = LfTryStart(search, start);
    }
    restless = orbit.fate == LF_ORBIT_RESTS || found->count > known ? 0 : restless + 1;
  }
  return PETSC_SUCCESS;
}

/* If the flow comes in from all sides, the indices of the fixed points add up to 1 (Poincare and Hopf). */
static bool IndicesAddUp(const LfRootSearch *search)
{
  int sum = 0;

  for (const LfFixedPoint *point = search->found->point; point < search->found->point + search->found->count; point++) {
    int growing = 0;
    for (int i = 0; i < point->eigenvalues; i++) growing += point->real[i] > 0;
    sum += growing % 2 ? -1 : 1;
  }
  return sum == 1;
}

/* And a saddle lies between them. */
static void TryBetweenPoints(LfRootSearch *search)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  for (int a = 1; a < PetscMin(found->count, MAX_PAIRED); a++)
    for (int b = 0; b < a; b++)
      for (int sixths = 1; sixths < 6 && !found->incomplete; sixths++) {
        const double *from = found->point[a].x, *to = found->point[b].x;
        for (int d = 0; d < search->dim; d++)
          start[d] = from[d] + sixths * LfModelOffset(search->model, d, from[d], to[d]) / 6;
        LfTryStart(search, start);
      }
}

static void Sort(int dim, LfFixedPoints *found)
{
  for (int i = 1; i < found->count; i++)
    for (LfFixedPoint *p = &found->point[i]; p > found->point; p--) {
      int order = (int)p[-1].stability - (int)p->stability;
      if (!order) order = LfComparePositions(dim, found->lo, found->hi, LF_ROOT_CONVERGED, p[-1].x, p->x);
      if (order <= 0) break;
      const LfFixedPoint later = p[-1];
      p[-1] = *p;
      *p = later;
    }
}

static PetscErrorCode SearchWidely(LfRootSearch *search)
{
  const bool bounded = search->model->box_origin != LF_BOX_NONE;

  for (int round = 0; round < MAX_ROUNDS; round++) {
    search->found->count = 0;
    TrySpreadStarts(search, bounded ? STARTS : 2 * STARTS);
    if (search->found->incomplete || !AdoptUnits(search)) break;
  }
  if (!bounded) TryStartsRoundPoints(search);
  if (search->dim > LF_MAX_DIM || (search->dim > 1 && !IndicesAddUp(search)))
    PetscCall(TryEndsOfOrbits(search, search->dim > LF_MAX_DIM ? ORBITS : FEW_ORBITS));
  if (search->dim > LF_MAX_DIM || !bounded) TryBetweenPoints(search);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindFixedPoints(const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *found)
{
  LfRootSearch search = {dynamics, dynamics->model, dynamics->dim, .found = found};

  *found = (LfFixedPoints){0};
  PetscCall(LfAllocate(arena, LF_MAX_FIXED_POINTS, &found->point));
  for (int d = 0; d < search.dim; d++) search.unit[d] = Initial(&search, d) ? fabs(Initial(&search, d)) : 1;
  if (TryKnownPoints(&search))
    (void)AdoptUnits(&search);
  else
    PetscCall(SearchWidely(&search));
  Enclose(&search);
  Sort(search.dim, found);
  return LfModelAgree(dynamics->model, PETSC_SUCCESS);
}
