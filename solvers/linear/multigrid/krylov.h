/* PETSc's Krylov methods on the finest level of a multigrid. The functions are collective. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_KRYLOV_H
#define LF_SOLVERS_LINEAR_MULTIGRID_KRYLOV_H

#include "solvers/linear/multigrid/multigrid.h"

#include <petscksp.h>

/* -pc_type aggregation */
#define LF_PC_AGGREGATION "aggregation"

/* BiCGStab with the multigrid as its preconditioner. Either -ksp_* and -pc_* may change that, or it watches the true
   residual. */
PetscErrorCode LfKrylovCreate(MPI_Comm comm, bool from_options, KSP *ksp);

/* Call whenever the multigrid has been linearised anew. It must outlive the solver. */
PetscErrorCode LfKrylovSetEquations(KSP ksp, const LfMultigrid *multigrid);

/* Reduces the residual by a factor, starting from zero, unless the iterations run out. Adds to their count. */
PetscErrorCode LfKrylovSolve(KSP ksp, double reduction, const double *b, double *y, int *iterations);

PetscErrorCode LfRegisterAggregation(void);

#endif
