/* The memory that the ranks may still take. The limits of batch schedulers, containers and `ulimit` count. */
#ifndef LF_SUPPORT_MACHINE_H
#define LF_SUPPORT_MACHINE_H

#include "support/base.h"

typedef struct {
  double bytes; /* of all ranks together, if each takes an equal part */
  double pools; /* into which that falls: the nodes, or the ranks if it is the limit of a process that binds */
} LfMemory;

/* Collective. */
PetscErrorCode LfMachineMemory(MPI_Comm comm, LfMemory *memory);

#endif
