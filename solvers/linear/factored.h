/* Several solves on one chain with absorption, by the method that the options and the mesh call for. All functions are
   collective. */
#ifndef LF_SOLVERS_LINEAR_FACTORED_H
#define LF_SOLVERS_LINEAR_FACTORED_H

#include "solvers/linear/pinning/pinned_solve.h"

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
