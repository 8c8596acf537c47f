/* CVODE's vector for a state that is spread over the ranks. It is SUNDIALS' serial vector, whose norms reach all ranks,
   so SUNDIALS need know nothing of MPI or of our PETSc. NV_DATA_S gives this rank's values. */
#ifndef LF_SOLVERS_EVOLVE_STATE_VECTOR_H
#define LF_SOLVERS_EVOLVE_STATE_VECTOR_H

#include "support/base.h"
#include "support/sundials.h"

/* Not collective. `size` values of a `length` in all are this rank's. The vector has none until the caller points
   NV_DATA_S at some; its clones own theirs. Returns NULL if there is no memory. */
N_Vector LfStateVectorCreate(MPI_Comm comm, int size, double length, SUNContext context);

#endif
