/* A cycle's numbers and their errors, from three meshes or more, each with the intervals of the last cut in two. */
#include "solvers/cycles/search.h"

#include "models/periodic.h"
#include "solvers/cycles/collocation.h"
#include "solvers/cycles/floquet.h"
#include "solvers/cycles/periodic_system.h"

enum { FEWEST_MESHES = 3, MOST_MESHES = 6 };

/* Relative errors at which the refinement ends: of the period, and of the exponents and the period's variance. */
static const double OF_PERIOD = 1e-8, OF_OTHERS = 1e-5;

/* Relative: what rounding may do to the exponents of a map that is far from normal. */
static const double OF_PRODUCT = 1e-8;

/* See LfLoopWork. Such a cycle gets only three meshes, and begins with a coarser one. */
static const double COSTLY = 5e6;

/* The error is twice the last change; but no less than this share of the one before, lest two meshes agree by chance. A
   smooth drift gives 1 / 256 or so. */
static const double OF_EARLIER_CHANGE = 0.06;

/* The s at which a variable that turns passes the lower end of its range. */
static double BeginningOfTurn(LfModel model, const LfLoop *loop, int d)
{
  const double sign = copysign(1, LfLoopShift(loop, d)), period = model->hi[d] - model->lo[d];
  const double goal = model->lo[d] + sign * period * ceil(sign * (loop->x[d] - model->lo[d]) / period);
  double before = 0, after = 1, x[LF_MAX_VARIABLES];

  for (int halvings = 0; halvings < 55; halvings++) {
    LfLoopAt(loop, (before + after) / 2, x, NULL);
    *(sign * (x[d] - goal) < 0 ? &before : &after) = (before + after) / 2;
  }
  return after;
}

static void Locate(LfModel model, const LfLoop *loop, LfCycle *cycle)
{
  double x[LF_MAX_VARIABLES], lowest[LF_MAX_VARIABLES], highest[LF_MAX_VARIABLES];
  int turning = -1, moving = 0;

  LfLoopExtremes(model, loop, lowest, highest);
  for (int d = loop->dim - 1; d >= 0; d--) {
    cycle->turns[d] = LfLoopTurns(model, loop, d);
    if (cycle->turns[d]) turning = d;
    if (highest[d] - lowest[d] > 1e-3 * cycle->size[d]) moving = d;
  }
  cycle->origin = turning >= 0 ? BeginningOfTurn(model, loop, turning) : LfLoopExtremum(loop, moving, 1);
  LfLoopAt(loop, cycle->origin, x, NULL);
  for (int d = 0; d < loop->dim; d++) {
    cycle->x[d].value = d == turning ? model->lo[d] : LfModelWrap(model, d, x[d]);
    cycle->lowest[d].value = lowest[d];
    cycle->highest[d].value = highest[d];
  }
}

/* Under weak noise the phase diffuses, and gains the variance 2 times the integral of Z . D Z dt in each round. */
static double PeriodVariance(const LfDynamics *dynamics, const LfLoop *loop, const LfLoop *adjoint)
{
  const int dim = loop->dim;
  double x[LF_MAX_VARIABLES], Z[LF_MAX_VARIABLES], D[LF_MAX_VARIABLES * LF_MAX_VARIABLES], sum = 0;

  if (dynamics->noise.timed || !memchr(dynamics->noise.noiseless, false, (size_t)dim)) return NAN;
  for (int j = 0; j < loop->intervals; j++)
    for (int i = 0; i < LF_LOOP_DEGREE; i++) {
      const double weight = LF_GAUSS_WEIGHT[i] * (loop->mesh[j + 1] - loop->mesh[j]);
      LfLoopWithin(loop, j, LF_GAUSS_POINT[i], x, NULL);
      LfLoopWithin(adjoint, j, LF_GAUSS_POINT[i], Z, NULL);
      LfWrapState(dynamics->model, x, x);
      if (LfDynamicsDiffusion(dynamics, 1, x, D) >= 0) return NAN;
      for (int k = 0; k < dim * dim; k++) sum += weight * Z[k / dim] * D[k] * Z[k % dim];
    }
  return 2 * exp(loop->ln_period) * sum;
}

/* Where the drift jumps or has a kink, its Jacobian misses a part of its change along the orbit. The exponents miss as
   much. Returns that part, relative to the drift, summed over a round. */
static double UnexplainedChange(const LfVectorField *field, const LfLoop *loop, const double *size)
{
  const int dim = loop->dim;
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES], total = 0;
  LfFieldSlopes first, last, within;

  for (int j = 0; j < loop->intervals; j++) {
    double missed = 0, before = 0, after = 0, explained[LF_MAX_VARIABLES] = {0};
    if (!field->linearise(field, LfLoopNode(loop, j * LF_LOOP_DEGREE), 0, &first) ||
        !field->linearise(field, LfLoopNode(loop, (j + 1) * LF_LOOP_DEGREE), 0, &last))
      return INFINITY;
    for (int i = 0; i < LF_LOOP_DEGREE; i++) {
      LfLoopWithin(loop, j, LF_GAUSS_POINT[i], x, slope);
      if (!field->linearise(field, x, 0, &within)) return INFINITY;
      for (int k = 0; k < dim * dim; k++)
        explained[k / dim] +=
            LF_GAUSS_WEIGHT[i] * (loop->mesh[j + 1] - loop->mesh[j]) * within.jacobian[k] * slope[k % dim];
    }
    for (int d = 0; d < dim; d++) {
      missed = fmax(missed, fabs(last.drift[d] - first.drift[d] - explained[d]) / size[d]);
      before = fmax(before, fabs(first.drift[d]) / size[d]);
      after = fmax(after, fabs(last.drift[d]) / size[d]);
    }
    total += missed / fmin(before, after);
  }
  return total;
}

/* The errors are only those that the meshes do not show. */
static bool Measure(const LfCycleSearch *search, int level, LfLoop *loop, LfLoop *adjoint, LfCycle *cycle)
{
  const LfVectorField *field = &search->field;
  LfLoopMetric metric = {.parameter = 1};
  LfLoopCorrector corrector = {field, &metric, .tolerance = 1e-11, .most_steps = 12};

  LfLoopSizes(field, loop, metric.size);
  if (!LfLoopCorrect(&corrector, loop, NULL) || !LfFloquetExponents(field, loop, level + 1, &cycle->floquet))
    return false;
  const double period = exp(loop->ln_period), rounding = corrector.last_step + 1e-13;
  const double unexplained = search->dynamics->kinked ? 3 * UnexplainedChange(field, loop, metric.size) : 0;
  memcpy(cycle->size, metric.size, sizeof cycle->size);
  cycle->period = (LfEstimate){period, rounding * period};
  cycle->stable = !LfUnstableExponents(&cycle->floquet);
  for (int i = 0; i < cycle->floquet.count; i++)
    cycle->floquet.error[i] += (10 * rounding + unexplained) / period +
                               (10 * rounding + (loop->dim > 2 ? OF_PRODUCT : 0)) * fabs(cycle->floquet.real[i]);
  if (!cycle->stable || !LfLoopAdjoint(field, metric.size, loop, adjoint)) LfLoopRelease(adjoint);
  const double variance = adjoint->intervals ? PeriodVariance(search->dynamics, loop, adjoint) : NAN;
  cycle->period_variance = (LfEstimate){variance, (100 * rounding + 2 * unexplained) * variance};
  Locate(field->model, loop, cycle);
  for (int d = 0; d < loop->dim; d++)
    cycle->x[d].error = cycle->lowest[d].error = cycle->highest[d].error =
        (rounding + LfLoopError(loop, metric.size)) * metric.size[d] + 16 * DBL_EPSILON * fabs(cycle->x[d].value);
  return true;
}

/* From an exponent to the nearest of another mesh's. */
static double ExponentChange(const LfCycle *cycle, int i, const LfCycle *other)
{
  double least = INFINITY;

  for (int k = 0; k < other->floquet.count; k++) {
    const double turn = cycle->floquet.imaginary[i] - other->floquet.imaginary[k];
    least = fmin(
        least, hypot(cycle->floquet.real[i] - other->floquet.real[k], remainder(turn, 2 * M_PI / cycle->period.value)));
  }
  return least;
}

/* Adds to the errors of the last of three meshes. Past a kink the order is low and erratic. */
static LfCycle AddChanges(LfModel model, const LfCycle *level, bool kinked)
{
  LfCycle cycle = level[2];

  for (int k = 0; k < 2; k++) {
    const LfCycle *other = &level[k];
    const double share = k ? 2 : kinked ? 1 : OF_EARLIER_CHANGE;
    cycle.period.error += share * fabs(cycle.period.value - other->period.value);
    cycle.period_variance.error += share * fabs(cycle.period_variance.value - other->period_variance.value);
    for (int i = 0; i < cycle.floquet.count; i++) cycle.floquet.error[i] += share * ExponentChange(&cycle, i, other);
    for (int d = 0; d < model->dim; d++) {
      cycle.x[d].error += fmax(share, 0.2) * fabs(LfModelOffset(model, d, cycle.x[d].value, other->x[d].value));
      cycle.lowest[d].error += share * fabs(LfModelOffset(model, d, cycle.lowest[d].value, other->lowest[d].value));
      cycle.highest[d].error += share * fabs(LfModelOffset(model, d, cycle.highest[d].value, other->highest[d].value));
    }
  }
  return cycle;
}

static bool IsAccurate(const LfCycle *cycle)
{
  bool accurate = cycle->period.error <= OF_PERIOD * cycle->period.value &&
                  !(cycle->period_variance.error > OF_OTHERS * cycle->period_variance.value);

  for (int i = 0; i < cycle->floquet.count; i++)
    accurate &= cycle->floquet.error[i] <= OF_OTHERS * fabs(cycle->floquet.real[i]);
  return accurate;
}

static bool IsNeutral(const LfCycle *cycle)
{
  const LfFloquet *floquet = &cycle->floquet;

  if (floquet->count && floquet->real[0] > floquet->error[0] + LF_NEUTRAL_MULTIPLIER / cycle->period.value) {
    for (int i = 1; i < floquet->count; i++)
      if (fabs(floquet->real[i]) + floquet->error[i] < LF_NEUTRAL_MULTIPLIER / cycle->period.value) return true;
    return false;
  }
  return floquet->count && floquet->real[0] > -floquet->error[0] - LF_NEUTRAL_MULTIPLIER / cycle->period.value;
}

PetscErrorCode LfCycleDescribe(const LfCycleSearch *search, LfCycle *cycle, const char **failure)
{
  LfScoped(LfLoopRelease) LfLoop loop = {0}, adjoint = {0};
  LfCycle level[FEWEST_MESHES] = {*cycle, *cycle, *cycle}, best = *cycle;

  *failure = "could not be computed";
  const bool costly = LfLoopWork(&cycle->loop) > COSTLY;
  if (!(costly ? LfLoopAdapt(&cycle->loop, cycle->size, 100 * LF_ROUGH_LOOP, cycle->loop.intervals, &loop)
               : LfLoopCopy(&cycle->loop, &loop)))
    return PETSC_SUCCESS;
  for (int meshes = 1; meshes <= MOST_MESHES; meshes++) {
    memmove(level, level + 1, 2 * sizeof *level);
    if ((meshes > 1 && !LfLoopHalve(&loop, &loop)) || !Measure(search, meshes - 1, &loop, &adjoint, &level[2]))
      return PETSC_SUCCESS;
    if (meshes < FEWEST_MESHES) continue;
    best = AddChanges(search->field.model, level, search->dynamics->kinked);
    if (IsAccurate(&best) || costly || 2 * loop.intervals > LfMostIntervals(loop.dim)) break;
  }
  *failure = IsNeutral(&best) ? "neither attracts nor repels, as far as can be told, so it may not be isolated" : NULL;
  *cycle = best;
  PetscCall(LfLoopKeep(&loop, search->arena, &cycle->loop));
  return LfLoopKeep(&adjoint, search->arena, &cycle->response);
}
