/* The steady density of a chain: Q^T P = 0. It is the sum over pins k of w_k G_k, where G_k is the Green's function of
   the chain that stops at the pins, and w the steady state of the small chain of jumps between them. That is
   stochastic complementation (Meyer 1989, SIAM Review 31, 240). */
#ifndef LF_SOLVERS_STEADY_DENSITY_H
#define LF_SOLVERS_STEADY_DENSITY_H

#include "solvers/linear/pinning/pins.h"

typedef struct {
  LfPinHints pins;
  int probes; /* points that should be in range, however unlikely they are */
  const LfPoint *probe;
} LfDensityHints;

/* Collective. Fills a field, ghost cells included, with -ln P up to a constant. It is infinite beyond the walls, and
   where P is too small to be known; every attractor, and a pass to each, is within range or the function fails.
   The chain's rates change during the call. */
PetscErrorCode LfSteadyDensity(const LfChain *chain, const LfDensityHints *hints, double *potential);

#endif
