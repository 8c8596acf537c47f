/* Solves (I - gamma Q^T) y = b for a step of any length, as the steady state of the same chain with 1 / gamma more
   absorption. The functions are collective. */
#ifndef LF_SOLVERS_EVOLVE_LONG_STEP_H
#define LF_SOLVERS_EVOLVE_LONG_STEP_H

#include "solvers/linear/factored.h"

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfArena arena;
  LfChain shifted;
  LfFactoredChain factored;
  double gamma; /* of the factors; set it to zero when the chain's rates change */
  double *column;
} LfLongStep;

/* b and y are fields. */
PetscErrorCode LfLongStepSolve(LfLongStep *long_step, const LfChain *chain, double gamma, const double *b, double *y);
void LfLongStepRelease(LfLongStep *long_step);

#endif
