/* A model ends where F or D is not finite, and holds its state behind a plane with the outward normal n where

       n . D n = 0   and   n . F <= 0.

   Lines along the axes are scanned for such places. Bisection finds where the formulas fail, and ternary search the
   peaks of |F| and of 1 / D. Samples across the plane then test the condition. */
#include "models/compiled/natural_boundaries.h"

#include <fenv.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, SAMPLES_IN_AN_OCTAVE = 8, FLOW_SAMPLES = 64 };

/* A line is searched at all distances from 0 within this factor of its own point's. */
static const double RANGE = 1e7;

/* A peak must stand out of rounding. It is finite if a search has not raised it by RISING after PEAK_TRIAL steps, and
   infinite if it ends SINGULAR times as high as its neighbours. The steps and the halvings exhaust a double. */
static const double PROMINENT = 1.001, RISING = 10, SINGULAR = 1e7;
enum { PEAK_TRIAL = 30, PEAK_STEPS = 80, HALVINGS = 52 };
/* Relative errors of a place: what a search leaves at 0, elsewhere, and between two searches. */
static const double ERROR_AT_ZERO = 1e-13, ERROR_OF_PLACE = 1e-12, SAME_PLANE = 1e-10;
/* Between layers whose distances from a wall differ by LAYER_RATIO, a square root falls to half of VANISHING. */
static const double LAYER_RATIO = 1e4, VANISHING = 0.02;
/* Of the interior point's distance: how far beyond a limit rounding may put a point, and how near is on a pole. */
static const double SLACK = 1e-9, ON_POLE = 1e-5;

typedef struct {
  const LfDynamics *dynamics;
  int axis;
  double x[LF_MAX_VARIABLES];
} Line;

/* `peak` holds what grows without bound at a limit: each |F_i|, and then 1 / D along the line. */
typedef struct {
  double at, peak[LF_MAX_VARIABLES + 1];
  bool defined, interior;
} Sample;

static bool Evaluate(const LfDynamics *dynamics, const double *x, double *drift, double *diffusion)
{
  return LfDynamicsDrift(dynamics, 1, x, drift) < 0 && LfDynamicsDiffusion(dynamics, 1, x, diffusion) < 0;
}

bool LfIsInterior(const LfDynamics *dynamics, const double *x)
{
  double drift[LF_MAX_VARIABLES], diffusion[ENTRIES];
  bool interior = Evaluate(dynamics, x, drift, diffusion);

  for (int d = 0; d < dynamics->dim && interior; d++)
    interior = dynamics->noise.noiseless[d] || diffusion[d * dynamics->dim + d] > 0;
  return interior;
}

static Sample Look(Line *line, double at)
{
  const LfDynamics *dynamics = line->dynamics;
  const int dim = dynamics->dim, d = line->axis;
  double diffusion[ENTRIES];
  Sample sample = {.at = at};

  line->x[d] = at;
  sample.defined = Evaluate(dynamics, line->x, sample.peak, diffusion);
  if (!sample.defined) return sample;
  for (int i = 0; i < dim; i++) sample.peak[i] = fabs(sample.peak[i]);
  sample.peak[dim] = dynamics->noise.noiseless[d] ? 0 : 1 / diffusion[d * dim + d];
  sample.interior = isfinite(sample.peak[dim]);
  return sample;
}

/* Powers of two to eighths, of either sign, and 0: formulas have their features at all scales round the origin. */
static double NextPosition(double at, int direction, double least)
{
  if (at == 0) return direction * least;
  const int growth = at * direction > 0 ? 1 : -1;
  const double next = exp2((round(log2(fabs(at)) * SAMPLES_IN_AN_OCTAVE) + growth) / SAMPLES_IN_AN_OCTAVE);
  return next < least && growth < 0 ? 0 : copysign(next, at);
}

/* The number that the formulas mean, where a search has found it but for rounding. */
static double Tidy(double at, double size)
{
  if (fabs(at) < ERROR_AT_ZERO * size) return 0;
  const double unit = pow(10, 5 - floor(log10(fabs(at)))), rounded = round(at * unit) / unit;
  return fabs(rounded - at) < ERROR_OF_PLACE * fabs(at) ? rounded : at;
}

/* Where a double runs out of range, the model does not end. */
static bool IsOutOfRange(Line *line, const Sample *sample)
{
  (void)feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  (void)Look(line, sample->at);
  return fetestexcept(FE_OVERFLOW) || (sample->defined && fetestexcept(FE_UNDERFLOW));
}

static LfLimitKind Bisect(Line *line, Sample inner, Sample outer, double *at)
{
  const double size = fmax(fabs(inner.at), fabs(outer.at)), beyond = outer.at + (outer.at - inner.at) / 64;

  for (int halvings = 0; halvings < HALVINGS; halvings++) {
    const Sample middle = Look(line, (inner.at + outer.at) / 2);
    *(middle.interior ? &inner : &outer) = middle;
  }
  *at = Tidy(inner.at, size);
  if (IsOutOfRange(line, &outer)) return LF_NO_LIMIT;
  if (!Look(line, beyond).defined) return LF_LIMIT_UNDEFINED;
  return outer.defined ? LF_LIMIT_HELD : LF_LIMIT_POLE;
}

/* Whether a peak between two samples is infinite. */
static bool IsSingular(Line *line, int k, Sample a, Sample b, double *at)
{
  const double level = fmax(a.peak[k], b.peak[k]), size = fmax(fabs(a.at), fabs(b.at));

  for (int steps = 0; steps < PEAK_STEPS; steps++) {
    const Sample first = Look(line, (2 * a.at + b.at) / 3), second = Look(line, (a.at + 2 * b.at) / 3);
    if (!first.interior || !second.interior) {
      *at = Tidy(first.interior ? second.at : first.at, size);
      return true;
    }
    if (first.peak[k] < second.peak[k])
      a = first;
    else
      b = second;
    if (steps == PEAK_TRIAL && fmax(a.peak[k], b.peak[k]) < RISING * level) return false;
  }
  *at = Tidy(a.at, size);
  return a.peak[k] > SINGULAR * level;
}

/* The first limit along a line. */
static LfLimitKind Scan(Line line, int direction, double *at)
{
  const int dim = line.dynamics->dim;
  const double start = line.x[line.axis], size = start ? fabs(start) : 1;
  Sample here = Look(&line, start), before = here;

  while (here.interior && fabs(here.at) < RANGE * fmax(size, 1)) {
    const Sample next = Look(&line, NextPosition(here.at, direction, fmin(size, 1) / RANGE));
    if (!next.interior) return Bisect(&line, here, next, at);
    for (int k = 0; k <= dim; k++) {
      const double higher = fmax(before.peak[k], next.peak[k]), lower = fmin(before.peak[k], next.peak[k]);
      if (here.peak[k] >= higher && here.peak[k] > PROMINENT * lower && IsSingular(&line, k, before, next, at))
        return k < dim ? LF_LIMIT_POLE : LF_LIMIT_HELD;
    }
    before = here;
    here = next;
  }
  return LF_NO_LIMIT;
}

/* Whether a parallel line ends at the same place. */
static bool IsPlane(const Line *line, int direction, double at)
{
  for (int tries = 0; tries < 12 && line->dynamics->dim > 1; tries++) {
    const double shift = (tries % 2 ? -0.01 : 0.01) / (1 << tries / 2 * 4);
    Line other = *line;
    double end;
    for (int d = 0; d < line->dynamics->dim; d++)
      if (d != line->axis) other.x[d] += shift * sqrt(d + M_SQRT2) * (line->x[d] ? fabs(line->x[d]) : 1);
    if (LfIsInterior(line->dynamics, other.x))
      return Scan(other, direction, &end) && fabs(end - at) <= SAME_PLANE * fabs(at - line->x[line->axis]);
  }
  return true;
}

/* The n-th of some numbers from 0 to 1, which are unrelated from axis to axis. */
static double Scatter(int axis, int n)
{
  return fmod(0.5 + n * sqrt(axis * axis + axis + 2.0) * M_LN2, 1);
}

/* The wall itself may be outside the model's domain by a rounding error, so this compares two layers beside it, at a
   share of `depth`. What falls at least as the square root of the distance counts as zero. */
static bool Crosses(const LfDynamics *dynamics, double *x, int wall, double depth, bool noise_counts)
{
  const int dim = dynamics->dim, d = wall / 2;
  const double at = x[d], nearest = fmax(1e-12 * depth, 1e-14 * fabs(at));
  double drift[2][LF_MAX_VARIABLES], diffusion[2][ENTRIES];

  for (int layer = 0; layer < 2; layer++) {
    x[d] = at - LfOutwards(wall) * nearest * (layer ? LAYER_RATIO : 1);
    if (!Evaluate(dynamics, x, drift[layer], diffusion[layer])) return false;
  }
  if (noise_counts && diffusion[0][d * dim + d] > VANISHING * diffusion[1][d * dim + d]) return true;
  return LfOutwards(wall) * drift[0][d] > VANISHING * fabs(drift[1][d]);
}

bool LfWallIsSealed(const LfDynamics *dynamics, const double *lo, const double *hi, int wall)
{
  for (int n = 0; n < FLOW_SAMPLES; n++) {
    double x[LF_MAX_VARIABLES] = {0};
    for (int k = 0; k < dynamics->dim; k++) x[k] = lo[k] + (hi[k] - lo[k]) * Scatter(k, n);
    x[wall / 2] = (wall % 2 ? hi : lo)[wall / 2];
    if (Crosses(dynamics, x, wall, hi[wall / 2] - lo[wall / 2], true)) return false;
  }
  return true;
}

/* The n-th of some places along an axis, round the interior point and up to the limits. Nothing is known yet of how
   far the noise reaches, so they lie at all distances, up to a million times as far from 0. */
static double Wander(const LfLimits *limits, const double *inside, int axis, int n)
{
  const double u = 2 * Scatter(axis, n) - 1, reach = n < FLOW_SAMPLES ? 10 : pow(10, 2 + n % 5);
  const double x = inside[axis] + (inside[axis] ? fabs(inside[axis]) : 1) * reach * u * u * u;

  return inside[axis] + (1 - SLACK) * (LfLimitsClip(limits, axis, x) - inside[axis]);
}

static bool FlowHolds(const LfDynamics *dynamics, const LfLimits *limits, const double *inside, int wall)
{
  for (int n = 0; n < 2 * FLOW_SAMPLES; n++) {
    double x[LF_MAX_VARIABLES] = {0};
    for (int k = 0; k < dynamics->dim; k++) x[k] = Wander(limits, inside, k, n);
    x[wall / 2] = limits->at[wall];
    if (Crosses(dynamics, x, wall, fabs(inside[wall / 2] - limits->at[wall]), false)) return false;
  }
  return true;
}

static void SetLimit(LfLimits *limits, int wall, LfLimitKind kind, double at, const double *inside)
{
  limits->kind[wall] = kind;
  limits->at[wall] = at;
  limits->slack[wall] = (kind == LF_LIMIT_POLE ? -ON_POLE : SLACK) * fabs(at - inside[wall / 2]);
}

/* One wall may hold only because another does. Those that fail become as they are in `fallback`. */
static void DropLeakyWalls(const LfDynamics *dynamics, const double *inside, const LfLimits *fallback, LfLimits *limits)
{
  for (int wall = 0; wall < 2 * dynamics->dim; wall++) {
    const bool is_new = limits->kind[wall] != fallback->kind[wall] || limits->at[wall] != fallback->at[wall];
    if (limits->kind[wall] != LF_LIMIT_HELD || !is_new || FlowHolds(dynamics, limits, inside, wall)) continue;
    SetLimit(limits, wall, fallback->kind[wall], fallback->at[wall], inside);
    wall = -1;
  }
}

void LfFindLimits(const LfDynamics *dynamics, const double *inside, LfLimits *limits)
{
  Line line = {.dynamics = dynamics};

  *limits = (LfLimits){0};
  memcpy(line.x, inside, sizeof(double) * dynamics->dim);
  for (int wall = 0; wall < 2 * dynamics->dim; wall++) {
    double at = 0;
    line.axis = wall / 2;
    const LfLimitKind kind = dynamics->model->periodic[line.axis] ? LF_NO_LIMIT : Scan(line, LfOutwards(wall), &at);
    if (kind && IsPlane(&line, LfOutwards(wall), at)) SetLimit(limits, wall, kind, at, inside);
  }
  DropLeakyWalls(dynamics, inside, &(LfLimits){0}, limits);
}

/* Takes a face if it lies between the interior point and the limit that there is. */
static void Propose(LfLimits *limits, int axis, double at, const double *inside)
{
  const int wall = 2 * axis + (at > inside[axis]);

  if (at == inside[axis] || isnan(at) || limits->kind[wall] == LF_LIMIT_GIVEN) return;
  if (!limits->kind[wall] || LfOutwards(wall) * (limits->at[wall] - at) > 0)
    SetLimit(limits, wall, LF_LIMIT_HELD, at, inside);
}

static void ProposeZeroAndOne(LfLimits *limits, int axis, const double *inside)
{
  Propose(limits, axis, 0, inside);
  if (inside[axis] != 0 && fabs(inside[axis]) < 1) Propose(limits, axis, copysign(1, inside[axis]), inside);
}

void LfAddNoiselessLimits(const LfDynamics *dynamics, const double *inside, LfLimits *limits)
{
  const LfLimits before = *limits;

  for (int d = 0; d < dynamics->dim; d++)
    if (dynamics->noise.noiseless[d] && !dynamics->model->periodic[d]) ProposeZeroAndOne(limits, d, inside);
  DropLeakyWalls(dynamics, inside, &before, limits);
}

void LfAddFlowLimits(const LfDynamics *dynamics, const double *inside, const double *through, LfLimits *limits)
{
  const LfLimits before = *limits;

  for (int d = 0; d < dynamics->dim; d++) {
    if (dynamics->model->periodic[d]) continue;
    if (through)
      Propose(limits, d, through[d], inside);
    else
      ProposeZeroAndOne(limits, d, inside);
  }
  DropLeakyWalls(dynamics, inside, &before, limits);
}

bool LfIsDefinedInBox(const LfDynamics *dynamics, const double *lo, const double *hi)
{
  enum { ALONG = 5, MAX_POINTS = ALONG * ALONG * ALONG };
  const int dim = dynamics->dim, count = (int)pow(ALONG, dim);
  double x[LF_MAX_DIM * MAX_POINTS], values[LF_MAX_DIM * LF_MAX_DIM * MAX_POINTS];

  for (int i = 0; i < count; i++)
    for (int d = 0, digits = i; d < dim; d++, digits /= ALONG) {
      /* Off the walls, and off the middle, where formulas tend to be special. */
      const double u = (double)(digits % ALONG) / (ALONG - 1), share = 1e-6 + (1 - 2e-6) * pow(u, 1.03);
      x[d * count + i] = lo[d] + share * (hi[d] - lo[d]);
    }
  return LfDynamicsDrift(dynamics, count, x, values) < 0 && LfDynamicsDiffusion(dynamics, count, x, values) < 0 &&
         !LfDynamicsFindPole(dynamics, lo, hi).text[0];
}

int LfLimitsPassed(const LfLimits *limits, const double *x)
{
  for (int wall = 0; wall < 2 * LF_MAX_VARIABLES; wall++)
    if (limits->kind[wall] && LfOutwards(wall) * (x[wall / 2] - limits->at[wall]) > limits->slack[wall]) return wall;
  return -1;
}

double LfLimitsClip(const LfLimits *limits, int axis, double x)
{
  const int lower = 2 * axis, upper = lower + 1;

  if (limits->kind[lower]) x = fmax(x, limits->at[lower]);
  return limits->kind[upper] ? fmin(x, limits->at[upper]) : x;
}
