/* Solves a chain's equations with the solver that -ksp_* and -pc_* choose. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_KSP_H
#define LF_SOLVERS_LINEAR_KSP_H

#include "solvers/linear/elimination/elimination.h"

#include <petscksp.h>

/* Reads the options, so that a mistake in them shows before any work. Says whether they leave the default solver,
   which alone is free of cancellation. */
PetscErrorCode LfLinearReadOptions(MPI_Comm comm, bool *subtraction_free);

/* Whether the options leave a grid to the iteration of multigrid/rescaled.h, as they do by default for all but small
   grids in three variables. The functions below are for the direct solvers. */
PetscErrorCode LfLinearIterates(MPI_Comm comm, const LfGrid *grid, bool *iterates);

/* Whether a steady state whose rates keep changing is left to the cycles of LfRescaledRelax, as it is by default for
   all but the smallest grids in three variables. */
PetscErrorCode LfLinearRelaxes(MPI_Comm comm, const LfGrid *grid, bool *relaxes);

/* Whether the elimination may take over from an iteration that is in trouble. */
PetscErrorCode LfLinearMayEliminate(MPI_Comm comm, const LfGrid *grid, bool *may);

/* Solves -Q^T x = b for `count` vectors over the owned cells, one after another. Another solver's answer is accepted
   only if it balances the flows of every cell, small ones included. If the chain is singular to working precision,
   the answer may be huge or not finite. */
PetscErrorCode LfLinearSolve(const LfChain *chain, int count, const double *b, double *x);

/* For several solves with one factorisation, which the caller must check for cancellation. */
PetscErrorCode LfLinearCreate(const LfChain *chain, KSP *ksp);
PetscErrorCode LfLinearSolveInPlace(const LfMesh *mesh, KSP ksp, LfEquation equation, double *vector);

#endif
