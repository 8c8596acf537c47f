/* The change V of the landscape with which the chain takes up a small flow that does not balance.

   The chain is stopped at a pin in each deep basin, and solved within the basins. Their levels depend on what crosses
   between them, which may be far below the rounding of the flows inside. So they are found from the flow weighted by
   the gradient of a committor, which is the adjoint solution: all terms of that sum are of the size of the rare flux.
   The basins are joined into groups, by falling flux between them, and each group has one such equation. So a rare
   exchange is never added to a frequent one. All functions are collective. */
#ifndef LF_STUDIES_STEADY_BALANCE_H
#define LF_STUDIES_STEADY_BALANCE_H

#include "solvers/discretisation/flux_tangent.h"
#include "solvers/linear/corrector.h"
#include "solvers/linear/pinning/pins.h"

enum { LF_MAX_BALANCED = LF_MAX_VARIABLES }; /* pins */

/* Starts as {0}, and must not be copied. Until it is released, the chain stops at the pins. */
typedef struct {
  const LfFluxTangent *tangent;
  LfArena arena;
  LfPins *pins;
  LfCorrector corrector;
  int cells, groups;
  double *ln_P, *per_P; /* over the owned cells; the second is zero where P is */
  double *committor;    /* a field for each group: the chance to end in it, less 1 where that is over a half */
  double *level;        /* a vector for each group: the V that raises it alone */
  double inverse[LF_MAX_BALANCED * LF_MAX_BALANCED]; /* from the groups' inflows to their levels */
} LfBalance;

/* Fails if the basins' levels are not determined. */
PetscErrorCode LfBalanceCreate(const LfFluxTangent *tangent, int pins, const LfPoint *pin, LfBalance *balance);
void LfBalanceRelease(LfBalance *balance);

/* What a flow brings into each owned cell, and into each group. */
typedef struct {
  double *cell, group[LF_MAX_BALANCED];
} LfInflow;

/* Adds that of the tangent's latest flow. */
PetscErrorCode LfBalanceAddInflow(const LfBalance *balance, LfInflow *inflow);

/* Overwrites the cells' inflows with V. They must lie one after another. */
PetscErrorCode LfBalanceSolve(LfBalance *balance, int count, const LfInflow *inflow);

/* Makes a vector over the owned cells a field as the tangent takes it. */
PetscErrorCode LfBalanceMakeField(const LfBalance *balance, const double *vector, double *field);

#endif
