#include "studies/fit/starts.h"

#include "support/random.h"

/* An estimate without a range is drawn from within this factor of its first value. */
static const double FACTOR = 2.5;

/* A range whose ends differ by more than this factor is drawn evenly in the logarithm. */
static const double WIDE_RANGE = 50;

/* The non-decision time is scanned up to the time that this share of the trials beat. */
static const double FAST_SHARE = 0.05;

enum { DRAWS_FOR_A_START = 4, SCANNED_TIMES = 8 };

PetscErrorCode LfFitScanNondecision(LfFitSlope *slope, double *x, double *value)
{
  const LfDesign *design = slope->design;
  const LfFitParameter *nondecision = design->parameters->nondecision;
  double tried[LF_MAX_ESTIMATES], fast, found;

  PetscCall(LfFitSlopeVisit(slope, x, value));
  if (nondecision->free == LF_NONE || nondecision->formula || !isfinite(*value) ||
      design->unknown[design->first_unknown[nondecision->free]].needs_solves)
    return PETSC_SUCCESS;
  PetscCall(LfObservationsQuantile(&design->observations, FAST_SHARE, &fast));
  for (int k = 0; k < SCANNED_TIMES; k++) {
    for (int i = 0; i < slope->n; i++) {
      const LfUnknown *unknown = &design->unknown[i];
      const double time = PetscClipInterval(fast * (k + 0.5) / SCANNED_TIMES, unknown->lo, unknown->hi);
      tried[i] = unknown->parameter == nondecision ? time : x[i];
    }
    PetscCall(LfFitSlopeVisit(slope, tried, &found));
    if (found > *value) memcpy(x, tried, sizeof(double) * slope->n);
    *value = fmax(*value, found);
  }
  return PETSC_SUCCESS;
}

static double Draw(const LfUnknown *unknown, double uniform)
{
  const double lo = unknown->lo, hi = unknown->hi, centred = 2 * uniform - 1;

  if (unknown->parameter->ranged)
    return lo > 0 && hi > WIDE_RANGE * lo ? lo * pow(hi / lo, uniform) : lo + uniform * (hi - lo);
  return unknown->start ? unknown->start * pow(FACTOR, centred) : centred;
}

/* The levels of a split start alike. */
PetscErrorCode LfFitChooseStart(LfFitSlope *slope, int64_t seed, int start, double *x, double *value)
{
  LfRandom random = {.seed = (uint64_t)seed, .trial = (uint32_t)start};
  double uniforms[LF_MAX_FREE], drawn[LF_MAX_ESTIMATES], found;

  *value = -INFINITY;
  for (int k = 0; k < DRAWS_FOR_A_START; k++) {
    LfRandomUniforms(&random, LF_MAX_FREE, uniforms);
    for (int i = 0; i < slope->n; i++) {
      const LfUnknown *unknown = &slope->design->unknown[i];
      drawn[i] = PetscClipInterval(Draw(unknown, uniforms[unknown->parameter->free]), unknown->lo, unknown->hi);
    }
    PetscCall(LfFitScanNondecision(slope, drawn, &found));
    if (found > *value) memcpy(x, drawn, sizeof(double) * slope->n);
    *value = fmax(*value, found);
  }
  return PETSC_SUCCESS;
}
