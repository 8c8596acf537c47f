#include "studies/sensitivity/differences.h"

/* A value is no better than this, relatively, even if it is raw and has no error bar. */
static const double ROUNDING = 1e-11, LEFT_IN_RAW = 1e-8;

/* A halving leaves an eighth of a smooth number's jump, and all of a corner's. */
static const double LASTING = 0.6;

static double Doubt(LfEstimate number)
{
  return isnan(number.error) ? LEFT_IN_RAW * (1 + fabs(number.value)) : number.error + ROUNDING * fabs(number.value);
}

typedef struct {
  LfEstimate slope, jump; /* with the errors that come from the values' */
  double truncation;
} Fit;

static double Error(const Fit *fit)
{
  return fit->slope.error + fit->truncation + fabs(fit->jump.value) / 2;
}

static Fit Differ(LfEstimate centre, LfSides sides)
{
  const double doubt = Doubt(sides.down) + Doubt(sides.up);

  return (Fit){
      {(sides.up.value - sides.down.value) / (2 * sides.step), doubt / (2 * sides.step)},
      {(sides.up.value + sides.down.value - 2 * centre.value) / sides.step, (doubt + 2 * Doubt(centre)) / sides.step},
      0};
}

static Fit Extrapolate(LfEstimate centre, LfSides far, LfSides near)
{
  const Fit wide = Differ(centre, far), narrow = Differ(centre, near);
  const double change = narrow.slope.value - wide.slope.value;

  return (Fit){{narrow.slope.value + change / 3, (4 * narrow.slope.error + wide.slope.error) / 3},
               {2 * narrow.jump.value - wide.jump.value, 2 * narrow.jump.error + wide.jump.error},
               fabs(change) / 2};
}

static LfEstimate Logarithm(LfEstimate number)
{
  const double share = Doubt(number) / number.value;
  return share >= 0 && share < 0.5 ? (LfEstimate){log(number.value), -log1p(-share)} : LF_UNKNOWN;
}

static LfSides Logarithms(LfSides sides)
{
  return (LfSides){sides.step, Logarithm(sides.down), Logarithm(sides.up)};
}

/* A time or a weight may change by powers of ten over a step, and its logarithm is then the smoother. */
static Fit FitBest(LfEstimate centre, LfSides far, LfSides near)
{
  const Fit plain = Extrapolate(centre, far, near);
  const Fit ln = Extrapolate(Logarithm(centre), Logarithms(far), Logarithms(near));
  const double size = centre.value;
  const Fit scaled = {{size * ln.slope.value, size * ln.slope.error + Doubt(centre) * fabs(ln.slope.value)},
                      {size * ln.jump.value, size * ln.jump.error},
                      size * ln.truncation};

  return Error(&scaled) < Error(&plain) ? scaled : plain;
}

void LfDifferencesAdd(LfDifferences *differences, LfSides sides, double tolerance)
{
  const LfSides far = differences->latest;
  LfEstimate *best = &differences->slope;

  differences->latest = sides;
  if (!differences->steps++) {
    *best = LF_UNKNOWN;
    return;
  }
  const Fit fit = FitBest(differences->centre, far, sides);
  const LfEstimate slope = {fit.slope.value, Error(&fit)};
  const bool jumps = fabs(fit.jump.value) > fit.jump.error;
  differences->cornered = differences->jump != 0 && fit.jump.value / differences->jump > LASTING;
  differences->jump = jumps ? fit.jump.value : 0;
  /* Where two steps disagree, the wider has passed over something. */
  const bool keeps = best->error < slope.error && fabs(slope.value - best->value) < slope.error;
  if (isfinite(slope.value) && !keeps) *best = slope;
  differences->done = !jumps && slope.error - fit.slope.error <= fmax(fit.slope.error, tolerance * fabs(slope.value));
  differences->done |= differences->cornered && !jumps;
}
