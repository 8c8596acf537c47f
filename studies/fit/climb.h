/* The way up to a maximum, on a mesh that is held: TAO's Newton method with bounds and a line search. In place of the
   Hessian it is given the scores' outer product, which is right only for a model that is true, with the BFGS updates of
   the latest steps, and with the damping of Levenberg and Marquardt. */
#ifndef LF_STUDIES_FIT_CLIMB_H
#define LF_STUDIES_FIT_CLIMB_H

#include "studies/fit/slope.h"

#include <petsctao.h>

enum { LF_REMEMBERED_STEPS = 12 };

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfFitSlope *slope;
  LfArena arena;
  Tao tao;
  Vec solution, lower, upper;
  Mat hessian;
  double *unit;            /* of each of TAO's variables */
  double *curvature, gain; /* damped; and what an undamped step would still gain */
  double *factor, *step;

  /* The latest steps and what they changed in the gradient, kept from one mesh to the next. */
  int remembered;
  double *moves, *changes;
  bool has_previous, distant; /* the last step gained so much that it says little of the curvature */
  double *previous_x, *previous_gradient, previous_value;

  double enough; /* a climb ends when no more than this is to be gained */
  int most_steps;
  int misses, stalls;   /* points in a row that were no higher; steps in a row that gained next to nothing */
  const double *summit; /* a maximum that is known already, or NULL */
} LfClimb;

PetscErrorCode LfClimbCreate(LfFitSlope *slope, LfClimb *climb);
void LfClimbRelease(LfClimb *climb);

typedef enum { LF_CLIMB_ARRIVED, LF_CLIMB_STALLED, LF_CLIMB_TOO_LONG, LF_CLIMB_JOINED } LfClimbEnd;

/* Collective. Moves x uphill, and leaves the slope measured there. The last of the ends is at the known summit. */
PetscErrorCode LfClimbRun(LfClimb *climb, double *x, LfClimbEnd *end);

#endif
