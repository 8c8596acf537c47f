/* The minimum action method: Newton's method with Armijo's line search, on the inner points z of a curve,

       (H + springs + damping T) dz = -dS/dz.

   The Hessian H is a band matrix. As in Levenberg and Marquardt's method the damping grows until the sum is positive
   definite; T is the stiffness of a taut string. */
#include "solvers/path/descent.h"

#include <petsctao.h>

enum { MAX_PASSES = 40, PATIENCE = 2, STEPS_IN_A_PASS = 10, TIMED_STEPS = 400, BRIEF_STEPS = 100, SLIDING_STEPS = 20 };

/* In the core of a spiral Newton's method keeps finding one more turn to take, each worth less than the last, so it may
   never stop. A value that can move by no more than this share, a twentieth of the default tolerance, has settled. */
static const double STILL = 5e-4;

/* Rounding hides a gain below this share of the action's terms; or below NO_ACTION, for a path that has none. */
static const double HIDDEN_GAIN = 1e-13, NO_ACTION = 1e-90;
/* In units of the tension: the least damping that has an effect, and that beside which the Hessian is lost. */
static const double LEAST_DAMPING = 1e-6, MAX_DAMPING = 1e12;

/* The geometric action does not care where on the curve the points sit, except through the error of the midpoint rule,
   which they would exploit. So during a pass springs keep each point from sliding along the curve, and between passes
   the points are spread out afresh. */
typedef struct {
  LfArena arena;
  LfActionSum sum;
  LfCurve *curve, anchor, spring; /* a spring is a tangent times the root of its stiffness */
  LfBand hessian, factor;
  double *gradient, *newton; /* by the inner points, with the springs */
  double damping, decrement;
  bool factored, solvable;
  int most_steps;
  Tao tao;
  Vec solution;
  Mat matrix;
} Search;

static void ReleaseSearch(Search *search)
{
  (void)TaoDestroy(&search->tao);
  (void)VecDestroy(&search->solution);
  (void)MatDestroy(&search->matrix);
  LfArenaRelease(&search->arena);
}

/* What a change of the action is measured against: a path that follows the flow has no action of its own. */
static double Size(const LfActionSum *sum)
{
  return fabs(sum->value) + 0.02 * sum->scale;
}

/* A change of the action that is small beside the error of the midpoint rule. */
static double Negligible(const LfActionSum *sum)
{
  return 0.1 * Size(sum) / sum->steps / sum->steps + 1e-14 * sum->scale + NO_ACTION;
}

/* The duration at a given energy is not at a minimum, so it needs the points themselves to converge. */
static bool IsAtMinimum(const Search *search)
{
  const LfActionSum *sum = &search->sum;
  const bool at_energy = sum->action.jet->divergence && !sum->action.duration;

  return search->decrement <= (at_energy ? HIDDEN_GAIN * sum->scale + NO_ACTION : 0.01 * Negligible(sum));
}

/* The second derivative of a step's cost by its length, at a fixed time. */
static double Tension(const LfActionSum *sum, int step)
{
  return 0.5 * sum->weights[step] / sum->times[step];
}

static void Anchor(Search *search)
{
  const LfCurve *curve = search->curve;

  memcpy(search->anchor.z, curve->z, sizeof(double) * curve->dim * (curve->steps + 1));
  for (int i = 1; i < curve->steps && !search->sum.action.duration; i++) {
    const double *before = LfCurvePoint(curve, i - 1), *after = LfCurvePoint(curve, i + 1);
    const double stiffness = 4 * (Tension(&search->sum, i - 1) + Tension(&search->sum, i));
    const double factor = sqrt(stiffness) / (LfDistance(curve->dim, before, after) + 1e-300);
    for (int d = 0; d < curve->dim; d++) LfCurvePoint(&search->spring, i)[d] = (after[d] - before[d]) * factor;
  }
}

static PetscErrorCode Evaluate(Search *search, Vec solution, double *value)
{
  const LfCurve *curve = search->curve;
  const int dim = curve->dim;
  const PetscScalar *inner;

  PetscCall(VecGetArrayRead(solution, &inner));
  memcpy(LfCurvePoint(curve, 1), inner, sizeof(double) * search->hessian.rows);
  PetscCall(VecRestoreArrayRead(solution, &inner));
  search->factored = false;
  *value = LfActionEvaluate(&search->sum, curve);
  for (int i = 1; i < curve->steps; i++) {
    const double *spring = LfCurvePoint(&search->spring, i);
    double stretch = 0;
    for (int d = 0; d < dim; d++)
      stretch += spring[d] * (LfCurvePoint(curve, i)[d] - LfCurvePoint(&search->anchor, i)[d]);
    *value += stretch * stretch / 2;
    for (int d = 0; d < dim; d++)
      search->gradient[(i - 1) * dim + d] = search->sum.gradient[i * dim + d] + stretch * spring[d];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Objective(Tao tao, Vec solution, PetscReal *value, Vec gradient, void *context)
{
  Search *search = context;
  PetscScalar *entries;

  (void)tao;
  PetscCall(Evaluate(search, solution, value));
  PetscCall(VecGetArrayWrite(gradient, &entries));
  memcpy(entries, search->gradient, sizeof(double) * search->hessian.rows);
  return VecRestoreArrayWrite(gradient, &entries);
}

/* Damping adds tension to the curve, which unlike a multiple of the identity means the same for any number of steps. */
static bool FactorDamped(Search *search, double damping)
{
  const int dim = search->curve->dim;

  memcpy(search->factor.entries, search->hessian.entries, LfBandBytes(&search->factor));
  for (int r = 0; r < search->factor.rows; r++) {
    const double *spring = search->spring.z + dim, before = Tension(&search->sum, r / dim);
    double *row = LfBandRow(&search->factor, r);
    for (int c = r - r % dim; c <= r; c++) row[c] += spring[r] * spring[c];
    row[r] += damping * (before + Tension(&search->sum, r / dim + 1));
    if (r >= dim) row[r - dim] -= damping * before;
  }
  return LfBandFactor(&search->factor);
}

/* Also finds the decrement: twice what a Newton step expects to gain. */
static void Factor(Search *search)
{
  const int rows = search->hessian.rows;
  double damping = 0;

  if (search->factored) return;
  search->factored = true;
  LfActionHessian(&search->sum, search->curve, &search->hessian);
  while (!(search->solvable = FactorDamped(search, damping)) && damping < MAX_DAMPING)
    damping = damping ? 4 * damping : fmax(search->damping / 16, LEAST_DAMPING);
  /* Only just positive definite would mean a huge step. */
  if (damping) search->solvable = FactorDamped(search, search->damping = 2 * damping);
  memcpy(search->newton, search->gradient, sizeof(double) * rows);
  if (search->solvable) LfBandSolve(&search->factor, search->newton);
  search->decrement = search->solvable ? (1 + 2 * damping) * LfDot(rows, search->newton, search->gradient) : INFINITY;
}

static PetscErrorCode Hessian(Tao tao, Vec solution, Mat matrix, Mat preconditioner, void *context)
{
  (void)tao, (void)solution, (void)matrix, (void)preconditioner;
  Factor(context);
  return PETSC_SUCCESS;
}

static PetscErrorCode ApplyInverse(PC pc, Vec in, Vec out)
{
  PetscScalar *entries;
  Search *search;

  PetscCall(PCShellGetContext(pc, &search));
  PetscCall(VecCopy(in, out));
  PetscCall(VecGetArray(out, &entries));
  if (search->solvable) LfBandSolve(&search->factor, entries);
  return VecRestoreArray(out, &entries);
}

/* The size of the gradient depends on units and on the number of steps; the decrement does not. */
static PetscErrorCode TestConvergence(Tao tao, void *context)
{
  Search *search = context;
  PetscInt steps;

  PetscCall(TaoGetIterationNumber(tao, &steps));
  if (!isfinite(search->sum.value)) return TaoSetConvergedReason(tao, TAO_DIVERGED_NAN);
  Factor(search);
  /* One step is always taken, unless rounding would hide its gain. */
  if (IsAtMinimum(search) && (steps || search->decrement <= HIDDEN_GAIN * search->sum.scale + NO_ACTION))
    return TaoSetConvergedReason(tao, TAO_CONVERGED_USER);
  if (!isfinite(search->decrement)) return TaoSetConvergedReason(tao, TAO_DIVERGED_USER);
  return steps >= search->most_steps ? TaoSetConvergedReason(tao, TAO_DIVERGED_MAXITS) : PETSC_SUCCESS;
}

static PetscErrorCode CreateOptimiser(Search *search)
{
  const int rows = search->hessian.rows;
  TaoLineSearch line_search;
  PetscInt most_steps;
  KSP ksp;
  PC pc;

  PetscCall(VecCreateSeq(PETSC_COMM_SELF, rows, &search->solution));
  PetscCall(MatCreateShell(PETSC_COMM_SELF, rows, rows, rows, rows, search, &search->matrix));
  PetscCall(TaoCreate(PETSC_COMM_SELF, &search->tao));
  PetscCall(TaoSetType(search->tao, TAONLS));
  PetscCall(TaoSetSolution(search->tao, search->solution));
  PetscCall(TaoSetObjectiveAndGradient(search->tao, NULL, Objective, search));
  PetscCall(TaoSetHessian(search->tao, search->matrix, search->matrix, Hessian, search));
  PetscCall(TaoSetConvergenceTest(search->tao, TestConvergence, search));
  PetscCall(TaoSetMaximumIterations(search->tao, search->most_steps));
  PetscCall(TaoGetLineSearch(search->tao, &line_search));
  PetscCall(TaoLineSearchSetType(line_search, TAOLINESEARCHARMIJO)); /* which backs away from infinite values */
  PetscCall(TaoGetKSP(search->tao, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, search));
  PetscCall(PCShellSetApply(pc, ApplyInverse));
  PetscCall(TaoSetFromOptions(search->tao));
  PetscCall(TaoGetMaximumIterations(search->tao, &most_steps));
  search->most_steps = (int)most_steps;
  return PETSC_SUCCESS;
}

PetscErrorCode LfDescentCheckOptions(void)
{
  LfScoped(ReleaseSearch) Search search = {.hessian.rows = 1, .most_steps = 1};
  return CreateOptimiser(&search);
}

static PetscErrorCode CreateSearch(const LfAction *action, LfCurve *curve, Search *search)
{
  const int dim = curve->dim, rows = dim * (curve->steps - 1);
  LfArena *arena = &search->arena;

  search->curve = curve;
  PetscCall(LfActionSumCreate(action, curve->steps, arena, &search->sum));
  PetscCall(LfCurveCreate(arena, dim, curve->steps, &search->anchor));
  PetscCall(LfCurveCreate(arena, dim, curve->steps, &search->spring));
  PetscCall(LfBandCreate(arena, rows, 2 * dim, &search->hessian));
  PetscCall(LfBandCreate(arena, rows, 2 * dim, &search->factor));
  PetscCall(LfAllocate(arena, rows, &search->gradient));
  PetscCall(LfAllocate(arena, rows, &search->newton));
  return CreateOptimiser(search);
}

static PetscErrorCode RunPass(Search *search, bool *converged, double *gain)
{
  TaoConvergedReason reason;
  PetscScalar *inner;
  double value;

  *converged = false;
  if (!search->sum.action.duration) PetscCall(LfCurveSpread(search->curve, search->curve));
  *gain = LfActionEvaluate(&search->sum, search->curve);
  if (!isfinite(*gain)) return PETSC_SUCCESS;
  /* In one variable there is only one way to go. */
  if (search->curve->dim == 1 && !search->sum.action.duration) {
    *converged = true;
    *gain = 0;
    return PETSC_SUCCESS;
  }
  LfActionPad(&search->sum, search->curve);
  Anchor(search);
  PetscCall(VecGetArrayWrite(search->solution, &inner));
  memcpy(inner, LfCurvePoint(search->curve, 1), sizeof(double) * search->hessian.rows);
  PetscCall(VecRestoreArrayWrite(search->solution, &inner));
  PetscCall(TaoSolve(search->tao));
  PetscCall(TaoGetConvergedReason(search->tao, &reason));
  /* After a failed line search, the last point that was tried is not the solution. */
  PetscCall(Evaluate(search, search->solution, &value));
  if (reason != TAO_CONVERGED_USER && isfinite(value)) Factor(search);
  *converged = isfinite(value) && IsAtMinimum(search);
  LfActionPad(&search->sum, NULL);
  *gain -= LfActionEvaluate(&search->sum, search->curve);
  return PETSC_SUCCESS;
}

PetscErrorCode LfDescendBriefly(const LfAction *action, LfCurve *curve, LfDescent *outcome)
{
  LfScoped(ReleaseSearch) Search search = {.most_steps = BRIEF_STEPS};
  bool converged;
  double gain;

  PetscCall(CreateSearch(action, curve, &search));
  PetscCall(RunPass(&search, &converged, &gain));
  *outcome = (LfDescent){.value = search.sum.value, .scale = search.sum.scale, .duration = search.sum.duration};
  return PETSC_SUCCESS;
}

/* The springs let a spiral wind or unwind only a little in each pass. With the times of the steps held in their place,
   the points may slide as far as they like, and the action of a linear flow is quadratic. */
static PetscErrorCode Slide(const LfActionSum *sum, LfCurve *curve)
{
  LfScoped(ReleaseSearch) Search search = {.most_steps = SLIDING_STEPS};
  const LfAction paced = {.jet = sum->action.jet, .duration = sum->duration, .pace = sum->times};
  bool converged;
  double gain;

  PetscCall(CreateSearch(&paced, curve, &search));
  return RunPass(&search, &converged, &gain);
}

/* How far the value after a pass is from those after the passes before it. */
static double Wander(const double *values, int pass, int before)
{
  double wander = 0;

  for (int k = PetscMax(pass - before, 0); k < pass; k++) wander = fmax(wander, fabs(values[k] - values[pass]));
  return wander;
}

static bool IsStill(const Search *search, double wander)
{
  const LfActionSum *sum = &search->sum;

  if (sum->action.jet->divergence || sum->action.duration || !isfinite(sum->value)) return false;
  return wander + search->decrement <= STILL * Size(sum);
}

PetscErrorCode LfDescend(const LfAction *action, LfCurve *curve, LfDescent *outcome)
{
  LfScoped(ReleaseSearch) Search search = {.most_steps = action->duration ? TIMED_STEPS : STEPS_IN_A_PASS};
  const LfActionSum *sum = &search.sum;
  double values[MAX_PASSES], wander = 0, gain;
  bool converged = false;
  int lowest = 0;

  PetscCall(CreateSearch(action, curve, &search));
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    if (pass && !converged && !action->jet->divergence) PetscCall(Slide(sum, curve));
    PetscCall(RunPass(&search, &converged, &gain));
    values[pass] = sum->value;
    if (action->duration || !isfinite(sum->value)) break;
    wander = Wander(values, pass, 1);
    /* Points that have hardly moved are still well spread. */
    if (converged && (pass ? wander : fabs(gain) / 10) <= Negligible(sum)) break;
    /* At a corner the value goes up and down with the places of the points. */
    if (sum->value < values[lowest] - Negligible(sum)) lowest = pass;
    wander = Wander(values, pass, PATIENCE);
    if (pass >= PATIENCE && !converged && IsStill(&search, wander)) break;
    if (pass - lowest >= (converged ? PATIENCE : 2 * PATIENCE)) break;
  }
  const bool still = IsStill(&search, wander);
  const double jumps = isfinite(sum->value) ? LfActionJumps(sum, curve) : 0;
  *outcome = (LfDescent){.value = sum->value,
                         .scale = sum->scale,
                         .duration = sum->duration,
                         .slack = jumps + 2 * wander + (converged || still || action->duration ? search.decrement : 0),
                         .settled = converged || still,
                         .rough = jumps > 0 && (curve->dim > 1 || action->jet->divergence),
                         .forbidden = sum->forbidden};
  return PETSC_SUCCESS;
}
