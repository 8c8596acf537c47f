/* The roots of F(x) = 0, by Newton's method from many starts:

       x <- x - s J^-1 F(x),   J = dF/dx.

   The damping s is halved until the natural monotonicity test holds (Deuflhard, Newton Methods for Nonlinear Problems,
   2004). The eigenvalues of J, or with delays the roots of delay_roots.h, give the stability. */
#include "solvers/deterministic/fixed_points.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "solvers/deterministic/delay_roots.h"
#include "solvers/deterministic/orbit.h"
#include "support/dense.h"
#include "support/lu.h"

#include <fenv.h>

const char *const LF_STABILITY_NAMES[] = {[LF_STABLE] = "stable", [LF_SADDLE] = "saddle", [LF_UNSTABLE] = "unstable"};

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, MAX_STEPS = 200, STARTS = 600, STARTS_FOR_EACH_POINT = 40 };
enum { ORBITS = 40, FEW_ORBITS = 3, STARTS_IN_ORBIT = 20 };
/* Orbits in a row that neither rest nor show a new point, times the number of variables. They are the costly ones. */
enum { RESTLESS_WORK = 96 };
enum { MAX_ROUNDS = 3, MAX_PAIRED = 24, MAX_HALVINGS = 10, MAX_MARGINAL = 20 };

/* Lengths, in units of Scale. Steps end once they are lost in rounding. A double root is found only to the square root
   of that, so a last step up to CONVERGED counts, and two points that are a few such steps apart are one. Below
   NOISY_STEP, rounding decides the direction of a step. */
static const double ROUNDING = 1e-15, NOISY_STEP = 1e-13, CONVERGED = 1e-7, SAME_ROOT = 1e-6;
/* A longer step would leap over roots. A search may stray outside the box, but a root by rounding only. */
static const double LONGEST_STEP = 0.25, STRAYING = 0.5, ON_WALL = 1e-9;
/* In units of a variable without a range: the distances of the starts, and that at which a search has diverged. */
static const double NEAREST_START = 0.01, SPAN_OF_STARTS = 1e5, DIVERGED = 1e12;
/* A unit that is wrong by more than this factor has put the starts in the wrong places. */
static const double WRONG_UNIT = 30;
/* Fruitless steps, times the cube of the number of variables. */
static const double PATIENCE = 2e8;
/* Relative: the error of LAPACK's eigenvalues, and a shift that makes J regular and hardly turns the step. */
static const double EIGENVALUE_ROUNDING = 1e-13, REGULARISATION = 1e-6;

typedef struct {
  const LfDynamics *dynamics;
  LfModel model;
  int dim;
  double unit[LF_MAX_VARIABLES];    /* the size that a variable without a range is taken to have */
  double largest[LF_MAX_VARIABLES]; /* that it has at any root so far */
  LfFixedPoints *found;
  int fruitless; /* Newton's steps since the latest new point */
} Search;

static double Initial(const Search *search, int d)
{
  return LfModelVariable(search->model, d)->value;
}

/* What counts as a long way along an axis. */
static double Scale(const Search *search, const double *x, int d)
{
  LfModel model = search->model;
  return LfModelHasRange(model, d) ? model->hi[d] - model->lo[d] : fabs(x[d]) + 1e-3 * search->unit[d];
}

static double Length(const Search *search, const double *x, const double *step)
{
  double length = 0;
  for (int d = 0; d < search->dim; d++) length = fmax(length, fabs(step[d]) / Scale(search, x, d));
  return length;
}

static bool IsZero(int dim, const double *vector)
{
  for (int d = 0; d < dim; d++)
    if (vector[d] != 0) return false;
  return true;
}

/* Moves x back along the step, by as much of it as shortens the next step. That test, Deuflhard's, does not depend on
   the units of the equations. */
static bool TakeDampedStep(const Search *search, const LfSmallLu *jacobian, const double *step, double *x)
{
  const double length = Length(search, x, step);
  double fraction = 1;

  for (int d = 0; d < search->dim; d++)
    if (LfModelHasRange(search->model, d))
      fraction = fmin(fraction, LONGEST_STEP * Scale(search, x, d) / fabs(step[d]));
  for (int tries = 0; tries < MAX_HALVINGS; tries++, fraction /= 2) {
    double trial[LF_MAX_VARIABLES], next[LF_MAX_VARIABLES];
    for (int d = 0; d < search->dim; d++) trial[d] = x[d] - fraction * step[d];
    if (LfDynamicsDrift(search->dynamics, 1, trial, next) >= 0 || !LfSmallLuSolve(jacobian, next)) continue;
    if (Length(search, x, next) >= length) continue;
    for (int d = 0; d < search->dim; d++) x[d] = LfModelWrap(search->model, d, trial[d]);
    return true;
  }
  return false;
}

static bool InBox(const Search *search, const double *x, double margin)
{
  LfModel model = search->model;

  for (int d = 0; d < search->dim; d++) {
    const double slack = margin * Scale(search, x, d);
    if (LfModelHasRange(model, d) ? x[d] < model->lo[d] - slack || x[d] > model->hi[d] + slack
                                  : fabs(x[d]) > DIVERGED * search->unit[d])
      return false;
  }
  return true;
}

/* On a line of fixed points the Jacobian is singular; a slight shift of its diagonal still gives a step to the line. */
static bool SolveForStep(int dim, double *jacobian, LfSmallLu *lu, double *step)
{
  double drift[LF_MAX_VARIABLES], size = 0;

  memcpy(drift, step, sizeof(double) * dim);
  LfSmallLuFactor(dim, jacobian, lu);
  if (LfSmallLuSolve(lu, step)) return true;
  for (int i = 0; i < dim * dim; i++) size = fmax(size, fabs(jacobian[i]));
  for (int d = 0; d < dim; d++) jacobian[d * dim + d] -= REGULARISATION * size;
  memcpy(step, drift, sizeof(double) * dim);
  LfSmallLuFactor(dim, jacobian, lu);
  return LfSmallLuSolve(lu, step);
}

/* Newton's steps are short beside a pole too. But there the drift falls with the distance, and at a root it grows. */
static bool IsPole(const Search *search, const LfSmallLu *jacobian, const double *x, const double *step)
{
  double away[LF_MAX_VARIABLES], next[LF_MAX_VARIABLES];

  if (Length(search, x, step) < NOISY_STEP) return false;
  for (int d = 0; d < search->dim; d++) away[d] = x[d] - 100 * step[d];
  if (LfDynamicsDrift(search->dynamics, 1, away, next) >= 0 || !LfSmallLuSolve(jacobian, next)) return false;
  return Length(search, x, next) < Length(search, x, step) / 2;
}

/* Far out on a tail a drift and its slopes are zero only because a double has run out of range. */
static bool IsTail(const Search *search, const double *x)
{
  double drift[LF_MAX_VARIABLES], jacobian[ENTRIES];

  (void)feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  (void)LfDynamicsLinearise(search->dynamics, x, drift, jacobian);
  for (ptrdiff_t d = 0; d < search->dim && fetestexcept(FE_OVERFLOW | FE_UNDERFLOW); d++)
    if (IsZero(search->dim, jacobian + d * search->dim)) return true;
  return false;
}

/* Near a multiple root the steps shrink slowly and rounding stops them early; the last one then gives the error. */
static bool Newton(Search *search, LfFixedPoint *point)
{
  double step[LF_MAX_VARIABLES], jacobian[ENTRIES], *x = point->x;
  LfSmallLu lu;

  for (int steps = 0; steps < MAX_STEPS && InBox(search, x, STRAYING); steps++) {
    search->fruitless++;
    if (!LfDynamicsLinearise(search->dynamics, x, step, jacobian)) return false;
    if (!IsZero(search->dim, step) && !SolveForStep(search->dim, jacobian, &lu, step)) return false;
    const double length = Length(search, x, step);
    if (length > ROUNDING && TakeDampedStep(search, &lu, step, x)) continue;
    for (int d = 0; d < search->dim; d++) point->error[d] = 4 * fabs(step[d]) + 16 * DBL_EPSILON * Scale(search, x, d);
    return length < CONVERGED && InBox(search, x, ON_WALL) && !IsPole(search, &lu, x, step) && !IsTail(search, x);
  }
  return false;
}

static bool Spectrum(const Search *search, const double *x, double *real, double *imaginary)
{
  double drift[LF_MAX_VARIABLES], jacobian[ENTRIES];

  if (!LfDynamicsLinearise(search->dynamics, x, drift, jacobian)) return false;
  return LfDenseEigenvalues(search->dim, jacobian, real, imaginary);
}

/* Infinitely many roots decay, so a point counts as unstable once as many grow as there are variables. */
static bool ClassifyWithDelays(const LfDelayed *delayed, const double *moved, LfFixedPoint *point)
{
  LfRoots roots, beside;
  int growing = 0;

  if (!LfCharacteristicRoots(LfDelayedLinearise(delayed, point->x, delayed->model->values), &roots)) return false;
  const bool comparable = LfCharacteristicRoots(LfDelayedLinearise(delayed, moved, delayed->model->values), &beside);
  point->eigenvalues = roots.count;
  point->eigenvalue_error = roots.error + (comparable ? fabs(beside.real[0] - roots.real[0]) : 0);
  for (int i = 0; i < roots.count; i++) {
    point->real[i] = roots.real[i];
    point->imaginary[i] = roots.imaginary[i];
    growing += roots.real[i] >= -point->eigenvalue_error;
    point->marginal |= fabs(roots.real[i]) <= point->eigenvalue_error;
  }
  point->stability = !growing ? LF_STABLE : growing < delayed->size ? LF_SADDLE : LF_UNSTABLE;
  return true;
}

static bool Classify(const Search *search, LfFixedPoint *point)
{
  double moved[LF_MAX_VARIABLES], real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  int negative = 0;

  for (int d = 0; d < search->dim; d++) moved[d] = point->x[d] + 4 * point->error[d];
  if (search->dynamics->delayed) return ClassifyWithDelays(search->dynamics->delayed, moved, point);
  point->eigenvalues = search->dim;
  if (!Spectrum(search, point->x, point->real, point->imaginary)) return false;
  const bool comparable = Spectrum(search, moved, real, imaginary);
  for (int i = 0; i < search->dim; i++) {
    const double change = comparable ? hypot(real[i] - point->real[i], imaginary[i] - point->imaginary[i]) : 0;
    const double rounding = EIGENVALUE_ROUNDING * hypot(point->real[i], point->imaginary[i]);
    point->eigenvalue_error = fmax(point->eigenvalue_error, change + rounding);
  }
  for (int i = 0; i < search->dim; i++) {
    negative += point->real[i] < -point->eigenvalue_error;
    point->marginal |= fabs(point->real[i]) <= point->eigenvalue_error;
  }
  point->stability = negative == search->dim ? LF_STABLE : negative ? LF_SADDLE : LF_UNSTABLE;
  return true;
}

/* Its index, or -1. */
static int FindKnown(const Search *search, const LfFixedPoint *point)
{
  for (int i = 0; i < search->found->count; i++) {
    const double *known = search->found->point[i].x;
    double difference[LF_MAX_VARIABLES];
    for (int d = 0; d < search->dim; d++) difference[d] = LfModelOffset(search->model, d, point->x[d], known[d]);
    if (Length(search, point->x, difference) < SAME_ROOT) return i;
  }
  return -1;
}

static void NoteRoot(Search *search, LfFixedPoint *point)
{
  for (int d = 0; d < search->dim; d++) {
    const double size = fabs(point->x[d]);
    const bool is_not_zero = size > 1e3 * point->error[d] && size > NOISY_STEP * search->unit[d];
    if (is_not_zero) search->largest[d] = fmax(search->largest[d], size);
    /* Rounding must not decide at which end of its period a point is listed. */
    if (search->model->periodic[d] && search->model->hi[d] - point->x[d] <= 4 * point->error[d])
      point->x[d] = search->model->lo[d];
  }
}

/* Far beyond all starts, rounding can swamp the drift and feign a root. A true one is found again from beside it. */
static bool IsFeigned(Search *search, const LfFixedPoint *point)
{
  LfFixedPoint again = *point;
  double difference[LF_MAX_VARIABLES];
  bool far = false;

  for (int d = 0; d < search->dim; d++) {
    far |= !LfModelHasRange(search->model, d) && fabs(point->x[d]) > SPAN_OF_STARTS * search->unit[d];
    again.x[d] += 100 * SAME_ROOT * Scale(search, point->x, d) * cos(d + 0.5);
  }
  if (!far) return false;
  if (!Newton(search, &again)) return true;
  for (int d = 0; d < search->dim; d++) difference[d] = LfModelOffset(search->model, d, point->x[d], again.x[d]);
  return Length(search, point->x, difference) > SAME_ROOT;
}

/* Returns the index of the point that it leads to, or -1. */
static int TryStart(Search *search, const double *start)
{
  LfFixedPoints *found = search->found;
  LfFixedPoint point = {0};

  for (int d = 0; d < search->dim; d++) point.x[d] = LfModelWrap(search->model, d, start[d]);
  if (!Newton(search, &point) || IsFeigned(search, &point)) return -1;
  NoteRoot(search, &point);
  const int known = FindKnown(search, &point);
  if (known >= 0 || !Classify(search, &point)) return known;
  int marginal = 0;
  for (int i = 0; i < found->count; i++) marginal += found->point[i].marginal;
  /* Every start on a line of fixed points finds another. */
  if (found->count == LF_MAX_FIXED_POINTS || (point.marginal && marginal == MAX_MARGINAL)) {
    found->incomplete = true;
    return -1;
  }
  found->point[found->count] = point;
  search->fruitless = 0;
  return found->count++;
}

int LfAddFixedPoint(const LfDynamics *dynamics, const double *start, LfFixedPoints *found)
{
  Search search = {dynamics, dynamics->model, dynamics->dim, .found = found};

  for (int d = 0; d < search.dim; d++) search.unit[d] = fmax(fabs(found->lo[d]), fabs(found->hi[d]));
  return TryStart(&search, start);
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
static void MakeStart(const Search *search, int n, double *x)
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

static void Enclose(const Search *search)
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
static bool TryKnownPoints(Search *search)
{
  const LfKnownPoints *known_points = LfModelKnownPoints(search->model);

  for (ptrdiff_t i = 0; known_points && i < known_points->count; i++)
    TryStart(search, known_points->x + i * search->dim);
  return known_points && known_points->complete && search->found->count == known_points->count;
}

/* In many variables a step costs much, and a blind start seldom finds what others have not. */
static bool IsWorthMore(const Search *search)
{
  return !search->found->incomplete && search->fruitless * pow(search->dim, 3) < PATIENCE;
}

static void TrySpreadStarts(Search *search, int least)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  search->fruitless = 0;
  (void)TryKnownPoints(search);
  for (int s = 0; s < search->model->ode.states; s++) TryStart(search, search->model->ode.state[s].x);
  for (int n = 0; n < least + STARTS_FOR_EACH_POINT * found->count && IsWorthMore(search); n++) {
    MakeStart(search, n, start);
    TryStart(search, start);
  }
}

/* Returns whether any was so far off that the search is worth repeating. */
static bool AdoptUnits(Search *search)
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

static void TryStartsRoundPoints(Search *search)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  Enclose(search);
  search->fruitless = 0;
  for (int n = 0; n < STARTS / 2 && IsWorthMore(search); n++) {
    LfSpreadPoint(search->dim, n, start);
    for (int d = 0; d < search->dim; d++) start[d] = found->lo[d] + start[d] * (found->hi[d] - found->lo[d]);
    TryStart(search, start);
  }
}

/* Where few starts lie where Newton's method converges, the flow still leads to the stable points, and to the cycles
   round others. */
static PetscErrorCode TryEndsOfOrbits(Search *search, int orbits)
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
      reached = TryStart(search, start);
    }
    restless = orbit.fate == LF_ORBIT_RESTS || found->count > known ? 0 : restless + 1;
  }
  return PETSC_SUCCESS;
}

/* If the flow comes in from all sides, the indices of the fixed points add up to 1 (Poincare and Hopf). */
static bool IndicesAddUp(const Search *search)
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
static void TryBetweenPoints(Search *search)
{
  const LfFixedPoints *found = search->found;
  double start[LF_MAX_VARIABLES] = {0};

  for (int a = 1; a < PetscMin(found->count, MAX_PAIRED); a++)
    for (int b = 0; b < a; b++)
      for (int sixths = 1; sixths < 6 && !found->incomplete; sixths++) {
        const double *from = found->point[a].x, *to = found->point[b].x;
        for (int d = 0; d < search->dim; d++)
          start[d] = from[d] + sixths * LfModelOffset(search->model, d, from[d], to[d]) / 6;
        TryStart(search, start);
      }
}

static void Sort(int dim, LfFixedPoints *found)
{
  for (int i = 1; i < found->count; i++)
    for (LfFixedPoint *p = &found->point[i]; p > found->point; p--) {
      int order = (int)p[-1].stability - (int)p->stability;
      if (!order) order = LfComparePositions(dim, found->lo, found->hi, CONVERGED, p[-1].x, p->x);
      if (order <= 0) break;
      const LfFixedPoint later = p[-1];
      p[-1] = *p;
      *p = later;
    }
}

static PetscErrorCode SearchWidely(Search *search)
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
  Search search = {dynamics, dynamics->model, dynamics->dim, .found = found};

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
