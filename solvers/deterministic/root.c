/* The roots of F(x) = 0, by Newton's method:

       x <- x - s J^-1 F(x),   J = dF/dx.

   The damping s is halved until the natural monotonicity test holds (Deuflhard, Newton Methods for Nonlinear Problems,
   2004). The eigenvalues of J, or with delays the roots of delay_roots.h, give the stability. */
#include "solvers/deterministic/root.h"

#include "models/periodic.h"
#include "solvers/deterministic/delay_roots.h"
#include "support/dense.h"
#include "support/lu.h"

#include <fenv.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, MAX_STEPS = 200, MAX_HALVINGS = 10, MAX_MARGINAL = 20 };

/* Lengths, in units of Scale. Steps end once they are lost in rounding. A double root is found only to the square root
   of that, so a last step up to LF_ROOT_CONVERGED counts, and two points that are a few such steps apart are one. Below
   NOISY_STEP, rounding decides the direction of a step. */
static const double ROUNDING = 1e-15, NOISY_STEP = 1e-13, SAME_ROOT = 1e-6;
/* A longer step would leap over roots. A search may stray outside the box, but a root by rounding only. */
static const double LONGEST_STEP = 0.25, STRAYING = 0.5, ON_WALL = 1e-9;
/* In units of a variable without a range: a distance far beyond all starts, and one at which a search has diverged. */
static const double FAR = 1e5, DIVERGED = 1e12;
/* Relative: the error of LAPACK's eigenvalues, and a shift that makes J regular and hardly turns the step. */
static const double EIGENVALUE_ROUNDING = 1e-13, REGULARISATION = 1e-6;

/* What counts as a long way along an axis. */
static double Scale(const LfRootSearch *search, const double *x, int d)
{
  LfModel model = search->model;
  return LfModelHasRange(model, d) ? model->hi[d] - model->lo[d] : fabs(x[d]) + 1e-3 * search->unit[d];
}

static double Length(const LfRootSearch *search, const double *x, const double *step)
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
static bool TakeDampedStep(const LfRootSearch *search, const LfSmallLu *jacobian, const double *step, double *x)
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

static bool InBox(const LfRootSearch *search, const double *x, double margin)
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
static bool IsPole(const LfRootSearch *search, const LfSmallLu *jacobian, const double *x, const double *step)
{
  double away[LF_MAX_VARIABLES], next[LF_MAX_VARIABLES];

  if (Length(search, x, step) < NOISY_STEP) return false;
  for (int d = 0; d < search->dim; d++) away[d] = x[d] - 100 * step[d];
  if (LfDynamicsDrift(search->dynamics, 1, away, next) >= 0 || !LfSmallLuSolve(jacobian, next)) return false;
  return Length(search, x, next) < Length(search, x, step) / 2;
}

/* Far out on a tail a drift and its slopes are zero only because a double has run out of range. */
static bool IsTail(const LfRootSearch *search, const double *x)
{
  double drift[LF_MAX_VARIABLES], jacobian[ENTRIES];

  (void)feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  (void)LfDynamicsLinearise(search->dynamics, x, drift, jacobian);
  for (ptrdiff_t d = 0; d < search->dim && fetestexcept(FE_OVERFLOW | FE_UNDERFLOW); d++)
    if (IsZero(search->dim, jacobian + d * search->dim)) return true;
  return false;
}

/* Near a multiple root the steps shrink slowly and rounding stops them early; the last one then gives the error. */
static bool Newton(LfRootSearch *search, LfFixedPoint *point)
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
    return length < LF_ROOT_CONVERGED && InBox(search, x, ON_WALL) && !IsPole(search, &lu, x, step) &&
           !IsTail(search, x);
  }
  return false;
}

static bool Spectrum(const LfRootSearch *search, const double *x, double *real, double *imaginary)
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

static bool Classify(const LfRootSearch *search, LfFixedPoint *point)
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
static int FindKnown(const LfRootSearch *search, const LfFixedPoint *point)
{
  for (int i = 0; i < search->found->count; i++) {
    const double *known = search->found->point[i].x;
    double difference[LF_MAX_VARIABLES];
    for (int d = 0; d < search->dim; d++) difference[d] = LfModelOffset(search->model, d, point->x[d], known[d]);
    if (Length(search, point->x, difference) < SAME_ROOT) return i;
  }
  return -1;
}

static void NoteRoot(LfRootSearch *search, LfFixedPoint *point)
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
static bool IsFeigned(LfRootSearch *search, const LfFixedPoint *point)
{
  LfFixedPoint again = *point;
  double difference[LF_MAX_VARIABLES];
  bool far = false;

  for (int d = 0; d < search->dim; d++) {
    far |= !LfModelHasRange(search->model, d) && fabs(point->x[d]) > FAR * search->unit[d];
    again.x[d] += 100 * SAME_ROOT * Scale(search, point->x, d) * cos(d + 0.5);
  }
  if (!far) return false;
  if (!Newton(search, &again)) return true;
  for (int d = 0; d < search->dim; d++) difference[d] = LfModelOffset(search->model, d, point->x[d], again.x[d]);
  return Length(search, point->x, difference) > SAME_ROOT;
}

int LfTryStart(LfRootSearch *search, const double *start)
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
