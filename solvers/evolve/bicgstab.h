/* Solves (I - gamma Q^T) y = b by BiCGStab, which for short steps is far cheaper than elimination.

   Vectors are fields whose ghost cells are zero. The functions that return an error code are collective.

   The preconditioner is a modified incomplete LU factorisation. (van der Vorst 1992, SIAM J. Sci. Stat. Comput. 13,
   631.) */
#ifndef LF_SOLVERS_EVOLVE_BICGSTAB_H
#define LF_SOLVERS_EVOLVE_BICGSTAB_H

#include "mesh/chain.h"
#include "solvers/evolve/linear_ode.h"

typedef struct {
  const LfChain *chain;
  double *into[LF_MAX_LINKS], *exit; /* the chain's rates, laid out for vector instructions */
  double gamma;                      /* of the pivots; zero if there are none */
  double *pivot;                     /* their inverses */
  double *work[6];
  int ghosts, *ghost; /* the indices of the ghost cells that other ranks own */
} LfIteration;

/* It lives in the arena. */
PetscErrorCode LfIterationCreate(const LfChain *chain, LfArena *arena, LfIteration *iteration);

/* Call whenever the chain's rates have changed. */
void LfIterationReadRates(LfIteration *iteration);

/* out = shift x + scale Q^T x. The ghost cells of x are used, and left at zero. */
PetscErrorCode LfIterationMultiply(const LfIteration *iteration, double shift, double scale, double *x, double *out);

/* Improves the guess y in at most `most` rounds. */
PetscErrorCode LfIterationSolve(LfIteration *iteration, const LfImplicitStep *step, int most, double *y,
                                bool *converged);

#endif
