/* Solves a chain's forward equation with the solver that -ksp_* and -pc_* choose. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_H
#define LF_SOLVERS_LINEAR_H

#include "mesh/chain.h"

#include <petscksp.h>

/* Reads the options, so that a mistake in them shows before any work. Says whether they leave the default solver,
   which alone is free of cancellation. */
PetscErrorCode LfLinearReadOptions(MPI_Comm comm, bool *subtraction_free);

/* Solves -Q^T x = b for `count` vectors over the owned cells, one after another. Another solver's answer is accepted
   only if it balances the flows of every cell, small ones included. If the chain is singular to working precision,
   the answer may be huge or not finite. */
PetscErrorCode LfLinearSolve(const LfChain *chain, int count, const double *b, double *x);

#endif
