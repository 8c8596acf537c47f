#include "solvers/path/action.h"

/* Keeps the time of a step finite where the drift vanishes. */
static const double LEAST_POTENTIAL = 1e-200;

typedef struct {
  double v[LF_MAX_VARIABLES], length, time;
  double miss[LF_MAX_VARIABLES]; /* v - t f */
} Step;

PetscErrorCode LfActionSumCreate(const LfAction *action, int steps, LfArena *arena, LfActionSum *sum)
{
  const size_t count = steps, dim = action->jet->dim, outputs = action->jet->outputs;

  *sum = (LfActionSum){.action = *action, .steps = steps};
  PetscCall(LfAllocate(arena, count, &sum->times));
  PetscCall(LfAllocate(arena, count, &sum->padding));
  PetscCall(LfAllocate(arena, (count + 1) * dim, &sum->gradient));
  PetscCall(LfAllocate(arena, count * dim, &sum->x));
  PetscCall(LfAllocate(arena, count * dim, &sum->nudged_x));
  PetscCall(LfAllocate(arena, count * outputs, &sum->jets));
  return LfAllocate(arena, count * outputs, &sum->nudged_jets);
}

static double HalfDivergence(const LfJet *jet, const double *outputs, int stride)
{
  return jet->divergence ? outputs[(ptrdiff_t)LfJetDivergence(jet) * stride] / 2 : 0;
}

double LfActionPotential(const LfAction *action, const double *outputs, int stride)
{
  double square = 0;

  for (ptrdiff_t d = 0; d < action->jet->dim; d++) square += outputs[d * stride] * outputs[d * stride];
  return square / 4 + HalfDivergence(action->jet, outputs, stride) + action->energy;
}

static double Drift(const LfActionSum *sum, int step, int i)
{
  return sum->jets[(ptrdiff_t)i * sum->steps + step];
}

static double Slope(const LfActionSum *sum, const double *jets, int step, int i, int j)
{
  return jets[(ptrdiff_t)LfJetSlope(sum->action.jet, i, j) * sum->steps + step];
}

static void DescribeStep(const LfActionSum *sum, const LfCurve *curve, int i, Step *step)
{
  step->time = sum->times[i];
  for (int d = 0; d < curve->dim; d++) {
    step->v[d] = LfCurvePoint(curve, i + 1)[d] - LfCurvePoint(curve, i)[d];
    step->miss[d] = step->v[d] - step->time * Drift(sum, i, d);
  }
  step->length = sqrt(LfDot(curve->dim, step->v, step->v));
}

/* The derivative of a step's cost as its midpoint moves along axis j, by the slopes in `jets`. */
static double Pull(const LfActionSum *sum, const double *jets, int i, const Step *step, int j)
{
  const LfJet *jet = sum->action.jet;
  double pull = jet->divergence ? step->time * Slope(sum, jets, i, jet->dim, j) : 0;

  for (int k = 0; k < jet->dim; k++) pull -= step->miss[k] * Slope(sum, jets, i, k, j);
  return pull / 2;
}

/* An optimiser often asks twice for one curve, and the drift is the costly part. */
static bool EvaluateMidpoints(LfActionSum *sum, const LfCurve *curve)
{
  bool known = sum->has_jets;

  for (int i = 0; i < sum->steps; i++) {
    double z[LF_MAX_VARIABLES], x[LF_MAX_VARIABLES];
    for (int d = 0; d < curve->dim; d++) z[d] = (LfCurvePoint(curve, i)[d] + LfCurvePoint(curve, i + 1)[d]) / 2;
    LfJetToModel(sum->action.jet, z, x);
    for (int d = 0; d < curve->dim; d++) known &= sum->x[d * sum->steps + i] == x[d], sum->x[d * sum->steps + i] = x[d];
  }
  return sum->has_jets = known || LfJetEvaluate(sum->action.jet, sum->steps, sum->x, sum->jets);
}

/* Where the time is free it is at a minimum, so its change does not enter the gradient. */
static bool AddStep(LfActionSum *sum, const LfCurve *curve, int i)
{
  const LfAction *action = &sum->action;
  const int dim = curve->dim;
  const double W = LfActionPotential(action, sum->jets + i, sum->steps) + sum->padding[i];
  const double half_divergence = HalfDivergence(action->jet, sum->jets + i, sum->steps);
  Step step;

  if (!action->duration && W < 0) return sum->forbidden = true, false;
  const double time = sum->times[i] =
      action->duration ? action->duration / sum->steps : LfCurveStep(curve, i) / (2 * sqrt(W + LEAST_POTENTIAL));
  DescribeStep(sum, curve, i, &step);
  sum->value +=
      LfDot(dim, step.miss, step.miss) / (4 * time) + time * (half_divergence + action->energy + sum->padding[i]);
  sum->scale += step.length * step.length / (4 * time) + time * (fabs(W) + fabs(half_divergence));
  sum->duration += time;
  for (int d = 0; d < dim; d++) {
    const double pull = Pull(sum, sum->jets, i, &step, d) / 2, momentum = step.miss[d] / (2 * time);
    sum->gradient[i * dim + d] += pull - momentum;
    sum->gradient[(i + 1) * dim + d] = pull + momentum;
  }
  return isfinite(sum->value);
}

double LfActionEvaluate(LfActionSum *sum, const LfCurve *curve)
{
  bool finite = EvaluateMidpoints(sum, curve);

  sum->value = sum->scale = sum->duration = 0;
  memset(sum->gradient, 0, sizeof(double) * curve->dim);
  for (int i = 0; finite && i < sum->steps; i++) finite = AddStep(sum, curve, i);
  if (!finite) sum->value = INFINITY;
  return sum->value;
}

void LfActionPad(LfActionSum *sum, const LfCurve *curve)
{
  memset(sum->padding, 0, sizeof(double) * sum->steps);
  if (!curve || sum->action.duration || sum->action.jet->divergence) return;
  for (int i = 0; i < sum->steps; i++) {
    double tip = 0; /* W half a step away from a fixed point */
    Step step;
    DescribeStep(sum, curve, i, &step);
    for (int k = 0; k < curve->dim; k++) {
      double change = 0;
      for (int j = 0; j < curve->dim; j++) change += Slope(sum, sum->jets, i, k, j) * step.v[j];
      tip += change * change / 16;
    }
    if (tip > 0) sum->padding[i] = tip * tip / (tip + 4 * LfActionPotential(&sum->action, sum->jets + i, sum->steps));
  }
}

double LfActionJumps(const LfActionSum *sum, const LfCurve *curve)
{
  double cost = 0;

  for (int i = 0; i + 1 < sum->steps; i++) {
    double change = 0, expected = 0, size = 0; /* squared */
    for (int k = 0; k < curve->dim; k++) {
      for (int step = i; step <= i + 1; step++) {
        double rise = 0;
        for (int j = 0; j < curve->dim; j++)
          rise += Slope(sum, sum->jets, step, k, j) * (LfCurvePoint(curve, i + 2)[j] - LfCurvePoint(curve, i)[j]) / 2;
        expected += rise * rise;
      }
      change += pow(Drift(sum, i + 1, k) - Drift(sum, i, k), 2), size += pow(Drift(sum, i, k), 2);
    }
    const double error = sqrt(change) * (LfCurveStep(curve, i) + LfCurveStep(curve, i + 1)) / 2;
    if (change > 4 * expected + 1e-16 * size && error > 1e-12 * sum->scale) cost += error;
  }
  return cost;
}

/* Row and column count the 2 dim coordinates of the step's ends. The ends of the curve do not move. */
static void AddEntry(LfBand *hessian, int dim, int step, int row, int column, double value)
{
  const int first = (step - 1) * dim;

  if (column <= row && first + column >= 0 && first + row < hessian->rows)
    LfBandRow(hessian, first + row)[first + column] += value;
}

/* All that needs no second derivative of the drift. A free time takes a term of rank one away. */
static void AddStiffness(const LfActionSum *sum, const LfCurve *curve, int i, LfBand *hessian)
{
  const LfJet *jet = sum->action.jet;
  const int dim = curve->dim;
  double change[2 * LF_MAX_VARIABLES][LF_MAX_VARIABLES], relief[2 * LF_MAX_VARIABLES]; /* of the miss; of the time */
  Step step = {0};

  DescribeStep(sum, curve, i, &step);
  for (int c = 0; c < 2 * dim; c++) {
    const int j = c % dim, sign = c < dim ? -1 : 1;
    double rise = jet->divergence ? Slope(sum, sum->jets, i, dim, j) : 0; /* twice that of W */
    for (int k = 0; k < dim; k++) {
      change[c][k] = sign * (k == j) - step.time * Slope(sum, sum->jets, i, k, j) / 2;
      rise += Drift(sum, i, k) * Slope(sum, sum->jets, i, k, j);
    }
    relief[c] = sum->action.duration ? 0 : (sign * step.v[j] - rise * step.time * step.time / 2) / step.length;
    for (int e = 0; e <= c; e++)
      AddEntry(hessian, dim, i, c, e, (LfDot(dim, change[c], change[e]) - relief[c] * relief[e]) / (2 * step.time));
  }
}

static void AddCurvature(LfActionSum *sum, const LfCurve *curve, int axis, double nudge, LfBand *hessian)
{
  const LfJet *jet = sum->action.jet;
  const int dim = curve->dim, steps = sum->steps;

  for (int d = 0; d < dim; d++)
    for (int i = 0; i < steps; i++) sum->nudged_x[d * steps + i] = sum->x[d * steps + i] + nudge * jet->root[d][axis];
  if (!LfJetEvaluate(jet, steps, sum->nudged_x, sum->nudged_jets)) return;
  for (int i = 0; i < steps; i++) {
    Step step;
    DescribeStep(sum, curve, i, &step);
    for (int j = 0; j < dim; j++) {
      const double curvature = (Pull(sum, sum->nudged_jets, i, &step, j) - Pull(sum, sum->jets, i, &step, j)) / nudge;
      for (int corner = 0; corner < 4; corner++)
        AddEntry(hessian, dim, i, j + corner / 2 * dim, axis + corner % 2 * dim, curvature / 4);
    }
  }
}

void LfActionHessian(LfActionSum *sum, const LfCurve *curve, LfBand *hessian)
{
  double length = 0;

  memset(hessian->entries, 0, LfBandBytes(hessian));
  for (int i = 0; i < sum->steps; i++) {
    AddStiffness(sum, curve, i, hessian);
    length += LfCurveStep(curve, i);
  }
  const double nudge = 1e-7 * length + 1e-10 * sqrt(LfDot(curve->dim, curve->z, curve->z));
  for (int axis = 0; axis < curve->dim && nudge > 0; axis++) AddCurvature(sum, curve, axis, nudge, hessian);
}
