#include "studies/fit/search.h"
#include "support/random.h"

/* An estimate without a range is drawn from within this factor of its first value. */
static const double FACTOR = 2.5;

/* A range whose ends differ by more than this factor is drawn evenly in the logarithm. */
static const double WIDE_RANGE = 50;

static const double FAST_SHARE = 0.02;

static double Draw(const LfUnknown *unknown, double uniform)
{
  const double lo = unknown->lo, hi = unknown->hi, centred = 2 * uniform - 1;

  if (unknown->parameter->ranged)
    return lo > 0 && hi > WIDE_RANGE * lo ? lo * pow(hi / lo, uniform) : lo + uniform * (hi - lo);
  return unknown->start ? unknown->start * pow(FACTOR, centred) : centred;
}

/* The levels of a split start alike. */
PetscErrorCode LfFitDrawStart(const LfDesign *design, int64_t seed, int draw, double *x)
{
  double uniforms[LF_MAX_FREE], fast;

  PetscCall(LfObservationsQuantile(&design->observations, FAST_SHARE, &fast));
  LfRandomUniforms(&(LfRandom){.seed = (uint64_t)seed, .trial = (uint32_t)draw}, LF_MAX_FREE, uniforms);
  for (int i = 0; i < design->unknowns; i++) {
    const LfUnknown *unknown = &design->unknown[i];
    const LfFitParameter *p = unknown->parameter;
    const double uniform = uniforms[p->free];
    const double value = p == design->parameters->nondecision && !p->formula ? uniform * fast : Draw(unknown, uniform);
    x[i] = PetscClipInterval(value, unknown->lo, unknown->hi);
  }
  return PETSC_SUCCESS;
}
