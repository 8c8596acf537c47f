/* The action of a curve, by the midpoint rule. A step v that takes the time t costs

       |v - t f|^2 / 4t + t (div f / 2 + E),

   where div f counts only if the jet has it. With a given duration the steps take given times, and E is 0. Otherwise
   each takes the time that costs least, t = |v| / 2 sqrt(W) with W = |f|^2 / 4 + div f / 2 + E, and the sum is the
   geometric action: that of |v| sqrt(W) - f.v / 2. Lengths and products are in the metric at the step's midpoint. */
#ifndef LF_SOLVERS_PATH_ACTION_H
#define LF_SOLVERS_PATH_ACTION_H

#include "models/compiled/derivatives.h"
#include "solvers/path/band.h"
#include "solvers/path/curve.h"

typedef struct {
  const LfJet *jet;
  double duration; /* 0 for the geometric action */
  double energy;
  const double *pace; /* with a duration: the time of each step; NULL for equal ones */
} LfAction;

/* W at a point z; NaN where the model is not smooth, or has no noise. */
double LfActionPotential(const LfAction *action, const double *z);

/* The jet's outputs and the slopes of its noise, at the midpoints x of a curve's steps. */
typedef struct {
  double *x, *jets, *noise_slopes;
} LfMidpoints;

/* An action on curves of one size, and what its latest evaluation found. */
typedef struct {
  LfAction action;
  int steps;
  double value;            /* infinite where the drift is not finite, the noise is not positive, or W is negative */
  double scale;            /* the size of the terms that make up the value */
  double duration, *times; /* in all, and of each step */
  bool forbidden;          /* W was negative in some evaluation */
  double *gradient;        /* by every point, the ends included */
  double *padding;         /* added to W in each step; see LfActionPad */
  double *potentials;      /* W in each step, without the padding */
  double *weights;         /* the square of each step's length in the metric, over that in z */
  double *momenta;         /* D^-1 (v - t f) in each step: its momentum times 2t */
  bool has_jets;           /* finite ones, at the midpoints */
  double *noise;
  LfMidpoints at, nudged;
} LfActionSum;

PetscErrorCode LfActionSumCreate(const LfAction *action, int steps, LfArena *arena, LfActionSum *sum);

/* Returns the value. The gradient is exact. */
double LfActionEvaluate(LfActionSum *sum, const LfCurve *curve);

/* Where a step's midpoint nears a fixed point, sqrt(W) has the tip of a cone, on which Newton's method stalls. This
   rounds the tip off, for later evaluations near the curve that was evaluated last; elsewhere the change is of fourth
   order in the step. NULL takes the padding away. */
void LfActionPad(LfActionSum *sum, const LfCurve *curve);

/* What jumps of the drift or the noise may add to the error of the curve that was evaluated last. A jump is a change
   between two midpoints that their slopes cannot explain; 0 means that there is none. */
double LfActionJumps(const LfActionSum *sum, const LfCurve *curve);

/* The Hessian by the inner points, at the curve that was evaluated last. The model's curvature in it comes from
   differences of exact derivatives: it steers the search, and has no part in where the search ends. */
void LfActionHessian(LfActionSum *sum, const LfCurve *curve, LfBand *hessian);

/* metric.c. How the noise measures a vector: by the inverse of D, in the jet's coordinates. */
typedef struct {
  int dim;
  bool identity;                                   /* as it is for constant noise */
  double root[LF_MAX_VARIABLES][LF_MAX_VARIABLES]; /* Cholesky's factor of D */
} LfMetric;

/* From the jet's noise at one point, whose entries lie `stride` apart. Returns whether D is positive definite. */
bool LfMetricFactor(const LfJet *jet, const double *noise, int stride, LfMetric *metric);
/* The same at a point z. */
bool LfMetricAt(const LfJet *jet, const double *z, LfMetric *metric);

/* Sets dual = D^-1 v, and returns v . dual. */
double LfMetricApply(const LfMetric *metric, const double *v, double *dual);

static inline double LfMetricSquare(const LfMetric *metric, const double *v)
{
  double dual[LF_MAX_VARIABLES];
  return LfMetricApply(metric, v, dual);
}

#endif
