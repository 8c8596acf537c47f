/* Several solves on one chain with absorption, by the method that the options and the mesh call for. All functions are
   collective. */
#ifndef LF_SOLVERS_LINEAR_FACTORED_H
#define LF_SOLVERS_LINEAR_FACTORED_H

#include "solvers/linear/pinning/green.h"

/* pinning/pinned_solve.c. Solves the equations of a chain with absorption by a method that subtracts, and keeps the
   rare escapes all the same.

   Only the chain that stops at the pins goes to that method. What happens at the pins follows from their Green's
   functions and the small chain between them. All functions are collective. */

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

/* factored.c */

/* Starts as {0}, and must not be copied. */
typedef struct {
  const LfChain *chain;
  LfElimination elimination; /* called directly: KSP would solve backward for one vector at a time */
  LfPinnedChain *pinned;     /* for any other method */
} LfFactoredChain;

/* Until the release, links into a few cells may count as absorption in the chain. */
PetscErrorCode LfFactoredChainCreate(const LfChain *chain, const LfPinHints *hints, LfFactoredChain *factored);
void LfFactoredChainRelease(LfFactoredChain *factored);

/* Call before the chain's rates change, and then create it again, which reuses what it can. */
void LfFactoredChainForget(LfFactoredChain *factored);

/* Overwrites `count` right-hand sides, one after another, with the solutions. */
PetscErrorCode LfFactoredChainSolve(LfFactoredChain *factored, LfEquation equation, int count, double *vectors);

#endif
