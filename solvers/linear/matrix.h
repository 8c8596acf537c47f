/* A chain's forward operator -Q^T as a PETSc matrix. Both functions are collective. */
#ifndef LF_SOLVERS_LINEAR_MATRIX_H
#define LF_SOLVERS_LINEAR_MATRIX_H

#include "mesh/chain.h"

#include <petscmat.h>

/* A view of the chain, which must outlive it. It can multiply and give its diagonal. */
PetscErrorCode LfOperatorCreateShell(const LfChain *chain, Mat *matrix);

/* A copy in sparse rows, for PETSc's own preconditioners. */
PetscErrorCode LfOperatorCreateSparse(const LfChain *chain, Mat *matrix);

#endif
