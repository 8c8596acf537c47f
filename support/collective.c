#include "support/base.h"

int LfRank(MPI_Comm comm)
{
  int rank = 0;

  (void)MPI_Comm_rank(comm, &rank);
  return rank;
}

int LfRanks(MPI_Comm comm)
{
  int ranks = 1;

  if (comm != MPI_COMM_NULL) (void)MPI_Comm_size(comm, &ranks);
  return ranks;
}

void LfRaiseBadInput(MPI_Comm comm, const char *format, ...)
{
  LF_IN_C_LOCALE;
  char message[LF_MESSAGE_SIZE];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  (void)PetscError(comm, __LINE__, __func__, __FILE__, PETSC_ERR_USER_INPUT, PETSC_ERROR_INITIAL, "%s", message);
}

PetscErrorCode LfFailTogether(MPI_Comm comm, PetscErrorCode code, const char *message)
{
  char shared[LF_MESSAGE_SIZE] = "";
  const int size = LfRanks(comm);
  int first = message[0] ? LfRank(comm) : size;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) return PETSC_SUCCESS;
  (void)snprintf(shared, sizeof shared, "%s", message);
  PetscCallMPI(MPI_Bcast(shared, sizeof shared, MPI_CHAR, first, comm));
  SETERRQ(comm, code, "%s", shared);
}

PetscErrorCode LfArenaCheckAll(MPI_Comm comm, const LfArena *arena)
{
  return LfFailTogether(comm, PETSC_ERR_MEM, arena->exhausted ? "out of memory" : "");
}

PetscErrorCode LfReduce(MPI_Comm comm, MPI_Op op, int count, double *values)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, op, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LfReduceLnSum(MPI_Comm comm, int count, double *logarithms)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *shares;

  PetscCall(LfAllocateCopy(&arena, count, logarithms, &shares));
  PetscCall(LfReduce(comm, MPI_MAX, count, logarithms));
  for (int i = 0; i < count; i++) shares[i] = shares[i] == -INFINITY ? 0 : exp(shares[i] - logarithms[i]);
  PetscCall(LfReduce(comm, MPI_SUM, count, shares));
  for (int i = 0; i < count; i++) logarithms[i] += log(shares[i]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfGatherAll(MPI_Comm comm, LfArena *arena, size_t size, int count, const void *mine, int *total,
                           void **all)
{
  const int my_bytes = count * (int)size, ranks = LfRanks(comm);
  int *bytes, *starts;

  PetscCall(LfAllocate(arena, ranks, &bytes));
  PetscCall(LfAllocate(arena, ranks + 1, &starts));
  PetscCallMPI(MPI_Allgather(&my_bytes, 1, MPI_INT, bytes, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; r++) starts[r + 1] = starts[r] + bytes[r];
  *total = starts[ranks] / (int)size;
  *all = LfArenaTake(arena, (size_t)*total, size);
  PetscCall(LfArenaCheckAll(comm, arena));
  PetscCallMPI(MPI_Allgatherv(mine, my_bytes, MPI_BYTE, *all, bytes, starts, MPI_BYTE, comm));
  return PETSC_SUCCESS;
}
