#include "studies/fit/slope.h"

#include "support/dense.h"

#include <petscblaslapack.h>

/* Of an estimate's natural change: small against its standard error, and large against the solves' rounding. */
static const double STEP = 3e-5;

/* Where the trials say little, as far from the maximum, no scale is more than this many times the first value. */
static const double WIDEST_SCALE = 5;

bool LfFactorSymmetric(int n, double *a)
{
  PetscBLASInt size = n, info = 0;

  if (!LfAllFinite(n * n, a)) return false;
  if (n) LAPACKpotrf_("U", &size, a, &size, &info);
  return !info;
}

void LfSolveFactored(int n, const double *factor, double *b)
{
  PetscBLASInt size = n, one = 1, info;

  if (n) LAPACKpotrs_("U", &size, &one, (double *)factor, &size, b, &size, &info);
}

PetscErrorCode LfFitSlopeCreate(LfStudy study, const LfDesign *design, LfLikelihood *likelihood, LfArena *arena,
                                LfFitSlope *slope)
{
  const size_t n = (size_t)design->unknowns, trials = (size_t)design->observations.count;

  *slope = (LfFitSlope){study, design, likelihood, design->unknowns, .stage = "", .visited_value = NAN};
  PetscCall(LfAllocate(arena, n + 1, &slope->visited));
  PetscCall(LfAllocate(arena, n + 1, &slope->x));
  PetscCall(LfAllocate(arena, n + 1, &slope->gradient));
  PetscCall(LfAllocate(arena, n + 1, &slope->natural));
  PetscCall(LfAllocate(arena, n * n + 1, &slope->outer));
  PetscCall(LfAllocate(arena, trials, &slope->terms));
  return LfAllocateAll(study->model->comm, arena, n * trials + 1, &slope->scores);
}

void LfFitSlopeForget(LfFitSlope *slope)
{
  slope->visited_value = NAN;
  slope->measured = false;
}

static PetscErrorCode Evaluate(LfFitSlope *slope, const double *x, double *terms, double *value)
{
  if (LfStudyProgressIsDue(slope->study, &slope->last_shown)) {
    LfMessage line = LfFormat("%s, evaluation %.0f of the likelihood", slope->stage, slope->evaluations + 1);
    if (slope->measured) LfAppend(&line, ", ln L = %.2f", slope->value);
    LfStudyReportProgress(slope->study, line.text, NAN);
  }
  slope->evaluations++;
  return LfLikelihoodEvaluate(slope->likelihood, x, terms, value);
}

PetscErrorCode LfFitSlopeVisit(LfFitSlope *slope, const double *x, double *value)
{
  if (isnan(slope->visited_value) || memcmp(x, slope->visited, sizeof(double) * slope->n) != 0) {
    memcpy(slope->visited, x, sizeof(double) * slope->n);
    PetscCall(Evaluate(slope, x, slope->terms, &slope->visited_value));
  }
  *value = slope->visited_value;
  return PETSC_SUCCESS;
}

double LfFitSlopeScale(const LfFitSlope *slope, int i)
{
  const LfUnknown *unknown = &slope->design->unknown[i];
  const double first = unknown->start ? fabs(unknown->start) : fmin(unknown->hi - unknown->lo, 1);

  return fmax(fabs(slope->x[i]), slope->natural[i] ? fmin(slope->natural[i], WIDEST_SCALE * first) : first);
}

LF_VECTORISED static double Product(int count, const double *a, const double *b)
{
  double sums[LF_LANES] = {0}, sum = 0;
  int i = 0;

  for (; i + LF_LANES <= count; i += LF_LANES)
    for (int lane = 0; lane < LF_LANES; lane++) sums[lane] += a[i + lane] * b[i + lane];
  for (; i < count; i++) sum += a[i] * b[i];
  for (int lane = 0; lane < LF_LANES; lane++) sum += sums[lane];
  return sum;
}

/* The difference goes the other way at a limit, and where the model fails. The outer product gives most of the
   curvature that a one-sided difference takes for slope. */
static PetscErrorCode Differentiate(LfFitSlope *slope, int i)
{
  const LfUnknown *unknown = &slope->design->unknown[i];
  const int trials = slope->design->observations.count;
  const double here = slope->x[i], scale = LfFitSlopeScale(slope, i);
  double *scores = slope->scores + (ptrdiff_t)i * trials, value = -INFINITY;
  double step = STEP * (slope->natural[i] ? fmin(slope->natural[i], scale) : scale);

  if (here + step > unknown->hi) step = -step;
  for (int side = 0; side < 2 && !isfinite(value) && isfinite(slope->value); side++) {
    if (side) step = -step;
    slope->x[i] = here + step;
    PetscCall(Evaluate(slope, slope->x, scores, &value));
  }
  slope->x[i] = here;
  for (int k = 0; k < trials; k++) scores[k] = isfinite(value) ? (scores[k] - slope->terms[k]) / step : 0;
  const double squares = Product(trials, scores, scores);
  slope->gradient[i] = isfinite(value) ? (value - slope->value) / step + step / 2 * squares : 0;
  slope->natural[i] = squares > 0 ? sqrt(trials / squares) : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitSlopeMeasure(LfFitSlope *slope, const double *x)
{
  const ptrdiff_t n = slope->n, trials = slope->design->observations.count;

  if (slope->measured && !memcmp(x, slope->x, sizeof(double) * n)) return PETSC_SUCCESS;
  PetscCall(LfFitSlopeVisit(slope, x, &slope->value));
  memcpy(slope->x, x, sizeof(double) * n);
  if (isfinite(slope->value)) LfDensitiesAnchor(&slope->likelihood->densities);
  for (int i = 0; i < n; i++) PetscCall(Differentiate(slope, i));
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++)
      slope->outer[i * n + j] = slope->outer[j * n + i] =
          Product((int)trials, slope->scores + i * trials, slope->scores + j * trials);
  slope->measured = true;
  slope->visited_value = NAN; /* the densities are now those of another point */
  return PETSC_SUCCESS;
}
