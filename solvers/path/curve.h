/* Chains of straight steps, in the coordinates of models/compiled/derivatives.h. Nothing in this folder is collective.
 */
#ifndef LF_SOLVERS_PATH_CURVE_H
#define LF_SOLVERS_PATH_CURVE_H

#include "support/dense.h"

typedef struct {
  int dim, steps;
  double *z; /* steps + 1 points */
} LfCurve;

static inline double *LfCurvePoint(const LfCurve *curve, int i)
{
  return curve->z + (ptrdiff_t)i * curve->dim;
}

static inline double LfCurveStep(const LfCurve *curve, int i)
{
  return LfDistance(curve->dim, LfCurvePoint(curve, i), LfCurvePoint(curve, i + 1));
}

PetscErrorCode LfCurveCreate(LfArena *arena, int dim, int steps, LfCurve *curve);

/* Places the points of `to` along `from` by arc length, closer together near the ends: at a fixed point a path may
   bend or spiral without limit. The two may be one curve. */
PetscErrorCode LfCurveSpread(const LfCurve *from, LfCurve *to);

/* Places the points of `to` at equal times, when the steps of `from` take the given times. NULL means equal ones. */
PetscErrorCode LfCurveTime(const LfCurve *from, const double *times, LfCurve *to);

/* Whether a step passes a point at about its own length or less. */
bool LfCurveGrazes(const LfCurve *curve, int step, const double *z);

/* The largest distance between matching points of two curves, over the length of the first. The steps of the second are
 * a multiple of its steps. */
double LfCurveGap(const LfCurve *a, const LfCurve *b);

#endif
