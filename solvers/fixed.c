#include "solvers/fixed.h"

#include "models/names.h"
#include "support/dense.h"

#include <float.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, MOST_STEPS = 200, STARTS = 600, STARTS_FOR_EACH_POINT = 40 };

typedef struct {
  const LfDynamics *dynamics;
  int dim;
  bool bounded;
  LfFixedPoints *found;
} Search;

/* What counts as a long way along an axis. */
static double Scale(const Search *search, const double *x, int d)
{
  return search->bounded ? search->found->hi[d] - search->found->lo[d] : fabs(x[d]) + 1e-3;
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
static bool TakeDampedStep(const Search *search, const double *jacobian, const double *step, double *x)
{
  const double length = Length(search, x, step);
  double fraction = search->bounded ? fmin(1, 0.25 / length) : 1;

  for (int tries = 0; tries < 10; tries++, fraction /= 2) {
    double trial[LF_MAX_VARIABLES], next[LF_MAX_VARIABLES];
    for (int d = 0; d < search->dim; d++) trial[d] = x[d] - fraction * step[d];
    if (LfDynamicsDrift(search->dynamics, 1, trial, next) >= 0 || !LfDenseSolve(search->dim, jacobian, next)) continue;
    if (Length(search, x, next) >= length) continue;
    memcpy(x, trial, sizeof(double) * search->dim);
    return true;
  }
  return false;
}

static bool InBox(const Search *search, const double *x, double margin)
{
  for (int d = 0; d < search->dim; d++) {
    const double slack = margin * Scale(search, x, d);
    if (search->bounded ? x[d] < search->found->lo[d] - slack || x[d] > search->found->hi[d] + slack
                        : fabs(x[d]) > 1e12)
      return false;
  }
  return true;
}

/* On a line of fixed points the Jacobian is singular; a slight shift of its diagonal still gives a step to the line. */
static bool SolveForStep(int dim, double *jacobian, double *step)
{
  double drift[LF_MAX_VARIABLES], size = 0;

  memcpy(drift, step, sizeof(double) * dim);
  if (LfDenseSolve(dim, jacobian, step)) return true;
  for (int i = 0; i < dim * dim; i++) size = fmax(size, fabs(jacobian[i]));
  for (int d = 0; d < dim; d++) jacobian[d * dim + d] -= 1e-6 * size, step[d] = drift[d];
  return LfDenseSolve(dim, jacobian, step);
}

/* Near a multiple root the steps shrink slowly and rounding stops them early; the last one then gives the error. */
static bool Newton(const Search *search, LfFixedPoint *point)
{
  double step[LF_MAX_VARIABLES], jacobian[ENTRIES], *x = point->x;

  for (int steps = 0; steps < MOST_STEPS && InBox(search, x, 0.5); steps++) {
    if (!LfDynamicsLinearise(search->dynamics, x, step, jacobian)) return false;
    /* A drift that is zero only because it has underflowed, far out on a tail, has no slope either. */
    if (IsZero(search->dim, step) && steps > 20 && IsZero(search->dim * search->dim, jacobian)) return false;
    if (!IsZero(search->dim, step) && !SolveForStep(search->dim, jacobian, step)) return false;
    const double length = Length(search, x, step);
    if (length > 1e-15 && TakeDampedStep(search, jacobian, step, x)) continue;
    for (int d = 0; d < search->dim; d++) point->error[d] = 4 * fabs(step[d]) + 16 * DBL_EPSILON * Scale(search, x, d);
    return length < 1e-7 && InBox(search, x, 1e-9);
  }
  return false;
}

static bool Spectrum(const Search *search, const double *x, double *real, double *imaginary)
{
  double drift[LF_MAX_VARIABLES], jacobian[ENTRIES];

  if (!LfDynamicsLinearise(search->dynamics, x, drift, jacobian)) return false;
  if (!LfDenseEigenvalues(search->dim, jacobian, real, imaginary)) return false;
  for (int i = 1; i < search->dim; i++)
    for (int j = i; j > 0 && real[j] > real[j - 1]; j--) {
      const double re = real[j], im = imaginary[j];
      real[j] = real[j - 1], imaginary[j] = imaginary[j - 1];
      real[j - 1] = re, imaginary[j - 1] = im;
    }
  return true;
}

static bool Classify(const Search *search, LfFixedPoint *point)
{
  double moved[LF_MAX_VARIABLES], real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  int negative = 0;

  for (int d = 0; d < search->dim; d++) moved[d] = point->x[d] + 4 * point->error[d];
  if (!Spectrum(search, point->x, point->real, point->imaginary)) return false;
  const bool comparable = Spectrum(search, moved, real, imaginary);
  for (int i = 0; i < search->dim; i++) {
    const double change = comparable ? hypot(real[i] - point->real[i], imaginary[i] - point->imaginary[i]) : 0;
    const double rounding = 1e-13 * hypot(point->real[i], point->imaginary[i]);
    point->eigenvalue_error = fmax(point->eigenvalue_error, change + rounding);
  }
  for (int i = 0; i < search->dim; i++) {
    negative += point->real[i] < -point->eigenvalue_error;
    point->marginal |= fabs(point->real[i]) <= point->eigenvalue_error;
  }
  point->stability = negative == search->dim ? LF_STABLE : negative ? LF_SADDLE : LF_UNSTABLE;
  return true;
}

static bool IsKnown(const Search *search, const LfFixedPoint *point)
{
  for (const LfFixedPoint *known = search->found->point; known < search->found->point + search->found->count; known++) {
    double difference[LF_MAX_VARIABLES];
    for (int d = 0; d < search->dim; d++) difference[d] = known->x[d] - point->x[d];
    if (Length(search, point->x, difference) < 1e-6) return true;
  }
  return false;
}

static void TryStart(const Search *search, const double *start)
{
  LfFixedPoints *found = search->found;
  LfFixedPoint point = {0};

  memcpy(point.x, start, sizeof(double) * search->dim);
  if (!Newton(search, &point) || IsKnown(search, &point) || !Classify(search, &point)) return;
  int marginal = 0;
  for (int i = 0; i < found->count; i++) marginal += found->point[i].marginal;
  /* Every start on a line of fixed points finds another. */
  if (found->count == LF_MAX_FIXED_POINTS || (point.marginal && marginal == 20))
    found->incomplete = true;
  else
    found->point[found->count++] = point;
}

/* The n-th point of an evenly spread sequence in the unit cube (Roberts's, from the generalised golden ratio). */
static void SpreadPoint(int dim, int n, double *u)
{
  double ratio = 2;
  for (int i = 0; i < 30; i++) ratio = pow(1 + ratio, 1.0 / (dim + 1));
  for (int d = 0; d < dim; d++) u[d] = fmod(0.5 + n / pow(ratio, d + 1), 1);
}

static void MakeStart(const Search *search, int n, double *x)
{
  SpreadPoint(search->dim, n, x);
  for (int d = 0; d < search->dim; d++) {
    const double initial = LfModelVariable(search->dynamics->model, d)->value;
    /* Without a box, distances from 0.01 to 1000 all get their share. */
    if (search->bounded)
      x[d] = search->found->lo[d] + x[d] * (search->found->hi[d] - search->found->lo[d]);
    else
      x[d] = initial + 0.01 * sinh((2 * x[d] - 1) * asinh(1e5));
  }
}

static void Enclose(const Search *search)
{
  LfFixedPoints *found = search->found;

  for (int d = 0; d < search->dim; d++) {
    double lo = found->count ? INFINITY : LfModelVariable(search->dynamics->model, d)->value;
    double hi = found->count ? -INFINITY : lo;
    for (int i = 0; i < found->count; i++) lo = fmin(lo, found->point[i].x[d]), hi = fmax(hi, found->point[i].x[d]);
    const double size = fmax(fabs(lo), fabs(hi)),
                 margin = hi - lo > 1e-6 * size + 1e-9 ? (hi - lo) / 4 : size / 4 + 0.1;
    found->lo[d] = lo - margin, found->hi[d] = hi + margin;
  }
}

static void Sort(int dim, LfFixedPoints *found)
{
  for (int i = 1; i < found->count; i++)
    for (LfFixedPoint *p = &found->point[i]; p > found->point; p--) {
      int order = (int)p[-1].stability - (int)p->stability;
      if (!order) order = LfComparePositions(dim, found->lo, found->hi, 1e-7, p[-1].x, p->x);
      if (order <= 0) break;
      const LfFixedPoint later = p[-1];
      p[-1] = *p, *p = later;
    }
}

PetscErrorCode LfFindFixedPoints(const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *found)
{
  LfModel model = dynamics->model;
  const Search search = {dynamics, dynamics->dim, model->box_origin != LF_BOX_NONE, found};
  const int least = search.bounded ? STARTS : 4 * STARTS;

  *found = (LfFixedPoints){0};
  memcpy(found->lo, model->lo, sizeof found->lo);
  memcpy(found->hi, model->hi, sizeof found->hi);
  PetscCall(LfAllocate(arena, LF_MAX_FIXED_POINTS, &found->point));
  for (int s = 0; s < model->ode.states; s++) TryStart(&search, model->ode.state[s].x);
  for (int n = 0; n < least + STARTS_FOR_EACH_POINT * found->count && !found->incomplete; n++) {
    double start[LF_MAX_VARIABLES];
    MakeStart(&search, n, start);
    TryStart(&search, start);
  }
  if (!search.bounded) Enclose(&search);
  Sort(search.dim, found);
  return PETSC_SUCCESS;
}
