#include "postproc/estimate.h"

#include <math.h>

/* For an observed order below 1.3: the rest of the geometric series, with half to spare. Otherwise zero. */
static double SlowRemainder(double first_change, double change)
{
  const double ratio = first_change / change;
  return ratio >= 0 && ratio < 2.5 ? 1.5 * fabs(change) / fmax(ratio - 1, 0.25) : 0;
}

LfEstimate LfExtrapolate(const double values[LF_LEVELS])
{
  const double first_change = values[1] - values[0], change = values[2] - values[1];

  if (!isfinite(change)) return (LfEstimate){values[2], NAN};
  const double value = values[2] + change / 3;
  if (!isfinite(first_change)) return (LfEstimate){value, 2 * fabs(change)};

  /* The two extrapolations differ by 15 times the error of the second if the next term is of fourth order, and by no
     less than that error if it is of first. The small share of the change is for when they agree by chance. */
  const double error = fabs(value - (values[1] + first_change / 3)) + 0.03 * fabs(change);
  return (LfEstimate){value, fmax(error, SlowRemainder(first_change, change))};
}

/* Terms of lower order remain where the scheme falls back to plain rates. The bar is 2.7 times the error that one of
   second order leaves, and 1.5 times if it cancels the last change. */
static LfEstimate ExtrapolateFourth(double finest, double first_change, double change)
{
  const double value = finest + change / 15;

  if (!isfinite(first_change)) return (LfEstimate){value, 2 * fabs(change)};
  const double error = fabs(change) / 3 + fabs(first_change - 16 * change) / 30;
  return (LfEstimate){value, fmax(error, SlowRemainder(first_change, change))};
}

/* Takes out the term of first order, and then that of second. What the second step changes is the error of the first,
   and so far above that of both. */
LfEstimate LfExtrapolateOfOrder(int order, const double values[LF_LEVELS])
{
  const double first_change = values[1] - values[0], change = values[2] - values[1];

  if (order == 2 || !isfinite(change)) return LfExtrapolate(values);
  if (order == 4) return ExtrapolateFourth(values[2], first_change, change);
  const double once = values[2] + change, correction = (2 * change - first_change) / 3;
  if (!isfinite(first_change)) return (LfEstimate){once, 2 * fabs(change)};

  /* With an observed order below 1, as at a jump in the density, the rest of the geometric series has to be covered. */
  const double ratio = first_change / change, rest = change / fmax(ratio - 1, 0.2);
  double error = 1.5 * fabs(correction);
  if (ratio >= 0 && ratio < 2) error = fmax(error, 1.5 * fabs(rest - change - correction));
  /* The terms of second order from different axes can cancel on three meshes, while the error does not. */
  return (LfEstimate){once + correction, error + 0.3 * fabs(change)};
}

LfEstimate LfExtrapolateCoordinate(const LfGrid *box, int axis, int order, const double values[LF_LEVELS])
{
  const double finest = values[LF_LEVELS - 1];
  double near[LF_LEVELS];

  if (!box->periodic[axis]) return LfExtrapolateOfOrder(order, values);
  for (int level = 0; level < LF_LEVELS; level++)
    near[level] = finest + LfGridDifference(box, axis, values[level], finest);
  const LfEstimate estimate = LfExtrapolateOfOrder(order, near);
  const double wrapped = LfGridWrapCoordinate(box, axis, estimate.value);
  return (LfEstimate){wrapped, estimate.error + fabs(LfGridDifference(box, axis, wrapped, estimate.value))};
}
