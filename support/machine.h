#ifndef LF_SUPPORT_MACHINE_H
#define LF_SUPPORT_MACHINE_H

#include "support/base.h"

/* Collective. The bytes that the ranks may use together if each takes an equal part. Honours the limits of batch
   schedulers and containers. */
PetscErrorCode LfMachineMemory(MPI_Comm comm, double *bytes);

#endif
