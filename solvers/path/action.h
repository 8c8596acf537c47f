/* The action of a curve, by the midpoint rule. A step v that takes the time t costs

       |v - t f|^2 / 4t + t (div f / 2 + E),

   where div f counts only if the jet has it. With a given duration all steps take equal times, and E is 0. Otherwise
   each takes the time that costs least, t = |v| / 2 sqrt(W) with W = |f|^2 / 4 + div f / 2 + E, and the sum is the
   geometric action: that of |v| sqrt(W) - f.v / 2. */
#ifndef LF_SOLVERS_PATH_ACTION_H
#define LF_SOLVERS_PATH_ACTION_H

#include "models/jet.h"
#include "solvers/path/band.h"
#include "solvers/path/curve.h"

typedef struct {
  const LfJet *jet;
  double duration; /* 0 for the geometric action */
  double energy;
} LfAction;

/* W, from the jet's outputs at one point, which lie `stride` apart. */
double LfActionPotential(const LfAction *action, const double *outputs, int stride);

/* An action on curves of one size, and what its latest evaluation found. */
typedef struct {
  LfAction action;
  int steps;
  double value;            /* infinite where the drift is not finite, or W is negative */
  double scale;            /* the size of the terms that make up the value */
  double duration, *times; /* in all, and of each step */
  bool forbidden;          /* W was negative in some evaluation */
  double *gradient;        /* by every point, the ends included */
  double *padding;         /* added to W in each step; see LfActionPad */
  bool has_jets;           /* finite ones, at the midpoints x */
  double *x, *jets, *nudged_x, *nudged_jets;
} LfActionSum;

PetscErrorCode LfActionSumCreate(const LfAction *action, int steps, LfArena *arena, LfActionSum *sum);

/* Returns the value. The gradient is exact. */
double LfActionEvaluate(LfActionSum *sum, const LfCurve *curve);

/* Where a step's midpoint nears a fixed point, sqrt(W) has the tip of a cone, on which Newton's method stalls. This
   rounds the tip off, for later evaluations near the curve that was evaluated last; elsewhere the change is of fourth
   order in the step. NULL takes the padding away. */
void LfActionPad(LfActionSum *sum, const LfCurve *curve);

/* What jumps of the drift may add to the error of the curve that was evaluated last. A jump is a change between two
   midpoints that their slopes cannot explain; 0 means that there is none. */
double LfActionJumps(const LfActionSum *sum, const LfCurve *curve);

/* The Hessian by the inner points, at the curve that was evaluated last. The drift's curvature in it comes from
   differences of exact derivatives: it steers the search, and has no part in where the search ends. */
void LfActionHessian(LfActionSum *sum, const LfCurve *curve, LfBand *hessian);

#endif
