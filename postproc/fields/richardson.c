#include "postproc/fields/richardson.h"

#include <math.h>

/* An observed order below the first number is too low for a bar that assumes second order. No observed order is taken
   to be less than the second, for a scheme of second order, or the third, for one of first. */
static const double SLOW_ORDER = 1.32, LEAST_ORDER = 0.32, LEAST_ORDER_OF_FIRST = 0.263;

/* The factor of safety on a remainder that is known only from its observed order. */
static const double SAFETY = 1.5;

/* The changes from each mesh to the next. */
typedef struct {
  const double *width;
  double finest, first, last;
} Changes;

/* A time course has thousands of numbers, and most orders are whole. */
static double Power(double base, double order)
{
  return order == (int)order ? __builtin_powi(base, (int)order) : pow(base, order);
}

/* What a term h^order still lacks on the finer of two meshes, over its change between them. */
static double Rest(const double *width, double order)
{
  return 1 / (Power(width[0] / width[1], order) - 1);
}

/* The first change of a term h^order over its last. */
static double RatioOfChanges(const double *width, double order)
{
  return Power(width[1] / width[2], order) * Rest(width + 1, order) / Rest(width, order);
}

/* The order that the changes show, but at least `least`; infinite if it is above `most`, or if they differ in sign. */
static double ObservedOrder(const Changes *changes, double least, double most)
{
  const double ratio = changes->first / changes->last;

  if (!(ratio >= 0 && ratio < RatioOfChanges(changes->width, most))) return INFINITY;
  if (ratio <= RatioOfChanges(changes->width, least)) return least;
  for (int halvings = 0; halvings < 20; halvings++) {
    const double middle = (least + most) / 2;
    *(RatioOfChanges(changes->width, middle) < ratio ? &least : &most) = middle;
  }
  return least;
}

/* The error that remains if the changes fall much more slowly than they should; otherwise zero. */
static double SlowRemainder(const Changes *changes, double least_order)
{
  return SAFETY * fabs(changes->last) * Rest(changes->width + 1, ObservedOrder(changes, least_order, SLOW_ORDER));
}

/* The extrapolation from the two finer meshes, less that from the two coarser. */
static double Disagreement(const Changes *changes, int order)
{
  return changes->last * (1 + Rest(changes->width + 1, order)) - changes->first * Rest(changes->width, order);
}

/* What an extrapolation of the given order from two meshes leaves of a term h^term. */
static double Leftover(const double *width, int order, int term)
{
  return Power(width[1], term) + (Power(width[1], term) - Power(width[0], term)) * Rest(width, order);
}

/* The error of the finer extrapolation over the disagreement, if the next term is h^term. */
static double ErrorPerDisagreement(const double *width, int order, int term)
{
  return 1 / (Leftover(width, order, term) / Leftover(width + 1, order, term) - 1);
}

/* The bar covers a next term that is of first order, and so by far one of fourth. The small share of the correction is
   for when the two extrapolations agree by chance. */
static LfEstimate ExtrapolateSecond(const Changes *changes)
{
  const double correction = changes->last * Rest(changes->width + 1, 2);
  const double error =
      fabs(Disagreement(changes, 2) * ErrorPerDisagreement(changes->width, 2, 1)) + 0.09 * fabs(correction);

  return (LfEstimate){changes->finest + correction, fmax(error, SlowRemainder(changes, LEAST_ORDER))};
}

/* Terms of second order remain where the scheme falls back to plain rates. For fourth order and halved cells, the bar
   is 2.7 times the error that such a term leaves, and 1.5 times if it cancels the last change. */
static LfEstimate ExtrapolateHigher(const Changes *changes, int order)
{
  const double *width = changes->width;
  const double error = fabs(changes->last) * Rest(width + 1, 2) +
                       SAFETY * fabs(Disagreement(changes, order) * ErrorPerDisagreement(width, order, 2));

  return (LfEstimate){changes->finest + changes->last * Rest(width + 1, order), fmax(error, SlowRemainder(changes, 1))};
}

/* Takes out the term of first order, and then that of second. What the second step changes is the error of the first,
   and so far above that of both. */
static LfEstimate ExtrapolateFirst(const Changes *changes)
{
  const double *width = changes->width, once = changes->last * Rest(width + 1, 1);
  const double again = Disagreement(changes, 1) * ErrorPerDisagreement(width, 1, 2);
  const double observed = ObservedOrder(changes, LEAST_ORDER_OF_FIRST, 1);
  double error = fabs(again);

  /* With an observed order below 1, as at a jump in the density, the rest of the series has to be covered. */
  if (observed < INFINITY) error = fmax(error, fabs(changes->last * Rest(width + 1, observed) - once - again));
  /* The terms of second order from different axes can cancel on three meshes, while the error does not. */
  return (LfEstimate){changes->finest + once + again, SAFETY * error + 0.3 * fabs(once)};
}

LfEstimate LfRichardson(const double width[LF_LEVELS], const double value[LF_LEVELS], int order)
{
  const Changes changes = {width, value[2], value[1] - value[0], value[2] - value[1]};

  if (!isfinite(changes.last)) return (LfEstimate){changes.finest, NAN};
  if (!isfinite(changes.first))
    return (LfEstimate){changes.finest + changes.last * Rest(width + 1, order),
                        2 * fabs(changes.last) * Rest(width + 1, 1)};
  if (order == 1) return ExtrapolateFirst(&changes);
  return order == 2 ? ExtrapolateSecond(&changes) : ExtrapolateHigher(&changes, order);
}

LfEstimate LfRichardsonAlong(const LfGrid *box, int axis, const double width[LF_LEVELS], const double value[LF_LEVELS],
                             int order)
{
  double near[LF_LEVELS];

  if (!box->periodic[axis]) return LfRichardson(width, value, order);
  for (int level = 0; level < LF_LEVELS; level++)
    near[level] = value[LF_FINEST] + LfGridDifference(box, axis, value[level], value[LF_FINEST]);
  const LfEstimate estimate = LfRichardson(width, near, order);
  const double wrapped = LfGridWrapCoordinate(box, axis, estimate.value);
  return (LfEstimate){wrapped, estimate.error + fabs(LfGridDifference(box, axis, wrapped, estimate.value))};
}

/* A corner of 270 degrees gives an error of order 4/3. Both changes are seldom small by chance at once. */
double LfScatterOfMeshes(const double width[LF_LEVELS], const double value[LF_LEVELS])
{
  const double first = fabs(value[1] - value[0]) * pow(width[2] / width[1], 4.0 / 3);
  return fmax(fabs(value[2] - value[1]), first) * Rest(width + 1, 4.0 / 3);
}

/* The value and the leading part of the bar are linear in the meshes' values, so unit values give the shares. */
void LfRichardsonShares(int levels, const double width[LF_LEVELS], int order, double best[LF_LEVELS],
                        double error[LF_LEVELS])
{
  for (int level = 0; level < LF_LEVELS; level++) {
    double unit[LF_LEVELS] = {0};
    unit[level] = 1;
    if (levels < LF_LEVELS) unit[0] = NAN;
    const Changes changes = {width, unit[2], unit[1] - unit[0], unit[2] - unit[1]};
    best[level] = LfRichardson(width, unit, order).value;
    if (levels < LF_LEVELS)
      error[level] = 2 * changes.last * Rest(width + 1, 1);
    else if (order == 1)
      error[level] = SAFETY * Disagreement(&changes, 1) * ErrorPerDisagreement(width, 1, 2);
    else
      error[level] = Disagreement(&changes, order) * ErrorPerDisagreement(width, order, 1);
  }
}
