#include "support/catch_error.h"

static PetscErrorCode Keep(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                           PetscErrorType type, const char *message, void *context)
{
  LfErrorCatcher *catcher = context;
  const bool explained = message && message[strspn(message, " ")];

  if (type != PETSC_ERROR_INITIAL) return code;
  if (!catcher->error.text[0] && explained) LfAppend(&catcher->error, "%.*s", (int)strcspn(message, "\n"), message);
  if (!catcher->error.text[0]) LfAppend(&catcher->error, "PETSc error %d in %s", (int)code, function);
  if (LfRanks(comm) >= catcher->ranks) return code;
  LfErrorCatcherEnd(catcher);
  catcher->escaped = true;
  return PetscError(comm, line, function, file, code, type, "%s", catcher->error.text);
}

PetscErrorCode LfErrorCatcherBegin(MPI_Comm comm, LfErrorCatcher *catcher)
{
  catcher->ranks = LfRanks(comm);
  PetscCall(PetscPushErrorHandler(Keep, catcher));
  catcher->begun = true;
  return PETSC_SUCCESS;
}

void LfErrorCatcherEnd(LfErrorCatcher *catcher)
{
  if (catcher->begun) (void)PetscPopErrorHandler();
  catcher->begun = false;
}

PetscErrorCode LfOnFirstRank(MPI_Comm comm, PetscErrorCode (*work)(void *context), void *context)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(PETSC_COMM_SELF, &catcher));
  int code = LfRank(comm) ? 0 : (int)work(context);
  LfErrorCatcherEnd(&catcher);
  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, comm));
  return code ? LfFailTogether(comm, (PetscErrorCode)code,
                               catcher.error.text[0] ? catcher.error.text : "an error without a message")
              : PETSC_SUCCESS;
}
