/* Work whose failure is to be recorded rather than reported. */
#ifndef LF_SUPPORT_CATCH_ERROR_H
#define LF_SUPPORT_CATCH_ERROR_H

#include "support/text.h"

/* Declare it LfScoped(LfErrorCatcherEnd) = {0}. */
typedef struct {
  bool begun;
  bool escaped; /* an error has gone to the caller's handler after all, and must be returned */
  int ranks;
  LfMessage error; /* the first */
} LfErrorCatcher;

/* From now on errors that all ranks of `comm` share are kept from the caller's error handler. One that only some have
   met still goes there, since the others may be waiting for them. */
PetscErrorCode LfErrorCatcherBegin(MPI_Comm comm, LfErrorCatcher *catcher);
void LfErrorCatcherEnd(LfErrorCatcher *catcher);

/* Collective. Rank 0 does the work alone, on PETSC_COMM_SELF, and all ranks fail with its error. */
PetscErrorCode LfOnFirstRank(MPI_Comm comm, PetscErrorCode (*work)(void *context), void *context);

#endif
