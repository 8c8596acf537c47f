/* A Markov chain of a few states, whose rates may differ by more than a double can hold. */
#ifndef LF_SOLVERS_SWITCHING_SMALL_CHAIN_H
#define LF_SOLVERS_SWITCHING_SMALL_CHAIN_H

#include "support/base.h"

/* The logarithms of the steady weights, relative to that of state 0. The logarithm of the rate from i to j is at
   [i * states + j], and is destroyed. Returns false unless state 0 can be reached from all others. */
bool LfSmallChainWeigh(int states, double *ln_rate, double *ln_weight);

#endif
