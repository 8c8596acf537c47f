/* Pins: cells, one in each deep basin, at which the chain is stopped.

   A chain that is stopped whenever it reaches a pin never lingers, so its equations are well conditioned however high
   the barriers are. The rare jumps between basins then show in a small chain on the pins alone. */
#ifndef LF_SOLVERS_LINEAR_PINNING_PINS_H
#define LF_SOLVERS_LINEAR_PINNING_PINS_H

#include "mesh/interpolate.h"
#include "solvers/linear/elimination/elimination.h"

/* reduced_chain.c. A chain on a few states, eliminated without subtraction and in logarithms, which no barrier can
 * underflow. */

/* A row for each state: the logarithms of its rates to each, and then of its absorption. */
typedef struct {
  int states;
  double *ln_rate;
} LfSmallChain;

static inline double *LfSmallRate(const LfSmallChain *chain, int from, int to)
{
  return chain->ln_rate + (ptrdiff_t)from * (chain->states + 1) + to;
}

/* All rates start at zero, and live in the arena. */
PetscErrorCode LfSmallChainCreate(int states, LfArena *arena, LfSmallChain *chain);

/* Overwrites the rates. */
void LfSmallChainFactor(const LfSmallChain *chain);

/* Overwrites the logarithm of a right-hand side with that of the solution. */
void LfSmallChainSolve(const LfSmallChain *factored, LfEquation equation, double *ln_x);

/* For a chain without absorption: the logarithms of its steady weights, the largest being 0. No rate counts as less
   than `ln_least`, which keeps the chain irreducible where one has underflowed. */
PetscErrorCode LfSmallChainSteadyState(const LfSmallChain *small, double ln_least, double *ln_weight);

/* pins.c */

enum { LF_MAX_PINS = 256 };

/* A cell that is left this many times more slowly than others is a dead end. A mesh has those where it is far too
   coarse for the noise: the rates against the drift then underflow. */
static const double LF_DEAD_END = 1e-30;

/* A link into a pin, whose rate now counts as absorption. */
typedef struct {
  int pin, cell, link;
  int ordinal;             /* of the cell if it is owned, or -1 */
  double rate, absorption; /* as they were before the cut */
} LfCut;

/* What saves a solver time, or shows how it goes. The answer does not depend on it. */
typedef struct {
  int attractors;
  const LfPoint *attractor;
  FILE *terminal; /* or NULL */
} LfPinHints;

/* Starts as {.chain = chain}. The same on all ranks, but for the cuts. */
typedef struct {
  const LfChain *chain;
  int count, at[LF_MAX_PINS][LF_MAX_DIM];
  int cuts;
  LfCut cut[LF_MAX_PINS * (2 * LF_MAX_LINKS + 1)]; /* a link across the end of a period is held twice */
} LfPins;

/* Changes the chain's rates. Returns false if the cell is a pin already, or there is no room. */
bool LfPinsAdd(LfPins *pins, const int *at);
/* Gives the chain its rates back. */
void LfPinsRemove(LfPins *pins);

/* A cell's rate along a link, as it was before any pin cut it. */
double LfPinsUncutRate(const LfPins *pins, int cell, int link);

/* Writes, into a vector over the owned cells, the source that holds the pin's own cell at density 1. */
void LfPinsSource(const LfPins *pins, int pin, double *source);

/* Collective. `ln_green` holds for each pin the logarithm of the density that its source gives. Makes the chain whose
   rates are that density's flows into the pins. */
PetscErrorCode LfPinsMeasureRates(const LfPins *pins, const double *ln_green, LfArena *arena, LfSmallChain *small);

/* Collective. For a chain without absorption, and densities that are accurate down to -range. Finds the logarithms of
   the pins' steady densities, the largest being 0, and whether they are known: that is, whether flows that are well
   within the range link all pins. With `may_drop`, pins that they do not link get no weight instead, if it is certain
   to be out of range and that does not lose one of two basins away from the walls. */
PetscErrorCode LfPinsWeigh(const LfPins *pins, const double *ln_green, double range, bool may_drop, double *ln_weight,
                           bool *known);

#endif
