#include "solvers/cycles/collocation.h"

#include "solvers/cycles/periodic_system.h"

enum { MOST_MESHES = 8, STEPS_FROM_GUESS = 16, MOST_SETBACKS = 2 };

/* In the metric: the longest of Newton's steps; one that rounding alone may cause; and a loop that is a point. */
static const double LONGEST_STEP = 0.5, NOISY_STEP = 1e-6, COLLAPSED = 1e-2;

/* Of the square of a change in the period's logarithm, which may grow without bound along a branch. */
static const double WEIGHT_OF_PERIOD = 0.25;

double LfLoopDot(const LfLoopMetric *metric, const LfLoop *a, const LfLoop *b)
{
  static const double boole[] = {7.0 / 90, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90};
  double sum = 0;

  for (int j = 0; j < a->intervals; j++)
    for (int i = 0; i <= LF_LOOP_DEGREE; i++) {
      const double *u = LfLoopNode(a, j * LF_LOOP_DEGREE + i), *v = LfLoopNode(b, j * LF_LOOP_DEGREE + i);
      for (int d = 0; d < a->dim; d++)
        sum += boole[i] * (a->mesh[j + 1] - a->mesh[j]) * u[d] * v[d] / PetscSqr(metric->size[d]);
    }
  return sum / a->dim + WEIGHT_OF_PERIOD * a->ln_period * b->ln_period +
         a->parameter * b->parameter / PetscSqr(metric->parameter);
}

typedef struct {
  const LfVectorField *field;
  const double *size;
  const LfLoop *loop, *normal;
} Linearisation;

static bool NewtonTerms(const void *context, int interval, double share, LfPeriodicTerms *terms)
{
  const Linearisation *about = context;
  const int dim = about->loop->dim;
  const double period = exp(about->loop->ln_period);
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES], normal[LF_MAX_VARIABLES];
  LfFieldSlopes slopes;

  LfLoopWithin(about->loop, interval, share, x, slope);
  if (about->normal) LfLoopWithin(about->normal, interval, share, normal, NULL);
  if (!about->field->linearise(about->field, x, about->loop->parameter, &slopes)) return false;
  for (int i = 0; i < dim * dim; i++) terms->A[i] = period * slopes.jacobian[i];
  for (int d = 0; d < dim; d++) {
    terms->B[0][d] = period * slopes.drift[d];
    terms->B[1][d] = period * slopes.by_parameter[d];
    terms->r[d] = terms->B[0][d] - slope[d];
    terms->W[0][d] = slope[d] / PetscSqr(about->size[d]);
    terms->W[1][d] = about->normal ? normal[d] / (dim * PetscSqr(about->size[d])) : 0;
  }
  return true;
}

static double StepLength(const LfLoopMetric *metric, const LfLoop *step)
{
  double length = fmax(fabs(step->ln_period), fabs(step->parameter) / metric->parameter);

  for (int k = 0; k < LfLoopNodes(step); k++)
    for (int d = 0; d < step->dim; d++) length = PetscMax(length, fabs(LfLoopNode(step, k)[d]) / metric->size[d]);
  return length;
}

static bool HasCollapsed(const LfLoop *loop, const double *size)
{
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfLoopBounds(loop, lo, hi);
  for (int d = 0; d < loop->dim; d++)
    if (hi[d] - lo[d] > COLLAPSED * size[d]) return false;
  return true;
}

static bool Normalise(const LfLoopMetric *metric, LfLoop *direction)
{
  const double length = sqrt(LfLoopDot(metric, direction, direction));

  LfLoopScale(direction, 1 / length);
  return isnormal(length);
}

bool LfLoopCorrect(LfLoopCorrector *corrector, LfLoop *loop, LfLoop *tangent)
{
  LfScoped(LfLoopRelease) LfLoop step = {0};
  const LfLoopMetric *metric = corrector->metric;
  const LfLoop *normal = corrector->normal;
  const Linearisation about = {corrector->field, metric->size, loop, normal};
  const LfPeriodicSystem system = {loop, metric->size, &about, NewtonTerms,
                                   .C[1] = {normal ? WEIGHT_OF_PERIOD * normal->ln_period : 0,
                                            normal ? normal->parameter / PetscSqr(metric->parameter) : 1}};

  int setbacks = 0;

  corrector->last_step = INFINITY;
  for (corrector->steps = 1; corrector->steps <= corrector->most_steps; corrector->steps++) {
    if (!LfPeriodicSolve(&system, &step, tangent)) return false;
    if (!normal) step.parameter = 0;
    const double length = StepLength(metric, &step), before = corrector->last_step;
    LfLoopAdd(loop, fmin(1, LONGEST_STEP / length), &step);
    corrector->last_step = length;
    if (HasCollapsed(loop, metric->size)) return false;
    if (length < corrector->tolerance || (length < NOISY_STEP && length > before / 2))
      return !tangent || Normalise(metric, tangent);
    setbacks += length > NOISY_STEP && length > 0.9 * before;
    if (setbacks > MOST_SETBACKS) return false;
  }
  return false;
}

int LfMostIntervals(int dim)
{
  return PetscClipInterval(1000000 / (dim * dim), 1000, 8000);
}

bool LfLoopConverge(const LfVectorField *field, LfLoop *loop)
{
  LfLoopMetric metric = {.parameter = 1};
  LfLoopCorrector corrector = {field, &metric, .tolerance = NOISY_STEP, .most_steps = STEPS_FROM_GUESS};

  LfLoopSizes(field, loop, metric.size);
  for (int meshes = 0; meshes < MOST_MESHES; meshes++) {
    if (!LfLoopCorrect(&corrector, loop, NULL)) return false;
    LfLoopSizes(field, loop, metric.size);
    if (meshes && LfLoopError(loop, metric.size) < 4 * LF_ROUGH_LOOP) return true;
    if (!LfLoopAdapt(loop, metric.size, LF_ROUGH_LOOP, LfMostIntervals(loop->dim) / 4, loop)) return false;
  }
  return LfLoopCorrect(&corrector, loop, NULL);
}

/* The first unknown number makes the discrete equations regular, and tends to 0. The second is idle. */
static bool AdjointTerms(const void *context, int interval, double share, LfPeriodicTerms *terms)
{
  const Linearisation *about = context;
  const int dim = about->loop->dim;
  const double period = exp(about->loop->ln_period);
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES];
  LfFieldSlopes slopes;

  LfLoopWithin(about->loop, interval, share, x, slope);
  if (!about->field->linearise(about->field, x, about->loop->parameter, &slopes)) return false;
  for (int a = 0; a < dim; a++) {
    for (int b = 0; b < dim; b++) terms->A[a * dim + b] = -period * slopes.jacobian[b * dim + a];
    terms->B[0][a] = slope[a] / PetscSqr(about->size[a]);
    terms->B[1][a] = terms->r[a] = terms->W[0][a] = 0;
    terms->W[1][a] = slope[a];
  }
  return true;
}

bool LfLoopAdjoint(const LfVectorField *field, const double *size, const LfLoop *loop, LfLoop *adjoint)
{
  const Linearisation about = {field, size, loop, NULL};
  double inverse_size[LF_MAX_VARIABLES];

  for (int d = 0; d < loop->dim; d++) inverse_size[d] = 1 / size[d];
  if (!LfPeriodicSolve(&(LfPeriodicSystem){loop, inverse_size, &about, AdjointTerms, .C[0][1] = 1}, NULL, adjoint))
    return false;
  LfLoopScale(adjoint, exp(loop->ln_period));
  return true;
}

/* Any forcing without a symmetry will do. */
static bool ForcedTerms(const void *context, int interval, double share, LfPeriodicTerms *terms)
{
  const Linearisation *about = context;
  const double s = LfLoopPlace(about->loop, (interval + share) * LF_LOOP_DEGREE);

  if (!NewtonTerms(context, interval, share, terms)) return false;
  for (int d = 0; d < about->loop->dim; d++) terms->r[d] = about->size[d] * cos(d + 5 * s * s);
  return true;
}

/* By one step of inverse iteration. */
bool LfLoopNullVector(const LfVectorField *field, const LfLoopMetric *metric, const LfLoop *loop, LfLoop *direction)
{
  const Linearisation about = {field, metric->size, loop, NULL};

  return LfPeriodicSolve(&(LfPeriodicSystem){loop, metric->size, &about, ForcedTerms, .C[1][1] = 1}, direction, NULL) &&
         Normalise(metric, direction);
}
