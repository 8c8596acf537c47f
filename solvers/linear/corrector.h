/* Corrections to a known solution of a chain that stops at pins. They have either sign, so they keep their digits only
   beside that solution, and only because the pins keep the chain from lingering. The factors or the multigrid are made
   once and kept. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_CORRECTOR_H
#define LF_SOLVERS_LINEAR_CORRECTOR_H

#include "solvers/linear/multigrid/rescaled.h"

/* Starts as {0}, and must not be copied. */
typedef struct {
  const LfChain *chain;
  LfElimination elimination;
  LfRescaled multigrid; /* its chain is NULL with the elimination */
  const double *ln_x;   /* about which that is linearised */
} LfCorrector;

/* The chain's rates must stay as they are from now on. */
PetscErrorCode LfCorrectorCreate(const LfChain *chain, const LfPartition *pins, LfCorrector *corrector);
void LfCorrectorRelease(LfCorrector *corrector);

static inline bool LfCorrectorIsExact(const LfCorrector *corrector)
{
  return !corrector->multigrid.chain;
}

/* Overwrites `count` right-hand sides, one after another, with their solutions. Those should be of the size of
   exp(ln_x), where each has its own ln_x if `apart`. The multigrid only lessens the residual by the given factor. */
PetscErrorCode LfCorrectorSolve(LfCorrector *corrector, LfEquation equation, const double *ln_x, bool apart,
                                double reduction, int count, double *vectors);

/* The same for backward equations whose right-hand sides are nowhere negative. The multigrid finds each component to a
   few percent. */
PetscErrorCode LfCorrectorFindChances(LfCorrector *corrector, int count, double *vectors);

#endif
