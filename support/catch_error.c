#include "support/catch_error.h"

static PetscErrorCode Keep(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                           PetscErrorType type, const char *message, void *context)
{
  LfAttempt *attempt = context;
  const bool explained = message && message[strspn(message, " ")];
  int sharers = 1;

  if (type != PETSC_ERROR_INITIAL) return code;
  if (!attempt->error.text[0] && explained) LfAppend(&attempt->error, "%.*s", (int)strcspn(message, "\n"), message);
  if (!attempt->error.text[0]) LfAppend(&attempt->error, "PETSc error %d in %s", (int)code, function);
  if (comm != MPI_COMM_NULL) (void)MPI_Comm_size(comm, &sharers);
  if (sharers >= attempt->ranks) return code;
  LfAttemptEnd(attempt);
  attempt->escaped = true;
  return PetscError(comm, line, function, file, code, type, "%s", attempt->error.text);
}

PetscErrorCode LfAttemptBegin(MPI_Comm comm, LfAttempt *attempt)
{
  PetscCallMPI(MPI_Comm_size(comm, &attempt->ranks));
  PetscCall(PetscPushErrorHandler(Keep, attempt));
  attempt->begun = true;
  return PETSC_SUCCESS;
}

void LfAttemptEnd(LfAttempt *attempt)
{
  if (attempt->begun) (void)PetscPopErrorHandler();
  attempt->begun = false;
}
