/* Solves the equations of a chain with absorption by a method that subtracts, and keeps the rare escapes all the same.

   Only the chain that stops at the pins goes to that method. What happens at the pins follows from their Green's
   functions and the small chain between them. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_PINNING_PINNED_SOLVE_H
#define LF_SOLVERS_LINEAR_PINNING_PINNED_SOLVE_H

#include "solvers/linear/pinning/green.h"

/* Starts as {0}, and must not be copied. Until it is released, the chain stops at the pins. */
typedef struct {
  LfGreen green;
  LfArena arena;
  LfSmallChain small;
  KSP ksp; /* NULL with the iteration */
  double *negative;
} LfPinnedChain;

PetscErrorCode LfPinnedChainCreate(const LfChain *chain, const LfPinHints *hints, LfPinnedChain *pinned);
void LfPinnedChainRelease(LfPinnedChain *pinned);

/* Overwrites a right-hand side with the solution, which is infinite if it is too large for a double. */
PetscErrorCode LfPinnedChainSolve(LfPinnedChain *pinned, LfEquation equation, double *vector);

#endif
