/* Freidlin and Wentzell's action of a path x(t), and with the term in brackets Onsager and Machlup's:

       S = integral of (x' - F) . D^-1 (x' - F) / 4 [+ div F / 2] dt.

   With a free time it takes the geometric form of Heymann and Vanden-Eijnden (2008). action.h gives the sum that stands
   for it. Below, L is one step's term of that sum, and its momentum dL/dv is D^-1 (v - t f) / 2t. */
#include "solvers/path/action.h"

/* Keeps the time of a step finite where the drift vanishes. */
static const double LEAST_POTENTIAL = 1e-200;

typedef struct {
  double v[LF_MAX_VARIABLES], f[LF_MAX_VARIABLES];
  LfMetric metric;
} Step;

static PetscErrorCode CreateMidpoints(const LfJet *jet, size_t count, LfArena *arena, LfMidpoints *midpoints)
{
  PetscCall(LfAllocate(arena, count * jet->dim, &midpoints->x));
  PetscCall(LfAllocate(arena, count * jet->noise_slopes.count, &midpoints->noise_slopes));
  return LfAllocate(arena, count * jet->outputs, &midpoints->jets);
}

PetscErrorCode LfActionSumCreate(const LfAction *action, int steps, LfArena *arena, LfActionSum *sum)
{
  const size_t count = steps, dim = action->jet->dim;

  *sum = (LfActionSum){.action = *action, .steps = steps};
  PetscCall(LfAllocate(arena, count, &sum->times));
  PetscCall(LfAllocate(arena, count, &sum->padding));
  PetscCall(LfAllocate(arena, count, &sum->potentials));
  PetscCall(LfAllocate(arena, count, &sum->weights));
  PetscCall(LfAllocate(arena, count * dim, &sum->momenta));
  PetscCall(LfAllocate(arena, (count + 1) * dim, &sum->gradient));
  PetscCall(LfAllocate(arena, count * action->jet->noise.count, &sum->noise));
  PetscCall(CreateMidpoints(action->jet, count, arena, &sum->at));
  return CreateMidpoints(action->jet, count, arena, &sum->nudged);
}

static double HalfDivergence(const LfJet *jet, const double *outputs, int stride)
{
  return jet->divergence ? outputs[(ptrdiff_t)LfJetDivergence(jet) * stride] / 2 : 0;
}

double LfActionPotential(const LfAction *action, const double *z)
{
  double outputs[LF_MAX_JET];
  LfMetric metric;

  if (!LfJetAt(action->jet, z, outputs) || !LfMetricAt(action->jet, z, &metric)) return NAN;
  return LfMetricSquare(&metric, outputs) / 4 + HalfDivergence(action->jet, outputs, 1) + action->energy;
}

static double Drift(const LfActionSum *sum, int step, int i)
{
  return sum->at.jets[(ptrdiff_t)i * sum->steps + step];
}

static double Slope(const LfActionSum *sum, const LfMidpoints *at, int step, int i, int j)
{
  return at->jets[(ptrdiff_t)LfJetSlope(sum->action.jet, i, j) * sum->steps + step];
}

/* The momentum times 2t. */
static double *ScaledMomentum(const LfActionSum *sum, int step)
{
  return sum->momenta + (ptrdiff_t)step * sum->action.jet->dim;
}

/* Adds factor * p . (dD/dz_j) p to each form[j]. */
static void AddNoiseForm(const LfActionSum *sum, const LfMidpoints *at, int step, double factor, const double *p,
                         double *form)
{
  const LfEntries *slopes = &sum->action.jet->noise_slopes;

  for (ptrdiff_t e = 0; e < slopes->count; e++) {
    const LfTensorEntry entry = slopes->entry[e];
    const double term = at->noise_slopes[e * sum->steps + step] * p[entry.row] * p[entry.column];
    form[entry.axis] += factor * (entry.row == entry.column ? term : 2 * term);
  }
}

/* Returns whether the step has noise in all directions. */
static bool DescribeStep(const LfActionSum *sum, const LfCurve *curve, int i, Step *step)
{
  for (int d = 0; d < curve->dim; d++) {
    step->v[d] = LfCurvePoint(curve, i + 1)[d] - LfCurvePoint(curve, i)[d];
    step->f[d] = Drift(sum, i, d);
  }
  return LfMetricFactor(sum->action.jet, sum->noise + i, sum->steps, &step->metric);
}

/* The derivatives of a step's cost as its midpoint moves along each axis, by the slopes in `at`. */
static void DifferentiateByMidpoint(const LfActionSum *sum, const LfMidpoints *at, int i, double *dLdx)
{
  const LfJet *jet = sum->action.jet;
  const double *p = ScaledMomentum(sum, i);

  for (int j = 0; j < jet->dim; j++) {
    dLdx[j] = jet->divergence ? sum->times[i] * Slope(sum, at, i, jet->dim, j) / 2 : 0;
    for (int k = 0; k < jet->dim; k++) dLdx[j] -= p[k] * Slope(sum, at, i, k, j) / 2;
  }
  AddNoiseForm(sum, at, i, -0.25 / sum->times[i], p, dLdx);
}

static bool EvaluateSlopes(const LfActionSum *sum, const LfMidpoints *at)
{
  const LfJet *jet = sum->action.jet;
  return LfJetEvaluate(jet, sum->steps, at->x, at->jets) &&
         LfEntriesEvaluate(&jet->noise_slopes, sum->steps, at->x, at->noise_slopes);
}

/* An optimiser often asks twice for one curve, and the model is the costly part. */
static bool EvaluateMidpoints(LfActionSum *sum, const LfCurve *curve)
{
  const LfJet *jet = sum->action.jet;
  double *all = sum->at.x;
  bool known = sum->has_jets;

  for (int i = 0; i < sum->steps; i++) {
    double z[LF_MAX_VARIABLES], x[LF_MAX_VARIABLES];
    for (int d = 0; d < curve->dim; d++) z[d] = (LfCurvePoint(curve, i)[d] + LfCurvePoint(curve, i + 1)[d]) / 2;
    LfJetToModel(jet, z, x);
    for (int d = 0; d < curve->dim; d++) {
      known &= all[d * sum->steps + i] == x[d];
      all[d * sum->steps + i] = x[d];
    }
  }
  sum->has_jets =
      known || (EvaluateSlopes(sum, &sum->at) && LfEntriesEvaluate(&jet->noise, sum->steps, all, sum->noise));
  return sum->has_jets;
}

/* The time that a step is given, or else the one that makes its action least. */
static double StepTime(const LfActionSum *sum, int i, double square_length, double W)
{
  if (sum->action.pace) return sum->action.pace[i];
  if (sum->action.duration) return sum->action.duration / sum->steps;
  return sqrt(square_length) / (2 * sqrt(W + LEAST_POTENTIAL));
}

/* L = |v - t f|^2 / 4t + t cost_of_time. Sets p = D^-1 (v - t f). */
static double StepAction(const Step *step, double time, double cost_of_time, double *p)
{
  double residual[LF_MAX_VARIABLES];

  for (int d = 0; d < step->metric.dim; d++) residual[d] = step->v[d] - time * step->f[d];
  return LfMetricApply(&step->metric, residual, p) / (4 * time) + time * cost_of_time;
}

/* Where the time is free it is at a minimum, so its change does not enter the gradient. */
static bool AddStep(LfActionSum *sum, const LfCurve *curve, int i)
{
  const LfAction *action = &sum->action;
  const int dim = curve->dim;
  const double half_divergence = HalfDivergence(action->jet, sum->at.jets + i, sum->steps);
  double dLdx[LF_MAX_VARIABLES];
  Step step;

  if (!DescribeStep(sum, curve, i, &step)) return false;
  sum->potentials[i] = LfMetricSquare(&step.metric, step.f) / 4 + half_divergence + action->energy;
  const double W = sum->potentials[i] + sum->padding[i], square = LfMetricSquare(&step.metric, step.v);
  if (!action->duration && W < 0) {
    sum->forbidden = true;
    return false;
  }
  const double time = sum->times[i] = StepTime(sum, i, square, W);
  sum->weights[i] = square > 0 ? square / LfDot(dim, step.v, step.v) : 1;
  sum->value += StepAction(&step, time, half_divergence + action->energy + sum->padding[i], ScaledMomentum(sum, i));
  sum->scale += square / (4 * time) + time * (fabs(W) + fabs(half_divergence));
  sum->duration += time;
  DifferentiateByMidpoint(sum, &sum->at, i, dLdx);
  for (int d = 0; d < dim; d++) {
    const double momentum = ScaledMomentum(sum, i)[d] / (2 * time);
    sum->gradient[i * dim + d] += dLdx[d] / 2 - momentum;
    sum->gradient[(i + 1) * dim + d] = dLdx[d] / 2 + momentum;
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
    double change[LF_MAX_VARIABLES] = {0};
    Step step;
    (void)DescribeStep(sum, curve, i, &step);
    for (int k = 0; k < curve->dim; k++)
      for (int j = 0; j < curve->dim; j++) change[k] += Slope(sum, &sum->at, i, k, j) * step.v[j];
    const double tip = LfMetricSquare(&step.metric, change) / 16; /* W half a step away from a fixed point */
    if (tip > 0) sum->padding[i] = tip * tip / (tip + 4 * sum->potentials[i]);
  }
}

/* The change of f from the midpoint of step i to the next, if their slopes cannot explain it. */
static double DriftJump(const LfActionSum *sum, int i, const double *stride)
{
  const int dim = sum->action.jet->dim;
  double change = 0, expected = 0, size = 0; /* squared */

  for (int k = 0; k < dim; k++) {
    for (int step = i; step <= i + 1; step++) {
      double rise = 0;
      for (int j = 0; j < dim; j++) rise += Slope(sum, &sum->at, step, k, j) * stride[j];
      expected += rise * rise;
    }
    change += pow(Drift(sum, i + 1, k) - Drift(sum, i, k), 2);
    size += pow(Drift(sum, i, k), 2);
  }
  return change > 4 * expected + 1e-16 * size ? sqrt(change) : 0;
}

/* Likewise for D, but relative to its smaller size. */
static double NoiseJump(const LfActionSum *sum, int i, const double *stride)
{
  const LfJet *jet = sum->action.jet;
  double expected[LF_MAX_VARIABLES] = {0}, jump = 0;

  for (ptrdiff_t e = 0; e < jet->noise_slopes.count; e++) {
    const LfTensorEntry entry = jet->noise_slopes.entry[e];
    const double *slope = &sum->at.noise_slopes[e * sum->steps + i];
    if (entry.row == entry.column) expected[entry.row] += (fabs(slope[0]) + fabs(slope[1])) * fabs(stride[entry.axis]);
  }
  for (ptrdiff_t e = 0; e < jet->noise.count; e++) {
    const LfTensorEntry entry = jet->noise.entry[e];
    const double *D = &sum->noise[e * sum->steps + i], change = fabs(D[1] - D[0]);
    if (entry.row == entry.column && change > 2 * expected[entry.row] + 1e-8 * D[0]) jump += change / fmin(D[0], D[1]);
  }
  return jump;
}

double LfActionJumps(const LfActionSum *sum, const LfCurve *curve)
{
  double cost = 0;

  for (int i = 0; i + 1 < sum->steps; i++) {
    double stride[LF_MAX_VARIABLES] = {0};
    for (int d = 0; d < curve->dim; d++) stride[d] = (LfCurvePoint(curve, i + 2)[d] - LfCurvePoint(curve, i)[d]) / 2;
    const double length = (LfCurveStep(curve, i) + LfCurveStep(curve, i + 1)) / 2, weight = sum->weights[i];
    const double error = length * (weight * DriftJump(sum, i, stride) +
                                   2 * sqrt(weight * fabs(sum->potentials[i])) * NoiseJump(sum, i, stride));
    if (error > 1e-12 * sum->scale) cost += error;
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

/* How v - t f - D p changes, at a fixed time and scaled momentum p, as each of the 2 dim coordinates moves. */
static void DifferentiateResidual(const LfActionSum *sum, int i, double (*change)[LF_MAX_VARIABLES])
{
  const LfEntries *slopes = &sum->action.jet->noise_slopes;
  const int dim = sum->action.jet->dim;

  for (int j = 0; j < dim; j++)
    for (int k = 0; k < dim; k++) change[j][k] = -sum->times[i] * Slope(sum, &sum->at, i, k, j) / 2;
  for (ptrdiff_t e = 0; e < slopes->count; e++) {
    const LfTensorEntry entry = slopes->entry[e];
    const double half = sum->at.noise_slopes[e * sum->steps + i] / 2;
    change[entry.axis][entry.row] -= half * ScaledMomentum(sum, i)[entry.column];
    if (entry.row != entry.column) change[entry.axis][entry.column] -= half * ScaledMomentum(sum, i)[entry.row];
  }
  for (int j = 0; j < dim; j++) {
    memcpy(change[dim + j], change[j], sizeof(double) * dim);
    change[j][j] -= 1;
    change[dim + j][j] += 1;
  }
}

/* A free time follows the points, and so takes the square of this vector away from the Hessian. */
static void FindRankOneTerm(const LfActionSum *sum, const Step *step, int i, double *rank_one)
{
  const LfJet *jet = sum->action.jet;
  const double square_time = sum->times[i] * sum->times[i];
  double dual_v[LF_MAX_VARIABLES], dual_f[LF_MAX_VARIABLES], shared[LF_MAX_VARIABLES] = {0};
  const double length = sqrt(LfMetricApply(&step->metric, step->v, dual_v));

  (void)LfMetricApply(&step->metric, step->f, dual_f);
  AddNoiseForm(sum, &sum->at, i, square_time / 4, dual_f, shared);
  AddNoiseForm(sum, &sum->at, i, -0.25, dual_v, shared);
  for (int j = 0; j < jet->dim; j++) {
    double rise = jet->divergence ? Slope(sum, &sum->at, i, jet->dim, j) : 0; /* twice that of W, at a fixed noise */
    for (int k = 0; k < jet->dim; k++) rise += dual_f[k] * Slope(sum, &sum->at, i, k, j);
    shared[j] -= rise * square_time / 2;
    rank_one[j] = (shared[j] - dual_v[j]) / length;
    rank_one[jet->dim + j] = (shared[j] + dual_v[j]) / length;
  }
}

/* All that needs no second derivative of the model. */
static void AddStiffness(const LfActionSum *sum, const LfCurve *curve, int i, LfBand *hessian)
{
  const int dim = curve->dim;
  double change[2 * LF_MAX_VARIABLES][LF_MAX_VARIABLES], dual[LF_MAX_VARIABLES], rank_one[2 * LF_MAX_VARIABLES] = {0};
  Step step;

  (void)DescribeStep(sum, curve, i, &step);
  DifferentiateResidual(sum, i, change);
  if (!sum->action.duration) FindRankOneTerm(sum, &step, i, rank_one);
  for (int c = 0; c < 2 * dim; c++) {
    (void)LfMetricApply(&step.metric, change[c], dual);
    for (int e = 0; e <= c; e++)
      AddEntry(hessian, dim, i, c, e, (LfDot(dim, dual, change[e]) - rank_one[c] * rank_one[e]) / (2 * sum->times[i]));
  }
}

static void AddCurvature(LfActionSum *sum, int axis, double nudge, LfBand *hessian)
{
  const LfJet *jet = sum->action.jet;
  const int dim = jet->dim, steps = sum->steps;

  for (int d = 0; d < dim; d++)
    for (int i = 0; i < steps; i++)
      sum->nudged.x[d * steps + i] = sum->at.x[d * steps + i] + nudge * jet->root[d][axis];
  if (!EvaluateSlopes(sum, &sum->nudged)) return;
  /* dL/dx is linear in the slopes. */
  for (int k = 0; k < steps * jet->outputs; k++) sum->nudged.jets[k] -= sum->at.jets[k];
  for (int k = 0; k < steps * jet->noise_slopes.count; k++) sum->nudged.noise_slopes[k] -= sum->at.noise_slopes[k];
  for (int i = 0; i < steps; i++) {
    double change[LF_MAX_VARIABLES];
    DifferentiateByMidpoint(sum, &sum->nudged, i, change);
    for (int j = 0; j < dim; j++)
      for (int corner = 0; corner < 4; corner++)
        AddEntry(hessian, dim, i, j + corner / 2 * dim, axis + corner % 2 * dim, change[j] / (4 * nudge));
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
  for (int axis = 0; axis < curve->dim && nudge > 0; axis++) AddCurvature(sum, axis, nudge, hessian);
}
