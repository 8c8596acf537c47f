/* In units of s h / 2, and with nu = 2 a / s, the end is half of a noncentral chi-square with 2 nu degrees of freedom:
   (Z + sqrt(2 u))^2 / 2 + Gamma(nu - 1/2). For nu < 1 the time to reach 0 is h u / G, with G ~ Gamma(1 - nu). A path
   that takes longer than h ends at ((Z + sqrt(2 (u - G)))^2 + Z'^2) / 2: averaged over G < u, that is the series of the
   absorbed process's density. One that arrives starts afresh from 0. */
#include "solvers/trials/bessel.h"

#include <math.h>

static double Normal(LfDice *dice)
{
  if (dice->used == LF_DICE) {
    LfRandomNormals(&dice->more, LF_DICE, dice->normal);
    dice->used = 0;
  }
  return dice->normal[dice->used++];
}

static double Exponential(LfDice *dice)
{
  const double x = Normal(dice), y = Normal(dice);
  return (x * x + y * y) / 2;
}

/* Marsaglia and Tsang's method (2000), with exp(-E) for their uniform numbers. */
static double Gamma(double shape, LfDice *dice)
{
  const double shrink = shape < 1 ? exp(-Exponential(dice) / shape) : 1;
  const double d = shape + (shape < 1) - 1.0 / 3, c = 1 / sqrt(9 * d);

  for (;;) {
    const double z = Normal(dice), root = 1 + c * z, v = root * root * root, e = Exponential(dice);
    const double squeeze = 0.0331 * z * z * z * z;
    if (root <= 0) continue;
    if (e * (1 - squeeze) > squeeze || !(-e >= z * z / 2 + d * (1 - v + log(v)))) return shrink * d * v;
  }
}

LfBesselStep LfBesselDraw(double u, double rise, double spread, double kick, LfDice *dice)
{
  const double unit = spread / 2, nu = rise / unit, start = u / unit;

  if (nu >= 1) {
    const double along = kick + sqrt(2 * start);
    return (LfBesselStep){.end = unit * (along * along / 2 + Gamma(nu - 0.5, dice))};
  }
  const double fall = Gamma(1 - nu, dice);
  if (fall < start) {
    const double along = kick + sqrt(2 * (start - fall)), across = Normal(dice);
    return (LfBesselStep){.end = unit * (along * along + across * across) / 2};
  }
  const double share = fall > 0 ? start / fall : 0;
  return (LfBesselStep){nu > 0 ? unit * (1 - share) * Gamma(nu, dice) : 0, true, share};
}
