/* The walls that a model has of its own, such as 0 for a concentration: planes across one axis, at which it ends or
   which its state cannot cross. Walls are numbered in the order of -box. Nothing here is collective. */
#ifndef LF_MODELS_COMPILED_NATURAL_BOUNDARIES_H
#define LF_MODELS_COMPILED_NATURAL_BOUNDARIES_H

#include "models/compiled/dynamics.h"

typedef enum {
  LF_NO_LIMIT,
  LF_LIMIT_UNDEFINED, /* beyond it F or D is not a number, or D is negative */
  LF_LIMIT_POLE,      /* F is infinite on it */
  LF_LIMIT_HELD,      /* the flow does not cross it, and the noise vanishes on it */
  LF_LIMIT_GIVEN,     /* a wall that the user or the model has fixed */
  /* These hold only for a box that has run into them. */
  LF_LIMIT_CURVED,  /* beyond it lies an end of the model that is no plane */
  LF_LIMIT_RUNAWAY, /* the flow does not cross it, and beyond it runs off to infinity */
  LF_LIMIT_RANGE,   /* the end of the file's range, beyond which the numbers do not settle */
  LF_LIMIT_KINDS,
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

static inline void LfCopyLimit(const LfLimits *from, int wall, LfLimits *to)
{
  to->kind[wall] = from->kind[wall];
  to->at[wall] = from->at[wall];
  to->slack[wall] = from->slack[wall];
}

/* Whether F and D are finite at x, and every variable that has noise anywhere has some there. */
bool LfIsInterior(const LfDynamics *dynamics, const double *x);

/* The limits of the region round an interior point. An edge that slants or curves is no limit. */
void LfFindLimits(const LfDynamics *dynamics, const double *inside, LfLimits *limits);

/* Adds the faces at 0, and at 1 for a fraction, that variables without noise do not cross. The signs may be either. */
void LfAddNoiselessLimits(const LfDynamics *dynamics, const double *inside, LfLimits *limits);

/* Adds the faces that the flow does not cross, whatever the noise does: those through a point, or for NULL at 0 and 1.
 */
void LfAddFlowLimits(const LfDynamics *dynamics, const double *inside, const double *through, LfLimits *limits);

/* Whether a lattice of points finds F and D finite in a box, and no pole. Its walls may be limits. */
bool LfIsDefinedInBox(const LfDynamics *dynamics, const double *lo, const double *hi);

/* Whether nothing crosses a wall of a box: it has no noise across it, and the flow leaves at none of some points. */
bool LfWallIsSealed(const LfDynamics *dynamics, const double *lo, const double *hi, int wall);

/* The first wall that x lies beyond, or -1. */
int LfLimitsPassed(const LfLimits *limits, const double *x);
/* The nearest coordinate within the limits. */
double LfLimitsClip(const LfLimits *limits, int axis, double x);

#endif
