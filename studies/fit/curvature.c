#include "studies/fit/curvature.h"

#include "support/dense.h"

/* The differences' length, in standard errors. A ridge that bends allows no more. */
static const double STEP = 0.05;

/* The same for the difference that checks them. */
static const double SHORTER_STEP = 0.02;

/* An estimate is redundant if others explain all but this share of its scores' squares, and those are entangled with it
   that explain more than the second. */
static const double UNEXPLAINED = 1e-6, PART = 1e-3;

typedef struct {
  LfFitSlope *slope;
  LfCurvature *curvature;
  LfArena arena;
  int count, *estimate; /* those that are not held */
  double *direction;    /* `count` of them, each over all estimates */
  double *hessian, *gradient, *along;
} Probe;

static void ReleaseProbe(Probe *probe)
{
  LfArenaRelease(&probe->arena);
}

static double Room(const LfFitSlope *slope, int i)
{
  const LfUnknown *unknown = &slope->design->unknown[i];
  return fmin(slope->x[i] - unknown->lo, unknown->hi - slope->x[i]);
}

/* The outer product of those that are in the probe. A damped one has no direction longer than the scales. */
static void Gather(const Probe *probe, bool damped, double *matrix)
{
  const LfFitSlope *slope = probe->slope;

  for (int a = 0; a < probe->count; a++) {
    const int i = probe->estimate[a];
    for (int b = 0; b < probe->count; b++)
      matrix[a * probe->count + b] = slope->outer[i * slope->n + probe->estimate[b]];
    if (damped) matrix[a * probe->count + a] += 1 / PetscSqr(LfFitSlopeScale(slope, i));
  }
}

/* Regresses its scores on those of the estimates that are in the probe already. */
static void Admit(Probe *probe, int i)
{
  const LfFitSlope *slope = probe->slope;
  const double squares = slope->outer[i * slope->n + i];
  LfStanding *standing = probe->curvature->standing;
  double products[LF_MAX_ESTIMATES], weights[LF_MAX_ESTIMATES];

  if (Room(slope, i) <= STEP * fmin(1 / sqrt(squares), LfFitSlopeScale(slope, i) / 10)) standing[i] = LF_ON_LIMIT;
  if (sqrt(squares) * LfFitSlopeScale(slope, i) < 1e-5 && standing[i] != LF_ON_LIMIT) standing[i] = LF_WITHOUT_EFFECT;
  if (standing[i] != LF_DETERMINED) return;
  Gather(probe, false, probe->hessian);
  for (int a = 0; a < probe->count; a++) weights[a] = products[a] = slope->outer[i * slope->n + probe->estimate[a]];
  if (LfFactorSymmetric(probe->count, probe->hessian)) LfSolveFactored(probe->count, probe->hessian, weights);
  if (squares - LfDot(probe->count, products, weights) > UNEXPLAINED * squares) {
    probe->estimate[probe->count++] = i;
    return;
  }
  standing[i] = LF_REDUNDANT;
  for (int a = 0; a < probe->count; a++) {
    const int j = probe->estimate[a];
    if (PetscSqr(weights[a]) * slope->outer[j * slope->n + j] > PART * squares) standing[j] = LF_ENTANGLED;
  }
}

/* The rows of the inverse of Cholesky's factor. Each moves only the estimates up to its own, and those that need no
   solve come first, so their directions need none either. */
static bool ChooseDirections(Probe *probe)
{
  const LfFitSlope *slope = probe->slope;
  const ptrdiff_t count = probe->count;
  double *factor = probe->hessian;

  Gather(probe, true, factor);
  if (!LfFactorSymmetric(probe->count, factor)) return false;
  for (ptrdiff_t a = 0; a < count; a++) {
    double *direction = probe->direction + a * slope->n, length = STEP;
    for (ptrdiff_t b = a; b >= 0; b--) {
      double rest = b == a;
      for (ptrdiff_t c = b + 1; c <= a; c++) rest -= factor[c * count + b] * direction[probe->estimate[c]];
      direction[probe->estimate[b]] = rest / factor[b * count + b];
      length = fmin(length, Room(slope, probe->estimate[b]) / 2 / fabs(direction[probe->estimate[b]]));
    }
    for (int i = 0; i < slope->n; i++) direction[i] *= length;
  }
  return true;
}

/* How far the log-likelihood lies below the centre's, along direction a, and b too unless that is negative. */
static PetscErrorCode Drop(const Probe *probe, double sign, ptrdiff_t a, ptrdiff_t b, double *drop)
{
  LfFitSlope *slope = probe->slope;
  double x[LF_MAX_ESTIMATES], value;

  for (int i = 0; i < slope->n; i++)
    x[i] = slope->x[i] + sign * (probe->direction[a * slope->n + i] + (b < 0 ? 0 : probe->direction[b * slope->n + i]));
  PetscCall(LfFitSlopeVisit(slope, x, &value));
  *drop = slope->value - value;
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeDifferences(Probe *probe)
{
  const int count = probe->count;
  double *hessian = memset(probe->hessian, 0, sizeof(double) * count * count), drop;

  memset(probe->gradient, 0, sizeof(double) * count);
  for (int a = 0; a < count; a++)
    for (int sign = -1; sign <= 1; sign += 2) {
      PetscCall(Drop(probe, sign, a, -1, &drop));
      probe->gradient[a] -= sign * drop / 2;
      hessian[a * count + a] += drop;
      for (int b = 0; b < a; b++) {
        PetscCall(Drop(probe, sign, a, b, &drop));
        hessian[a * count + b] += drop;
      }
    }
  for (int a = 0; a < count; a++)
    for (int b = 0; b < a; b++)
      hessian[b * count + a] = hessian[a * count + b] =
          (hessian[a * count + b] - hessian[a * count + a] - hessian[b * count + b]) / 2;
  return PETSC_SUCCESS;
}

/* Scores that vanish together, as a spread's do near zero, hide the curvature. Returns whether a step was too long. */
static bool ShortenDirections(Probe *probe)
{
  static const double too_long = 4;
  const ptrdiff_t n = probe->slope->n;
  bool any = false;

  for (int a = 0; a < probe->count; a++) {
    const double excess = sqrt(fmax(probe->hessian[a * probe->count + a], 0)) / STEP;
    if (excess <= too_long || !isfinite(excess)) continue;
    for (int i = 0; i < n; i++) probe->direction[a * n + i] /= excess;
    any = true;
  }
  return any;
}

/* From the directions' coordinates to the estimates'. */
static void Combine(const Probe *probe, const double *along, double *x)
{
  const ptrdiff_t n = probe->slope->n;

  for (int i = 0; i < n; i++) {
    x[i] = 0;
    for (int a = 0; a < probe->count; a++) x[i] += along[a] * probe->direction[a * n + i];
  }
}

static void Invert(Probe *probe)
{
  LfCurvature *curvature = probe->curvature;
  const ptrdiff_t n = probe->slope->n;

  memcpy(probe->along, probe->gradient, sizeof(double) * probe->count);
  LfSolveFactored(probe->count, probe->hessian, probe->along);
  curvature->gain = LfDot(probe->count, probe->along, probe->gradient) / 2;
  Combine(probe, probe->along, curvature->step);
  for (int i = 0; i < n; i++) {
    for (int a = 0; a < probe->count; a++) probe->along[a] = probe->direction[a * n + i];
    LfSolveFactored(probe->count, probe->hessian, probe->along);
    Combine(probe, probe->along, curvature->covariance + i * n);
  }
}

/* Ripples of the solves weigh most where the true curvature is least: along the ridge of the estimate whose variance
   the others inflate most. They make the curvature depend on the step. */
static PetscErrorCode CheckRidge(const Probe *probe)
{
  LfFitSlope *slope = probe->slope;
  LfCurvature *curvature = probe->curvature;
  const ptrdiff_t n = slope->n;
  double x[LF_MAX_ESTIMATES], most = 0, length = SHORTER_STEP, drop = 0, value;
  ptrdiff_t weakest = -1;

  for (int i = 0; i < n; i++) {
    const double inflation = curvature->covariance[i * n + i] * slope->outer[i * n + i];
    if (curvature->standing[i] == LF_DETERMINED && inflation > most) weakest = i;
    if (weakest == i) most = inflation;
  }
  if (weakest < 0) return PETSC_SUCCESS;
  const double *ridge = curvature->covariance + weakest * n, error = sqrt(ridge[weakest]);
  for (int i = 0; i < n; i++)
    if (ridge[i]) length = fmin(length, fmin(Room(slope, i), LfFitSlopeScale(slope, i) / 20) * error / fabs(ridge[i]));
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int i = 0; i < n; i++) x[i] = slope->x[i] + sign * length * ridge[i] / error;
    PetscCall(LfFitSlopeVisit(slope, x, &value));
    drop += slope->value - value;
  }
  curvature->doubt = fabs(drop / (length * length) - 1) / 2;
  return PETSC_SUCCESS;
}

PetscErrorCode LfCurvatureMeasure(LfFitSlope *slope, LfArena *arena, LfCurvature *curvature)
{
  LfScoped(ReleaseProbe) Probe probe = {.slope = slope, .curvature = curvature};
  const int n = slope->n;

  *curvature = (LfCurvature){0};
  PetscCall(LfAllocate(arena, n, &curvature->standing));
  PetscCall(LfAllocate(arena, n, &curvature->step));
  PetscCall(LfAllocate(arena, n * n, &curvature->covariance));
  PetscCall(LfAllocate(&probe.arena, n, &probe.estimate));
  PetscCall(LfAllocate(&probe.arena, n, &probe.gradient));
  PetscCall(LfAllocate(&probe.arena, n, &probe.along));
  PetscCall(LfAllocate(&probe.arena, n * n, &probe.direction));
  PetscCall(LfAllocate(&probe.arena, n * n, &probe.hessian));
  for (int costly = 0; costly < 2; costly++)
    for (int i = 0; i < n; i++)
      if (slope->design->unknown[i].needs_solves == costly) Admit(&probe, i);
  if (ChooseDirections(&probe)) {
    PetscCall(TakeDifferences(&probe));
    if (ShortenDirections(&probe)) PetscCall(TakeDifferences(&probe));
    curvature->concave = LfFactorSymmetric(probe.count, probe.hessian);
  }
  if (curvature->concave) {
    Invert(&probe);
    PetscCall(CheckRidge(&probe));
  }
  for (int i = 0; i < n * n; i++)
    if (!curvature->concave || curvature->standing[i / n] != LF_DETERMINED ||
        curvature->standing[i % n] != LF_DETERMINED)
      curvature->covariance[i] = NAN;
  return PETSC_SUCCESS;
}
