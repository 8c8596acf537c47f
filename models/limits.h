/* The walls that a model has of its own, such as 0 for a concentration: planes across one axis, at which it ends or
   which its state cannot cross. Walls are numbered in the order of -box. Nothing here is collective. */
#ifndef LF_MODELS_LIMITS_H
#define LF_MODELS_LIMITS_H

#include "models/dynamics.h"

typedef enum {
  LF_NO_LIMIT,
  LF_LIMIT_UNDEFINED, /* beyond it F or D is not a number, or D is negative */
  LF_LIMIT_POLE,      /* F is infinite on it */
  LF_LIMIT_HELD,      /* the flow does not cross it, and the noise vanishes on it or is overruled */
  LF_LIMIT_GIVEN,     /* the end of a range that the model gives */
} LfLimitKind;

/* {0} has none. */
typedef struct {
  LfLimitKind kind[2 * LF_MAX_VARIABLES];
  double at[2 * LF_MAX_VARIABLES];
  double slack[2 * LF_MAX_VARIABLES]; /* what rounding may put a point beyond it; a point on a pole counts as beyond */
} LfLimits;

/* -1 for a lower wall, 1 for an upper one. */
static inline int LfOutwards(int wall)
{
  return wall % 2 ? 1 : -1;
}

/* Whether F and D are finite at x, and every variable that has noise anywhere has some there. */
bool LfIsInterior(const LfDynamics *dynamics, const double *x);

/* The limits of the region round an interior point. An edge that slants or curves is no limit. */
void LfFindLimits(const LfDynamics *dynamics, const double *inside, LfLimits *limits);

/* Adds the walls at 0, and at 1 for a fraction, that the flow does not cross. For variables without noise these are
   exact. With `overrule` the others get them too, which changes the model. */
void LfAddFlowLimits(const LfDynamics *dynamics, const double *inside, bool overrule, LfLimits *limits);

/* Whether the model is undefined somewhere a little beyond one of these walls. */
bool LfEndsBeyond(const LfDynamics *dynamics, const LfLimits *limits, const double *inside, int wall);

/* Whether nothing crosses a wall of a box: it has no noise across it, and the flow nowhere leaves through it. */
bool LfWallIsSealed(const LfDynamics *dynamics, const double *lo, const double *hi, int wall);

/* The first wall that x lies beyond, or -1. */
int LfLimitsPassed(const LfLimits *limits, const double *x);
/* The nearest coordinate within the limits. */
double LfLimitsClip(const LfLimits *limits, int axis, double x);

#endif
