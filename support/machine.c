#include "support/machine.h"

#include "support/system.h"

#include <sys/resource.h>
#include <unistd.h>

static double NodeMemory(void)
{
  return fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE), LfSystemGroupMemory());
}

static double ProcessLimit(int resource)
{
  struct rlimit limit;
  return !getrlimit(resource, &limit) && limit.rlim_cur != RLIM_INFINITY ? (double)limit.rlim_cur : INFINITY;
}

PetscErrorCode LfMachineMemory(MPI_Comm comm, LfMemory *memory)
{
  enum { ON_NODE, IN_PROCESS, NEIGHBOURS };
  const LfMemoryInUse used = LfSystemMemoryInUse();
  MPI_Comm node;

  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  double least[] = {
      [ON_NODE] = NodeMemory() / LfRanks(node) - used.resident,
      [IN_PROCESS] = fmin(ProcessLimit(RLIMIT_AS) - used.addresses, ProcessLimit(RLIMIT_DATA) - used.data),
      [NEIGHBOURS] = LfRanks(node),
  };
  PetscCallMPI(MPI_Comm_free(&node));
  PetscCall(LfReduce(comm, MPI_MIN, LfLength(least), least));
  memory->bytes = LfRanks(comm) * fmax(fmin(least[ON_NODE], least[IN_PROCESS]), 0);
  memory->pools = LfRanks(comm) / (least[IN_PROCESS] < least[ON_NODE] ? 1 : least[NEIGHBOURS]);
  return PETSC_SUCCESS;
}
