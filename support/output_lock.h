/* Keeps a second run from taking an output that one is writing. The lock leaves no file, and the system lifts it
   however the process ends. It reaches other machines only if their file system shares the locks of folders. */
#ifndef LF_SUPPORT_OUTPUT_LOCK_H
#define LF_SUPPORT_OUTPUT_LOCK_H

#include "support/base.h"

/* Declare it LfScoped(LfOutputLockRelease) = {0}. */
typedef struct {
  int folder;
  bool open;
} LfOutputLock;

/* Collective. Refuses an output that is locked. Where there can be no lock, it succeeds without one. */
PetscErrorCode LfOutputLockTake(MPI_Comm comm, const char *output, LfOutputLock *lock);
void LfOutputLockRelease(LfOutputLock *lock);

#endif
