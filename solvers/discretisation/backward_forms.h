/* The differences of one form of a backward solution along one direction, for backward_operator.h and
 * frozen_operator.h.
 */
#ifndef LF_SOLVERS_DISCRETISATION_BACKWARD_FORMS_H
#define LF_SOLVERS_DISCRETISATION_BACKWARD_FORMS_H

#include "solvers/discretisation/backward_fields.h"
#include "solvers/discretisation/passes.h"

/* The arrays are fields. */
typedef struct {
  const LfTerraced *u;
  LfFormKind kind;
  const double *distance, *ln; /* with its sign, and the logarithm of its size; NULL for u itself */
  double unit;                 /* of the square; zero asks for the operator */
  const double *probe;         /* NULL, or what is added to the form; it may be far below the form's rounding */
} LfBackwardForm;

/* Of a form's distance. */
void LfTakeLogarithms(int size, const double *distance, double *ln);

/* Collective. Sets the operator's first, second and fourth differences. */
PetscErrorCode LfDifferForm(const LfBackwardOperator *high, const LfBackwardForm *form, int direction, LfPass pass);

/* A fourth difference is small under this share of the slope; and a logarithm has a crease from this roughness on. */
static const double LF_SMOOTH_SHARE = 0.03, LF_CREASE = 0.25;

/* A fourth difference from one side would magnify a rough start of the iteration, so it counts only while it is small
   beside the slope. */
LF_INLINE double LfIfSmooth(double fourth, double slope)
{
  const double share = fourth / (LF_SMOOTH_SHARE * slope);
  return LfKnownOr(fourth / (1 + share * share), 0);
}

typedef struct {
  double slope, curvature;
  double sixth;     /* difference */
  double roughness; /* from the highest differences that are known */
} LfLineDerivatives;

/* Beside a surface, the third and fourth differences are taken from one side. A fifth from one side could lean
 * downwind. */
LF_INLINE LfLineDerivatives LfDerivativesAt(const LfBackwardOperator *high, ptrdiff_t i, ptrdiff_t offset)
{
  const double *second = high->second + i, *fourth = high->fourth + i;
  const double third_ahead = second[offset] - second[0], third_behind = second[0] - second[-offset];
  const double fifth_ahead = fourth[offset] - fourth[0], fifth_behind = fourth[0] - fourth[-offset];
  const double nearest_fourth =
      LfKnownOr(fourth[0], LfIfSmooth(LfKnownOr(fourth[offset], fourth[-offset]), high->first[i]));
  const double third = LfKnownOr((third_ahead + third_behind) / 2,
                                 LfKnownOr(third_ahead - nearest_fourth / 2, third_behind + nearest_fourth / 2));
  const double fifth = LfKnownOr((fifth_ahead + fifth_behind) / 2, 0), sixth = LfKnownOr(fifth_ahead - fifth_behind, 0);

  return (LfLineDerivatives){high->first[i] - LfKnownOr(third, 0) * (1.0 / 6) + fifth * (1.0 / 30),
                             second[0] - nearest_fourth * (1.0 / 12) + sixth * (1.0 / 90), sixth,
                             LfKnownOr((fabs(fifth_ahead) + fabs(fifth_behind)) / 16,
                                       fabs(LfKnownOr(fourth[0], LfKnownOr(third, second[0]))) / 4)};
}

/* The sixth difference, times this, makes a strong drift upwind, so that it damps a sawtooth. */
LF_INLINE double LfDamping(double speed, double noise)
{
  return speed * speed / (60 * speed + 360 * noise + 1e-290);
}

/* Where a logarithm has a crease, its derivatives fade into those of three cells, taken upwind as for an equation of
   Hamilton and Jacobi. That errs by its curvature alone. The plain rates would add a diffusion that grows with its
   slope, and a front of that would run down from the crease. */
LF_INLINE LfLineDerivatives LfFadeAtCrease(LfLineDerivatives d, double first, double second, double drift, double noise,
                                           double ln)
{
  const double crease = PetscSqr(ln * d.roughness / LF_CREASE), fade = crease / (1 + crease);
  const double velocity = drift + 2 * ln * noise * first;
  const double upwind = first + second / 2 * (velocity / (fabs(velocity) + 2 * noise + 1e-290));

  return (LfLineDerivatives){d.slope + fade * (upwind - d.slope), d.curvature + fade * (second - d.curvature),
                             (1 - fade) * d.sixth, d.roughness + fade * (fabs(second) / 4 - d.roughness)};
}

/* What the drift becomes for a logarithm. `ln` is 1 for one, and 0 for u itself. */
LF_INLINE double LfBackwardSpeed(LfLineDerivatives d, double drift, double noise, double ln)
{
  return fabs(drift + 2 * (ln * noise * d.slope));
}

/* A direction's part of L u; for a logarithm, in units of the distance. */
LF_INLINE double LfBackwardTerm(LfLineDerivatives d, double drift, double noise, double ln)
{
  return (drift + ln * noise * d.slope) * d.slope + noise * d.curvature +
         LfDamping(LfBackwardSpeed(d, drift, noise, ln), noise) * d.sixth;
}

#endif
