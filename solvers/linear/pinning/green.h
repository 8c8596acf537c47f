/* The Green's function of each pin: the density of a chain that starts there and stops at any pin. */
#ifndef LF_SOLVERS_LINEAR_PINNING_GREEN_H
#define LF_SOLVERS_LINEAR_PINNING_GREEN_H

#include "solvers/linear/multigrid/rescaled.h"
#include "solvers/linear/pinning/pins.h"

/* Starts as {.pins.chain = chain}. Until it is released, the chain stops at the pins. */
typedef struct {
  LfPins pins;
  LfArena arena;
  double *ln_green;     /* for each pin, a vector over the owned cells */
  double range;         /* values below -range have lost digits to underflow */
  LfRescaled iteration; /* its chain is NULL with a direct solver */
  bool gave_up;         /* the iteration has left this chain to the elimination */
} LfGreen;

/* Collective. Pins some of the suggested attractors, and more cells until no basin without a pin can spoil the solve.
   A solver with cancellation needs a pin even in a shallow basin: that is `strict`. */
PetscErrorCode LfGreenSolve(LfGreen *green, const LfPinHints *hints, bool strict);

/* Collective. Widens the range by several hundred, at the cost of a solve for each pin. The pins must be strict. */
PetscErrorCode LfGreenDeepen(LfGreen *green);

void LfGreenRelease(LfGreen *green);

#endif
