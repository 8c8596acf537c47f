/* A chain on a few states, eliminated without subtraction and in logarithms, which no barrier can underflow. */
#ifndef LF_SOLVERS_LINEAR_PINNING_REDUCED_CHAIN_H
#define LF_SOLVERS_LINEAR_PINNING_REDUCED_CHAIN_H

#include "solvers/linear/elimination/elimination.h"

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

#endif
