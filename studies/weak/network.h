/* Under weak noise a model rests at its attractors, and now and then jumps from one to another over a saddle. These are
   the states and the rates of that chain (Freidlin and Wentzell, Random Perturbations of Dynamical Systems, ch. 6).
   Every rank finds the same, and nothing here is collective. */
#ifndef LF_STUDIES_WEAK_NETWORK_H
#define LF_STUDIES_WEAK_NETWORK_H

#include "models/compiled/natural_boundaries.h"
#include "solvers/switching/fall.h"
#include "studies/weak/instanton.h"
#include "support/text.h"

enum { LF_MAX_WELLS = 128, LF_NO_WELL = -1 };

/* An attractor. One of the two is NULL. */
typedef struct {
  const LfFixedPoint *point;
  const LfCycle *cycle;
} LfWell;

/* One way over a saddle. The rates of all least-action paths to it add up. */
typedef struct {
  int from, to; /* wells; `to` is LF_NO_WELL if the flow beyond the saddle reaches none */
  const LfFixedPoint *saddle;
  LfFall rise, fall; /* from the saddle back to `from`, and on to `to` */
  LfInstantons ways;
} LfGate;

typedef struct {
  /* The caller sets these. */
  const LfHamiltonian *hamiltonian; /* NULL if the model's formulas are too large for one */
  LfStateSpace *space;
  LfLimits limits; /* fixed points beyond them do not count */
  double tolerance;
  int max_steps;
  LfArena *arena;

  int wells, gates;
  LfWell well[LF_MAX_WELLS];
  const LfCycle *rim[LF_MAX_WELLS]; /* an unstable cycle over which each may be left, at an unknown rate; or NULL */
  LfGate *gate;                     /* where both sides are wells, the two ways over a saddle follow each other */
  LfMessage obstacle;               /* why the model is no such chain; empty if it is */
  LfMessage *names;                 /* of the fixed points */
} LfWellNetwork;

/* Finds the wells that saddles join to an attractor, which becomes well 0, and the paths to those saddles. That may add
   to the fixed points, and give them their cycles. */
PetscErrorCode LfNetworkExplore(LfWell attractor, LfWellNetwork *network);

/* Its index, or LF_NO_WELL. */
int LfNetworkWell(const LfWellNetwork *network, LfWell well);

/* Why the chain fails on the way from one well to another, or for `to` = LF_NO_WELL anywhere: a well that it visits has
   a rim. Empty if none has. */
LfMessage LfNetworkBlameRim(const LfWellNetwork *network, int from, int to);

static inline const char *LfNetworkName(const LfWellNetwork *network, const LfFixedPoint *point)
{
  return network->names[point - network->space->fixed->point].text;
}

static inline const char *LfWellName(const LfWellNetwork *network, int w)
{
  return network->well[w].cycle ? network->well[w].cycle->name : LfNetworkName(network, network->well[w].point);
}

/* The share of a path's size at which its tails may be cut off, for a tolerance. */
static inline double LfCutFor(double tolerance)
{
  return PetscClipInterval(tolerance / 3000, 1e-8, 1e-5);
}

/* exp of a logarithm; NaN beyond the range of a double. */
static inline LfEstimate LfEstimateExp(LfEstimate logarithm)
{
  const double value = exp(logarithm.value);
  return value >= DBL_MIN && value <= DBL_MAX ? (LfEstimate){value, value * expm1(logarithm.error)} : LF_UNKNOWN;
}

/* gates.c */
PetscErrorCode LfGateFindWays(const LfWellNetwork *network, LfGate *gate);

/* rates.c */

/* That of the cheapest way; NaN if there is none, or if the model jumps on it. */
LfEstimate LfGateAction(const LfGate *gate);
/* NaN if it is not known. */
LfEstimate LfGateLnRate(const LfGate *gate);

/* Refines every gate until the logarithm of its rate is within the tolerance, if that can be done. */
PetscErrorCode LfNetworkRefineAll(LfWellNetwork *network);

/* These refine only as far as their own logarithms need. Where there is no answer, they give NaN and say why. */

/* The mean time from one well until the first arrival in another. */
PetscErrorCode LfNetworkLnTime(LfWellNetwork *network, int from, int to, LfEstimate *ln_time, LfMessage *obstacle);
/* The steady weight of each well, without the gates that lead to none. */
PetscErrorCode LfNetworkLnWeights(LfWellNetwork *network, LfEstimate *ln_weight, LfMessage *obstacle);

/* The logarithm of that time, or for `to` = LF_NO_WELL those of the weights, if each gate's ln(rate) were shifted. This
   refines nothing. */
PetscErrorCode LfNetworkShiftRates(const LfWellNetwork *network, int from, int to, const double *shift,
                                   double *answers);

/* Two lower bounds on the action from one well to another; zero where they are not known. The first is that of the
   cheapest gate out. The second is the exponent of the time that is spent in `from` before the arrival, and holds
   unless a path can skip a well, from one saddle to the next, for less than the chain pays. */
double LfNetworkLeastExit(const LfWellNetwork *network, int from);
PetscErrorCode LfNetworkLeastAction(const LfWellNetwork *network, int from, int to, double *action);

/* Where the limit is a poor guide to the noise at hand: for the gates that matter to a time, or for `to` = LF_NO_WELL
   to the weights. An error of only tens of per cent goes to `caution` instead, unless that is NULL. */
PetscErrorCode LfNetworkWarn(const LfWellNetwork *network, int from, int to, LfMessage *caution, LfWarnings *warnings);

#endif
