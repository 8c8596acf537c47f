/* The derivatives of actions and rates by the knobs, each of which is turned by a few parts in a million.

   An action is at a minimum, so to first order its path need not move (the envelope theorem):

       dS = -(the integral of dH dt) + [p . dx at the ends],     dH = p . dF + p . dD p.

   A prefactor is at no minimum. Newton's method moves the path on its own steps, and the Riccati equation is solved
   along that again. Both are extrapolated from the path's last three sets of steps, as the numbers themselves are.

   Derivatives come as arrays with one for each knob, which live in the nudges' arena. Nothing here is collective. */
#ifndef LF_STUDIES_WEAK_NUDGES_H
#define LF_STUDIES_WEAK_NUDGES_H

#include "studies/sensitivity/sensitivity.h"
#include "studies/weak/network.h"

/* The model with one knob turned a little. */
typedef struct {
  double step;
  double rate;   /* at which the knob changes the equations, relatively */
  double size;   /* the largest relative change that the step has been seen to make */
  bool declined; /* separate runs must serve, and its derivatives mean nothing; any function here may set this */
  LfDynamics dynamics;
  LfHamiltonian hamiltonian;
} LfWeakNudge;

/* Starts as {0}. */
typedef struct {
  LfKnobs *knobs;
  LfArena arena;
  int count;
  LfWeakNudge *nudge;
} LfWeakNudges;

/* nudges.c. The knobs must have been surveyed. The nudges get Hamiltonians if the network has one. */
PetscErrorCode LfWeakNudgesCreate(LfKnobs *knobs, const LfWellNetwork *network, LfWeakNudges *nudges);
void LfWeakNudgesRelease(LfWeakNudges *nudges);
void LfWeakNudgesDeclineAll(const LfWeakNudges *nudges);

/* Where a nudge takes a fixed point. */
LfFixedPoint LfNudgeFixedPoint(LfWeakNudge *nudge, const LfFixedPoint *point);

/* A derivative from its values on a path's levels. */
LfEstimate LfExtrapolateSlope(const double level[LF_LEVELS]);

/* Adds to its error that of the nudge's step, and the share `doubt` of its size. That size is at least what the knob
   would do to a number of the given scale. */
LfEstimate LfDoubtSlope(const LfWeakNudge *nudge, LfEstimate slope, double scale, double doubt);

/* Where two paths cost the same, this makes `by` the derivatives of the lesser cost. Those that differ by more than
   their errors do not exist. If the costs are only near each other, those knobs are declined instead. */
void LfMergeTie(const LfWeakNudges *nudges, double cost, double rival_cost, const LfEstimate *rival_by, LfEstimate *by);

/* As LfSetDerivatives, but it leaves those of the declined knobs open. */
void LfSetWeakDerivatives(const LfWeakNudges *nudges, const LfValue *record, const char *path, const LfEstimate *by,
                          LfEstimate factor);

/* path_slopes.c */
PetscErrorCode LfInstantonActionBy(LfWeakNudges *nudges, const LfInstanton *instanton, LfEstimate **by);
/* These need only be as good as is worth while beside those of the action. */
PetscErrorCode LfInstantonLnPrefactorBy(LfWeakNudges *nudges, const LfInstanton *instanton, const LfEstimate *action_by,
                                        LfEstimate **by);

/* chain_slopes.c */

/* Starts as {nudges, network}. */
typedef struct {
  LfWeakNudges *nudges;
  const LfWellNetwork *network;
  LfEstimate **ln_rate_by; /* of each gate, once they are needed */
} LfChainSlopes;

/* Of LfGateAction and LfGateLnRate. */
PetscErrorCode LfGateActionBy(LfWeakNudges *nudges, const LfGate *gate, LfEstimate **by);
PetscErrorCode LfGateLnRateBy(LfChainSlopes *slopes, int gate, const LfEstimate **by);

/* Of the answers of LfNetworkShiftRates: those of the first answer by all knobs, then those of the next. */
PetscErrorCode LfChainAnswersBy(LfChainSlopes *slopes, int from, int to, LfEstimate **by);

#endif
