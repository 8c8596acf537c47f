/* The elimination as a PETSc preconditioner, and a chain as a PETSc matrix. */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_PRECONDITIONER_H
#define LF_SOLVERS_LINEAR_ELIMINATION_PRECONDITIONER_H

#include "mesh/chain.h"

#include <petscksp.h>

/* -pc_type positive. PCApply and PCApplyTranspose keep the factors. PCMatApply takes its right-hand sides to be all
   that there will be: unless the factors exist already, it works in half the memory and keeps none.
   -pc_positive_blas uses BLAS for all matrix products, even where our own are faster. */
#define LF_PC_POSITIVE "positive"

PetscErrorCode LfRegisterPreconditioner(void);

/* Collective. Ties a matrix to the chain whose -Q^T it is, which is what the preconditioner reads. */
PetscErrorCode LfMatAttachChain(Mat matrix, const LfChain *chain);

#endif
