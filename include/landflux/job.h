/* A computation that can be set up on any group of ranks and repeated: what a sweep runs. */
#ifndef LANDFLUX_JOB_H
#define LANDFLUX_JOB_H

#include <landflux/study.h>

/* Each function gets the context, and is collective on the communicator that `prepare` was last given. */
typedef struct {
  void *context;

  /* Builds the model and all else on `comm`, and refuses bad input. A job that has a study hands it out, and keeps
     owning it; any other leaves *study alone. May be called again, with other ranks, after `release`. */
  PetscErrorCode (*prepare)(void *context, MPI_Comm comm, LfStudy *study);

  /* Sets a parameter for the next computation; refuses an unknown name or a bad value. NULL for a job whose parameters
     are those of its study's model. */
  PetscErrorCode (*set)(void *context, const char *name, PetscReal value);

  /* `file` is where this result will be saved with its fields, or NULL if it will not. The result must not depend on
     the computations before it. */
  PetscErrorCode (*compute)(void *context, const char *file, LfResult *result);

  /* Undoes `prepare`, also one that has failed. */
  void (*release)(void *context);
} LfJob;

#endif
