#include "solvers/cycles/branch.h"

#include "support/dense.h"

enum { HOPF_INTERVALS = 10, CORRECTIONS = 7, STEPS_ON_MESH = 6, MERGER_SAMPLES = 24 };

/* In the metric. The longest step shrinks a circle by less than half, so none leaps through a Hopf point. */
static const double FIRST_STEP = 0.02, SHORTEST_STEP = 1e-7, LONGEST_STEP = 0.15, CONVERGED = 1e-5;
/* The metric's unit of the parameter, as a share of its range. */
static const double UNIT_OF_PARAMETER = 0.15;
/* The least cosine between the tangents of a step, and one that allows a longer step. */
static const double SHARPEST_BEND = 0.93, GENTLE_BEND = 0.985;
/* Of the fixed point's linear reach: the amplitude of the first orbit. */
static const double AT_BIRTH = 2e-3;

void LfCyclePointRelease(LfCyclePoint *point)
{
  LfLoopRelease(&point->loop);
  LfLoopRelease(&point->tangent);
}

void LfCycleBranchRelease(LfCycleBranch *branch)
{
  LfCyclePointRelease(&branch->from);
  LfCyclePointRelease(&branch->to);
}

static void Measure(LfCycleBranch *branch, const LfLoop *loop)
{
  LfLoopSizes(branch->field, loop, branch->metric.size);
  branch->metric.parameter = UNIT_OF_PARAMETER * branch->range;
}

static LfLoopCorrector Corrector(const LfCycleBranch *branch, const LfLoop *normal)
{
  return (LfLoopCorrector){branch->field, &branch->metric, normal, CONVERGED, .most_steps = CORRECTIONS};
}

/* Returns the number of corrections, or 0 if they fail. */
static int Step(const LfCycleBranch *branch, const LfCyclePoint *from, double length, LfCyclePoint *to)
{
  LfLoopCorrector corrector = Corrector(branch, &from->tangent);

  if (!LfLoopCopy(&from->loop, &to->loop)) return 0;
  LfLoopAdd(&to->loop, length, &from->tangent);
  return LfLoopCorrect(&corrector, &to->loop, &to->tangent) ? corrector.steps : 0;
}

bool LfBranchStep(const LfCycleBranch *branch, const LfCyclePoint *from, double length, LfCyclePoint *to)
{
  return Step(branch, from, length, to);
}

/* The orbits of the linear flow are u cos(w t) + J u sin(w t) / w, where (J^2 + w^2) u = 0. All is in units of `reach`.
 */
static bool FindHopfPlane(int dim, const double *jacobian, const double *reach, double frequency, double *u, double *v)
{
  double J[LF_MAX_VARIABLES * LF_MAX_VARIABLES] = {0}, matrix[LF_MAX_VARIABLES * LF_MAX_VARIABLES], largest = 0;

  for (int i = 0; i < dim * dim; i++) J[i] = jacobian[i] * reach[i % dim] / reach[i / dim] / frequency;
  for (int i = 0; i < dim * dim; i++) {
    matrix[i] = i / dim == i % dim ? 1 + 1e-6 : 0;
    for (int k = 0; k < dim; k++) matrix[i] += J[i / dim * dim + k] * J[k * dim + i % dim];
  }
  for (int d = 0; d < dim; d++) u[d] = cos(d * d + 0.5);
  for (int iteration = 0; iteration < 3; iteration++)
    if (!LfDenseSolve(dim, matrix, u)) return false;
  for (int d = 0; d < dim; d++) v[d] = LfDot(dim, J + (ptrdiff_t)d * dim, u);
  for (int d = 0; d < dim; d++) largest = fmax(largest, hypot(u[d], v[d]));
  for (int d = 0; d < dim; d++) {
    u[d] /= largest;
    v[d] /= largest;
  }
  return true;
}

bool LfBranchFromHopf(LfCycleBranch *branch, const double *x, double parameter, double frequency)
{
  const int dim = branch->field->model->dim;
  LfLoop *loop = &branch->from.loop, *swing = &branch->from.tangent;
  double reach[LF_MAX_VARIABLES], u[LF_MAX_VARIABLES], v[LF_MAX_VARIABLES];
  LfFieldSlopes slopes;

  LfLinearReach(branch->field, x, parameter, reach);
  if (!branch->field->linearise(branch->field, x, parameter, &slopes) ||
      !FindHopfPlane(dim, slopes.jacobian, reach, frequency, u, v) || !LfLoopCreate(dim, HOPF_INTERVALS, swing))
    return false;
  for (int j = 0; j <= HOPF_INTERVALS; j++) swing->mesh[j] = (double)j / HOPF_INTERVALS;
  for (int k = 0, last = LfLoopNodes(swing) - 1; k <= last; k++) {
    const double angle = 2 * M_PI * (k % last) / last;
    for (int d = 0; d < dim; d++)
      LfLoopNode(swing, k)[d] = AT_BIRTH * reach[d] * (u[d] * cos(angle) + v[d] * sin(angle));
  }
  if (!LfLoopCopy(swing, loop)) return false;
  for (int i = 0; i < LfLoopNodes(loop) * dim; i++) loop->x[i] += x[i % dim];
  loop->ln_period = log(2 * M_PI / frequency);
  loop->parameter = parameter;
  Measure(branch, loop);
  branch->next_length = LONGEST_STEP;
  return Step(branch, &branch->from, 0, &branch->to);
}

bool LfBranchFromLoop(LfCycleBranch *branch, const LfLoop *loop, int way)
{
  LfLoopCorrector corrector = Corrector(branch, NULL);

  Measure(branch, loop);
  branch->next_length = FIRST_STEP;
  if (!LfLoopCopy(loop, &branch->to.loop) || !LfLoopCorrect(&corrector, &branch->to.loop, &branch->to.tangent))
    return false;
  LfLoopScale(&branch->to.tangent, way);
  return true;
}

bool LfBranchFromDoubling(LfCycleBranch *branch, const LfLoop *loop)
{
  LfCyclePoint *from = &branch->from;

  Measure(branch, loop);
  branch->next_length = FIRST_STEP / 20;
  return LfLoopDouble(loop, &from->loop) &&
         LfLoopNullVector(branch->field, &branch->metric, &from->loop, &from->tangent) &&
         Step(branch, from, branch->next_length, &branch->to);
}

/* Makes the end of the last step the beginning of the next, on a new mesh if that is due and can be solved. */
static void MoveOn(LfCycleBranch *branch)
{
  LfScoped(LfCyclePointRelease) LfCyclePoint guess = {0};
  LfCyclePoint *from = &branch->from, *to = &branch->to;
  const double *size = branch->metric.size;

  Measure(branch, &to->loop);
  LfLoopScale(&to->tangent, 1 / sqrt(LfLoopDot(&branch->metric, &to->tangent, &to->tangent)));
  if ((++branch->steps % STEPS_ON_MESH == 0 || LfLoopError(&to->loop, size) > 2 * LF_ROUGH_LOOP) &&
      LfLoopAdapt(&to->loop, size, LF_ROUGH_LOOP / 2, LfMostIntervals(to->loop.dim) / 4, &guess.loop) &&
      LfLoopResample(&to->tangent, &guess.loop, &guess.tangent) && Step(branch, &guess, 0, from))
    return;
  LfLoopSwap(&from->loop, &to->loop);
  LfLoopSwap(&from->tangent, &to->tangent);
}

/* The correction of a smooth step is shorter than the step. */
static bool HasLeapt(const LfCycleBranch *branch)
{
  LfScoped(LfLoopRelease) LfLoop chord = {0};

  if (!LfLoopCopy(&branch->to.loop, &chord)) return true;
  LfLoopAdd(&chord, -1, &branch->from.loop);
  return LfLoopDot(&branch->metric, &chord, &chord) > PetscSqr(branch->length / SHARPEST_BEND + CONVERGED);
}

bool LfBranchAdvance(LfCycleBranch *branch)
{
  MoveOn(branch);
  const double allowed = 100 * fmax(LF_ROUGH_LOOP, LfLoopError(&branch->from.loop, branch->metric.size));
  for (branch->length = branch->next_length; branch->length > SHORTEST_STEP; branch->length /= 2) {
    const int corrections = Step(branch, &branch->from, branch->length, &branch->to);
    if (!corrections || HasLeapt(branch) || LfLoopError(&branch->to.loop, branch->metric.size) > allowed) continue;
    const double bend = LfLoopDot(&branch->metric, &branch->from.tangent, &branch->to.tangent);
    if (bend < SHARPEST_BEND && branch->length > FIRST_STEP / 100) continue; /* a kink of the drift makes a corner */
    const bool easy = corrections <= 4 && branch->length == branch->next_length;
    branch->next_length = fmin(branch->length * (!easy ? 1 : bend > GENTLE_BEND ? 1.7 : 1.15), LONGEST_STEP);
    return true;
  }
  (void)LfLoopCopy(&branch->from.loop, &branch->to.loop);
  (void)LfLoopCopy(&branch->from.tangent, &branch->to.tangent);
  return false;
}

bool LfBranchShorten(LfCycleBranch *branch)
{
  LfScoped(LfCyclePointRelease) LfCyclePoint middle = {0};

  if (branch->length < 100 * SHORTEST_STEP || !Step(branch, &branch->from, branch->length / 2, &middle)) return false;
  LfLoopSwap(&middle.loop, &branch->to.loop);
  LfLoopSwap(&middle.tangent, &branch->to.tangent);
  branch->next_length = branch->length /= 2;
  return true;
}

/* Of the chord, of the first tangent and of the second. A share is measured along the first. */
static void HermiteWeights(const LfCycleBranch *branch, double s, double *weight)
{
  const double bend = fmax(LfLoopDot(&branch->metric, &branch->from.tangent, &branch->to.tangent), SHARPEST_BEND);

  weight[0] = s * s * (3 - 2 * s);
  weight[1] = branch->length * s * (1 - s) * (1 - s);
  weight[2] = -branch->length * s * s * (1 - s) / bend;
}

double LfBranchParameter(const LfCycleBranch *branch, double share)
{
  const LfCyclePoint *from = &branch->from, *to = &branch->to;
  double weight[3];

  HermiteWeights(branch, share, weight);
  return (1 - weight[0]) * from->loop.parameter + weight[0] * to->loop.parameter + weight[1] * from->tangent.parameter +
         weight[2] * to->tangent.parameter;
}

bool LfBranchInterpolate(const LfCycleBranch *branch, double first, double last, double parameter, LfLoop *loop)
{
  const bool rises = LfBranchParameter(branch, last) > LfBranchParameter(branch, first);
  double weight[3];

  for (int halvings = 0; halvings < 24; halvings++) {
    const double middle = (first + last) / 2;
    *((LfBranchParameter(branch, middle) < parameter) == rises ? &first : &last) = middle;
  }
  HermiteWeights(branch, (first + last) / 2, weight);
  if (!LfLoopCopy(&branch->from.loop, loop)) return false;
  LfLoopScale(loop, 1 - weight[0]);
  LfLoopAdd(loop, weight[0], &branch->to.loop);
  LfLoopAdd(loop, weight[1], &branch->from.tangent);
  LfLoopAdd(loop, weight[2], &branch->to.tangent);
  loop->parameter = parameter;
  return true;
}

static void DifferenceOfHalves(const LfLoop *loop, double s, double *difference)
{
  double later[LF_MAX_VARIABLES];

  LfLoopAt(loop, s, difference, NULL);
  LfLoopAt(loop, s + 0.5, later, NULL);
  for (int d = 0; d < loop->dim; d++) difference[d] -= later[d] - LfLoopShift(loop, d) / 2;
}

/* The difference of the halves then changes its sign. That of an orbit which is symmetric by nature is only noise.
   If a variable moves in the doubled period alone, the steps shrink with it, and the sign never changes clearly. */
double LfBranchMerger(const LfCycleBranch *branch)
{
  double before[LF_MAX_VARIABLES], after[LF_MAX_VARIABLES], square = 0, overlap = 0, apart = 0, swing = 0;

  for (int k = 0; k < MERGER_SAMPLES; k++) {
    DifferenceOfHalves(&branch->from.loop, 0.5 * k / MERGER_SAMPLES, before);
    DifferenceOfHalves(&branch->to.loop, 0.5 * k / MERGER_SAMPLES, after);
    for (int d = 0; d < branch->to.loop.dim; d++) {
      square += PetscSqr(before[d] / branch->metric.size[d]);
      overlap += before[d] * after[d] / PetscSqr(branch->metric.size[d]);
      apart = fmax(apart, fabs(after[d]) / branch->field->scale[d]);
      swing = fmax(swing, branch->metric.size[d] / branch->field->scale[d]);
    }
  }
  if (square - overlap <= 1e3 * PetscSqr(LF_ROUGH_LOOP)) return NAN;
  if (overlap < 0) return square / (square - overlap);
  return square > 1 && overlap < square / 2 && apart < 0.03 * swing ? 1 : NAN;
}

bool LfBranchShrinksTo(const LfCycleBranch *branch, const double *x, const double *reach)
{
  double before = 0, after = 0;

  for (int k = 0; k < LfLoopNodes(&branch->to.loop); k++) {
    before = fmax(before, LfSeparation(branch->field->model, reach, x, LfLoopNode(&branch->from.loop, k)));
    after = fmax(after, LfSeparation(branch->field->model, reach, x, LfLoopNode(&branch->to.loop, k)));
  }
  return after < before && after < 2 * AT_BIRTH;
}
