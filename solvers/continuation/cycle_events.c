/* A cycle's stability changes where a multiplier crosses the unit circle: at 1 in a fold, at -1 where the period
   doubles, and as a complex pair where a torus is born. The real part of the exponent is the test function, since in a
   canard explosion the parameter's own turn is lost in rounding.

   A branch ends with an infinite period at a saddle, as the parameter converges exponentially in the period; or at a
   fold of fixed points, where the period grows as the inverse root of the distance. */
#include "solvers/continuation/cycle_diagram.h"

#include "models/periodic.h"

enum { MOST_EVALUATIONS = 30 };

/* Of a step: a bracket that is narrow enough. Of the metric's unit: a tangent that does not move the parameter. */
static const double NARROW = 1e-8, UPRIGHT = 1e-4;
/* The least errors: of the parameter beside its range, and of the orbit beside its sizes. */
static const double VALUE_ROUNDING = 1e-10, ORBIT_ROUNDING = 1e-7;
/* Of the range: what the parameter may still change at the end, and its distance from a fold that ends the branch. */
static const double SETTLED = 2e-7, AT_FOLD = 2e-5;
/* Of the orbit's sizes: its distance from a fixed point at which it dwells, and from one that it grazes. */
static const double DWELLS = 0.02, GRAZES = 1e-3;

/* Starts as {0}. */
typedef struct {
  LfCyclePoint point;
  LfFloquet floquet;
  double length; /* from the step's beginning */
  double doubt;  /* of that */
} Root;

static void ReleaseRoot(Root *root)
{
  LfCyclePointRelease(&root->point);
}

/* Leaves the root alone if it fails. */
static bool Evaluate(const LfCycleBranch *branch, const LfCyclePoint *from, double length, int effort, Root *root)
{
  LfScoped(ReleaseRoot) Root trial = {.length = length};

  if (!LfBranchStep(branch, from, length, &trial.point) ||
      !LfFloquetExponents(branch->field, &trial.point.loop, effort, &trial.floquet))
    return false;
  const Root old = *root;
  *root = trial;
  trial = old;
  return true;
}

/* By the Illinois method. Where branches cross, Newton's method may fail before the bracket is narrow. */
static bool FindRoot(const LfCycleBranch *branch, const LfCyclePoint *from, int exponent, int effort, Root *root)
{
  double end[] = {0, branch->length}, real[2];

  for (int side = 0; side < 2; side++) {
    if (!Evaluate(branch, from, end[side], effort, root)) return false;
    real[side] = root->floquet.real[exponent];
  }
  const double slope = (real[1] - real[0]) / branch->length;
  for (int k = 0, kept = -1; k < MOST_EVALUATIONS; k++) {
    const double secant = end[0] + (end[1] - end[0]) * real[0] / (real[0] - real[1]);
    const double next = PetscClipInterval(secant, -branch->length, 2 * branch->length);
    if (fabs(next - root->length) < NARROW * branch->length || !Evaluate(branch, from, next, effort, root)) break;
    const double value = root->floquet.real[exponent];
    const bool brackets = (real[0] < 0) != (real[1] < 0);
    const int side = brackets ? (value < 0) == (real[1] < 0) : fabs(real[1]) > fabs(real[0]);
    if (brackets && side == kept) real[!side] /= 2;
    end[side] = next;
    real[side] = value;
    kept = side;
  }
  root->doubt = 2 * (fabs(root->floquet.real[exponent]) + root->floquet.error[exponent]) / fabs(slope);
  return root->doubt < branch->length;
}

static LfCycleEventKind Kind(const LfCycleBranch *branch, const Root *root, int exponent)
{
  const double angle = fabs(root->floquet.imaginary[exponent]) * exp(root->point.loop.ln_period);
  const double before = branch->from.tangent.parameter, after = branch->to.tangent.parameter;

  if (angle > 1e-3) return angle > M_PI - 1e-3 ? LF_PERIOD_DOUBLING : LF_TORUS;
  return before * after < 0 || fmin(fabs(before), fabs(after)) < UPRIGHT * branch->metric.parameter
             ? LF_CYCLE_FOLD
             : LF_CYCLE_BRANCH_POINT;
}

static void FindPeak(const LfLoop *loop, double *x)
{
  LfLoopAt(loop, LfLoopExtremum(loop, 0, 1), x, NULL);
}

static bool Halve(const LfCyclePoint *point, LfCyclePoint *finer)
{
  return LfLoopHalve(&point->loop, &finer->loop) && LfLoopHalve(&point->tangent, &finer->tangent);
}

/* The error is twice the difference between the branch's own mesh and one of half its width. */
bool LfLocateCycleEvent(const LfCycleBranch *branch, int exponent, LfCycleEvent *event)
{
  LfScoped(LfCyclePointRelease) LfCyclePoint finer = {0};
  LfScoped(ReleaseRoot) Root rough = {0}, fine = {0};
  LfModel model = branch->field->model;
  double x[LF_MAX_VARIABLES], rough_x[LF_MAX_VARIABLES];

  if (!FindRoot(branch, &branch->from, exponent, 1, &rough) || !Halve(&branch->from, &finer) ||
      !FindRoot(branch, &finer, exponent, 2, &fine))
    return false;
  const LfLoop *loop = &fine.point.loop, *other = &rough.point.loop, *tangent = &fine.point.tangent;
  const double period = exp(loop->ln_period), doubt = fine.doubt + ORBIT_ROUNDING;
  *event = (LfCycleEvent){.kind = Kind(branch, &fine, exponent),
                          .share = PetscClipInterval(rough.length / branch->length, 0, 1)};
  event->value =
      (LfEstimate){loop->parameter, 2 * fabs(loop->parameter - other->parameter) +
                                        fine.doubt * (fabs(tangent->parameter) + fine.doubt * branch->range) +
                                        VALUE_ROUNDING * branch->range + 1e-14 * fabs(loop->parameter)};
  event->period = (LfEstimate){period, 2 * period * (fabs(loop->ln_period - other->ln_period) + doubt)};
  FindPeak(loop, x);
  FindPeak(other, rough_x);
  for (int d = 0; d < model->dim; d++)
    event->x[d] = (LfEstimate){LfModelWrap(model, d, x[d]), 2 * fabs(LfModelOffset(model, d, x[d], rough_x[d])) +
                                                                (5 * doubt + LF_ROUGH_LOOP) * branch->metric.size[d]};
  LfLoopSwap(&event->loop, &rough.point.loop);
  return true;
}

/* The node at which the orbit is slowest. */
static const double *SlowestNode(const LfCycleBranch *branch)
{
  const LfLoop *loop = &branch->to.loop;
  double least = INFINITY, x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES];
  int slowest = 0;

  for (int j = 0; j < loop->intervals; j++) {
    double speed = 0;
    LfLoopWithin(loop, j, 0.5, x, slope);
    for (int d = 0; d < loop->dim; d++) speed += PetscSqr(slope[d] / branch->metric.size[d]);
    if (speed < least) slowest = j;
    least = fmin(least, speed);
  }
  return LfLoopNode(loop, slowest * LF_LOOP_DEGREE + LF_LOOP_DEGREE / 2);
}

/* Returns the distance of the saddle to which Newton's method leads from the slowest node; infinite for none. */
static double FindSaddle(const LfCycleBranch *branch, double *x, double *slope_by_parameter)
{
  enum { STEPS = 5 };
  const int dim = branch->to.loop.dim;
  const double *slowest = SlowestNode(branch);
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES], step = INFINITY;
  LfFieldSlopes slopes;

  memcpy(x, slowest, sizeof(double) * dim);
  for (int k = 0; k < STEPS; k++) {
    if (!branch->field->linearise(branch->field, x, branch->to.loop.parameter, &slopes) ||
        !LfDenseSolve(dim, slopes.jacobian, slopes.drift))
      return INFINITY;
    step = 0;
    for (int d = 0; d < dim; d++) {
      x[d] -= slopes.drift[d];
      step = fmax(step, fabs(slopes.drift[d]) / branch->metric.size[d]);
    }
    if (step > DWELLS) return INFINITY;
  }
  memcpy(slope_by_parameter, slopes.by_parameter, sizeof(double) * dim);
  const bool saddle = step < ORBIT_ROUNDING && LfDenseSolve(dim, slopes.jacobian, slope_by_parameter) &&
                      LfDenseEigenvalues(dim, slopes.jacobian, real, imaginary) && real[0] > 0 && real[dim - 1] < 0;
  return saddle ? LfSeparation(branch->field->model, branch->metric.size, slowest, x) : INFINITY;
}

bool LfGrazesSaddle(const LfCycleBranch *branch)
{
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES];
  return FindSaddle(branch, x, slope) < GRAZES;
}

static bool EndsAtFold(const LfDiagram *points, const LfCycleBranch *branch, bool stuck, LfCycleEvent *event)
{
  const int dim = branch->to.loop.dim;

  for (const LfBifurcation *fold = points->bifurcation; fold < points->bifurcation + points->bifurcations; fold++) {
    if (fold->kind != LF_FOLD ||
        fabs(fold->point[dim] - branch->to.loop.parameter) > (stuck ? 100 : 1) * AT_FOLD * branch->range ||
        LfLoopNearest(&branch->to.loop, branch->field->model, branch->metric.size, fold->point, NULL) > GRAZES)
      continue;
    *event = (LfCycleEvent){{fold->point[dim], fold->error[dim]}, LF_UNKNOWN, .kind = LF_SNIC};
    for (int d = 0; d < dim; d++) event->x[d] = (LfEstimate){fold->point[d], fold->error[d]};
    return true;
  }
  return false;
}

bool LfFindEndOfCycles(const LfDiagram *points, const LfCycleBranch *branch, bool stuck, LfCycleEvent *event)
{
  LfScoped(LfCyclePointRelease) LfCyclePoint guess = {0}, finer = {0};
  const LfCyclePoint *to = &branch->to;
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES];

  if (!(to->tangent.ln_period > 0.1)) return false;
  if (EndsAtFold(points, branch, stuck, event)) return true;
  const double left =
      fabs(to->tangent.parameter / to->tangent.ln_period) + fabs(to->loop.parameter - branch->from.loop.parameter);
  if (left > (stuck ? 1e4 : 1) * SETTLED * branch->range || FindSaddle(branch, x, slope) > DWELLS) return false;
  const double value = Halve(to, &guess) && LfBranchStep(branch, &guess, 0, &finer) ? finer.loop.parameter : NAN;
  const double error = 2 * left + 2 * fabs(value - to->loop.parameter) + VALUE_ROUNDING * branch->range;
  *event = (LfCycleEvent){{isnan(value) ? to->loop.parameter : value, error}, LF_UNKNOWN, .kind = LF_HOMOCLINIC};
  for (int d = 0; d < to->loop.dim; d++)
    event->x[d] = (LfEstimate){LfModelWrap(branch->field->model, d, x[d]),
                               2 * fabs(slope[d]) * error + ORBIT_ROUNDING * branch->metric.size[d]};
  return true;
}
