#include "studies/fit/climb.h"

#include "support/dense.h"

/* In units of the estimates' scales: the longest step, and the damping that is always there, so that a direction
   which the trials leave open is not followed for ever. */
static const double LONGEST_STEP = 0.5, LEAST_DAMPING = 0.1;

/* A step that gains more than this for each trial says little of the curvature where it ends. */
static const double DISTANT_GAIN = 0.02;

enum { MOST_MISSES = 8, MOST_STALLS = 3 };

void LfClimbRelease(LfClimb *climb)
{
  (void)TaoDestroy(&climb->tao);
  (void)MatDestroy(&climb->hessian);
  (void)VecDestroy(&climb->solution);
  (void)VecDestroy(&climb->lower);
  (void)VecDestroy(&climb->upper);
  LfArenaRelease(&climb->arena);
}

PetscErrorCode LfClimbCreate(LfFitSlope *slope, LfClimb *climb)
{
  const int n = slope->n;
  LfArena *arena = &climb->arena;

  climb->slope = slope;
  PetscCall(LfAllocate(arena, n, &climb->unit));
  PetscCall(LfAllocate(arena, n, &climb->step));
  PetscCall(LfAllocate(arena, n, &climb->previous_x));
  PetscCall(LfAllocate(arena, n, &climb->previous_gradient));
  PetscCall(LfAllocate(arena, n * n, &climb->curvature));
  PetscCall(LfAllocate(arena, n * n, &climb->factor));
  PetscCall(LfAllocate(arena, n * LF_REMEMBERED_STEPS, &climb->moves));
  PetscCall(LfAllocate(arena, n * LF_REMEMBERED_STEPS, &climb->changes));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &climb->solution));
  PetscCall(VecDuplicate(climb->solution, &climb->lower));
  PetscCall(VecDuplicate(climb->solution, &climb->upper));
  return MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &climb->hessian);
}

/* The units are powers of two, so that no digit is lost on the way to TAO and back. */
static PetscErrorCode ReadPoint(const LfClimb *climb, Vec point, double *x)
{
  const PetscScalar *entries;

  PetscCall(VecGetArrayRead(point, &entries));
  for (int i = 0; i < climb->slope->n; i++) x[i] = entries[i] * climb->unit[i];
  return VecRestoreArrayRead(point, &entries);
}

/* A line search that keeps missing has met the rounding of the solves, and is spared the rest of its tries. */
static PetscErrorCode Objective(Tao tao, Vec point, PetscReal *objective, void *context)
{
  LfClimb *climb = context;
  double x[LF_MAX_ESTIMATES], value = -INFINITY;

  (void)tao;
  PetscCall(ReadPoint(climb, point, x));
  if (climb->slope->measured && !memcmp(x, climb->slope->x, sizeof(double) * climb->slope->n)) {
    *objective = -climb->slope->value;
    return PETSC_SUCCESS;
  }
  if (climb->misses < MOST_MISSES) PetscCall(LfFitSlopeVisit(climb->slope, x, &value));
  climb->misses = value > climb->slope->value ? 0 : climb->misses + 1;
  *objective = -value;
  return PETSC_SUCCESS;
}

static PetscErrorCode Gradient(Tao tao, Vec point, Vec gradient, void *context)
{
  LfClimb *climb = context;
  double x[LF_MAX_ESTIMATES];
  PetscScalar *entries;

  (void)tao;
  PetscCall(ReadPoint(climb, point, x));
  PetscCall(LfFitSlopeMeasure(climb->slope, x));
  PetscCall(VecGetArray(gradient, &entries));
  for (int i = 0; i < climb->slope->n; i++) entries[i] = -climb->slope->gradient[i] * climb->unit[i];
  return VecRestoreArray(gradient, &entries);
}

static void RememberStep(LfClimb *climb)
{
  const LfFitSlope *slope = climb->slope;
  const ptrdiff_t n = slope->n, most = PetscMin(n + 1, LF_REMEMBERED_STEPS);
  const double gain = slope->value - climb->previous_value;

  if (climb->has_previous && gain > 0) {
    const bool distant = gain > DISTANT_GAIN * slope->design->observations.count;
    if (distant || climb->distant) climb->remembered = 0;
    climb->distant = distant;
    if (climb->remembered == most) {
      climb->remembered--;
      memmove(climb->moves, climb->moves + n, sizeof(double) * n * climb->remembered);
      memmove(climb->changes, climb->changes + n, sizeof(double) * n * climb->remembered);
    }
    for (int i = 0; i < n; i++) {
      climb->moves[climb->remembered * n + i] = slope->x[i] - climb->previous_x[i];
      climb->changes[climb->remembered * n + i] = climb->previous_gradient[i] - slope->gradient[i];
    }
    climb->remembered++;
  }
  climb->has_previous = true;
  climb->previous_value = slope->value;
  memcpy(climb->previous_x, slope->x, sizeof(double) * n);
  memcpy(climb->previous_gradient, slope->gradient, sizeof(double) * n);
}

/* Far from the maximum the outer product overstates the curvature, and so makes timid steps. This is the factor that
   the last step has shown (Oren & Luenberger 1974). */
static double Overstatement(const LfClimb *climb)
{
  static const double most = 4;
  const ptrdiff_t n = climb->slope->n;
  double expected = 0;

  for (int i = 0; i < n; i++) expected += climb->moves[i] * LfDot((int)n, climb->slope->outer + i * n, climb->moves);
  return expected / fmax(fmin(LfDot((int)n, climb->moves, climb->changes), expected), expected / most);
}

/* Powell's damping keeps the matrix positive definite where the likelihood is not concave. */
static void UpdateBFGS(int n, const double *move, const double *change, double *matrix)
{
  static const double least_share = 0.2;
  double image[LF_MAX_ESTIMATES], mixed[LF_MAX_ESTIMATES];

  for (ptrdiff_t i = 0; i < n; i++) image[i] = LfDot(n, matrix + i * n, move);
  const double expected = LfDot(n, image, move), found = LfDot(n, change, move);
  if (!(expected > 0)) return;
  const double share = found >= least_share * expected ? 1 : (1 - least_share) * expected / (expected - found);
  for (int i = 0; i < n; i++) mixed[i] = share * change[i] + (1 - share) * image[i];
  const double along = LfDot(n, mixed, move);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) matrix[i * n + j] += mixed[i] * mixed[j] / along - image[i] * image[j] / expected;
}

static bool IsHeld(const LfFitSlope *slope, int i)
{
  const LfUnknown *unknown = &slope->design->unknown[i];
  return slope->gradient[i] < 0 ? slope->x[i] <= unknown->lo : slope->x[i] >= unknown->hi;
}

/* Adds damping to the curvature, and finds the step. Returns its length, in the scales. */
static double Damp(LfClimb *climb, double damping)
{
  const LfFitSlope *slope = climb->slope;
  const int n = slope->n;
  double length = 0;

  for (int i = 0; i < n; i++) climb->curvature[i * n + i] += damping / PetscSqr(LfFitSlopeScale(slope, i));
  for (int i = 0; i < n; i++) {
    climb->step[i] = IsHeld(slope, i) ? 0 : slope->gradient[i];
    for (int j = 0; j < n; j++)
      climb->factor[i * n + j] = i != j && (IsHeld(slope, i) || IsHeld(slope, j)) ? 0 : climb->curvature[i * n + j];
  }
  if (!LfFactorSymmetric(n, climb->factor)) return INFINITY;
  LfSolveFactored(n, climb->factor, climb->step);
  for (int i = 0; i < n; i++) length = fmax(length, fabs(climb->step[i]) / LfFitSlopeScale(slope, i));
  return length;
}

static void ModelCurvature(LfClimb *climb)
{
  enum { MOST_DOUBLINGS = 100 };
  const LfFitSlope *slope = climb->slope;
  const ptrdiff_t n = slope->n;
  const double factor = climb->remembered && climb->distant ? fmax(Overstatement(climb), 1) : 1;

  for (int i = 0; i < n * n; i++) climb->curvature[i] = slope->outer[i] / factor;
  for (int k = 0; k < climb->remembered && !climb->distant; k++)
    UpdateBFGS((int)n, climb->moves + k * n, climb->changes + k * n, climb->curvature);
  double length = Damp(climb, LEAST_DAMPING);
  climb->gain = isfinite(length) ? LfDot((int)n, climb->step, slope->gradient) / 2 : INFINITY;
  for (int k = 0; k < MOST_DOUBLINGS && length > LONGEST_STEP; k++) length = Damp(climb, ldexp(LEAST_DAMPING, k));
}

static PetscErrorCode Hessian(Tao tao, Vec point, Mat matrix, Mat preconditioner, void *context)
{
  const LfClimb *climb = context;
  const int n = climb->slope->n;
  PetscScalar *entries;

  (void)tao, (void)point, (void)preconditioner;
  PetscCall(MatDenseGetArray(matrix, &entries));
  for (int i = 0; i < n * n; i++) entries[i] = climb->curvature[i] * climb->unit[i / n] * climb->unit[i % n];
  return MatDenseRestoreArray(matrix, &entries);
}

/* Whether the next step would land on the known summit. */
static bool HeadsForSummit(const LfClimb *climb)
{
  static const double near = 5; /* in units of the log-likelihood */
  const LfFitSlope *slope = climb->slope;
  const ptrdiff_t n = slope->n;
  double miss[LF_MAX_ESTIMATES], loss = 0;

  if (!climb->summit) return false;
  for (int i = 0; i < n; i++) miss[i] = slope->x[i] + climb->step[i] - climb->summit[i];
  for (int i = 0; i < n; i++) loss += miss[i] * LfDot((int)n, climb->curvature + i * n, miss) / 2;
  return loss < near;
}

/* TAO calls this at each point that it has accepted, before it asks for the Hessian there. */
static PetscErrorCode TestConvergence(Tao tao, void *context)
{
  LfClimb *climb = context;
  TaoConvergedReason reason;
  PetscInt steps, most;

  PetscCall(TaoGetConvergedReason(tao, &reason));
  if (reason != TAO_CONTINUE_ITERATING) return PETSC_SUCCESS;
  PetscCall(TaoGetIterationNumber(tao, &steps));
  PetscCall(TaoGetMaximumIterations(tao, &most));
  const bool stalled = climb->has_previous && climb->slope->value - climb->previous_value < climb->enough / 10;
  climb->stalls = stalled ? climb->stalls + 1 : 0;
  RememberStep(climb);
  ModelCurvature(climb);
  if (HeadsForSummit(climb)) return TaoSetConvergedReason(tao, TAO_CONVERGED_MINF);
  if (climb->gain <= climb->enough) return TaoSetConvergedReason(tao, TAO_CONVERGED_USER);
  if (climb->stalls >= MOST_STALLS) return TaoSetConvergedReason(tao, TAO_DIVERGED_USER);
  return steps >= most ? TaoSetConvergedReason(tao, TAO_DIVERGED_MAXITS) : PETSC_SUCCESS;
}

static PetscErrorCode SetPoint(LfClimb *climb)
{
  const LfFitSlope *slope = climb->slope;

  for (int i = 0; i < slope->n; i++) {
    const LfUnknown *unknown = &slope->design->unknown[i];
    const double unit = climb->unit[i] = exp2(floor(log2(LfFitSlopeScale(slope, i))));
    PetscCall(VecSetValue(climb->solution, i, slope->x[i] / unit, INSERT_VALUES));
    PetscCall(VecSetValue(climb->lower, i, fmax(unknown->lo / unit, PETSC_NINFINITY), INSERT_VALUES));
    PetscCall(VecSetValue(climb->upper, i, fmin(unknown->hi / unit, PETSC_INFINITY), INSERT_VALUES));
  }
  return PETSC_SUCCESS;
}

/* Anew for each climb, since the line search remembers the last value. */
static PetscErrorCode CreateOptimiser(LfClimb *climb)
{
  TaoLineSearch line_search;
  KSP ksp;
  PC pc;

  PetscCall(TaoDestroy(&climb->tao));
  PetscCall(TaoCreate(PETSC_COMM_SELF, &climb->tao));
  Tao tao = climb->tao;
  PetscCall(TaoSetType(tao, TAOBNLS));
  PetscCall(TaoSetSolution(tao, climb->solution));
  PetscCall(TaoSetVariableBounds(tao, climb->lower, climb->upper));
  PetscCall(TaoSetObjective(tao, Objective, climb));
  PetscCall(TaoSetGradient(tao, NULL, Gradient, climb));
  PetscCall(TaoSetHessian(tao, climb->hessian, climb->hessian, Hessian, climb));
  PetscCall(TaoSetConvergenceTest(tao, TestConvergence, climb));
  PetscCall(TaoSetMaximumIterations(tao, climb->most_steps));
  PetscCall(TaoGetLineSearch(tao, &line_search));
  PetscCall(TaoLineSearchSetType(line_search, TAOLINESEARCHARMIJO)); /* which needs no gradients, and bears failures */
  PetscCall(TaoGetKSP(tao, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  return TaoSetFromOptions(tao);
}

PetscErrorCode LfClimbRun(LfClimb *climb, double *x, LfClimbEnd *end)
{
  TaoConvergedReason reason;

  *end = LF_CLIMB_STALLED;
  climb->has_previous = false;
  climb->misses = climb->stalls = 0;
  climb->gain = INFINITY;
  PetscCall(LfFitSlopeMeasure(climb->slope, x));
  if (!isfinite(climb->slope->value)) return PETSC_SUCCESS;
  PetscCall(SetPoint(climb));
  PetscCall(CreateOptimiser(climb));
  PetscCall(TaoSolve(climb->tao));
  PetscCall(TaoGetConvergedReason(climb->tao, &reason));
  PetscCall(ReadPoint(climb, climb->solution, x));
  if (reason == TAO_CONVERGED_USER) *end = LF_CLIMB_ARRIVED;
  if (reason == TAO_CONVERGED_MINF) *end = LF_CLIMB_JOINED;
  if (reason == TAO_DIVERGED_MAXITS) *end = LF_CLIMB_TOO_LONG;
  return LfFitSlopeMeasure(climb->slope, x);
}
