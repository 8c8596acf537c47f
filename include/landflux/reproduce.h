/* Recomputes the figures of papers, and judges their claims. */
#ifndef LANDFLUX_REPRODUCE_H
#define LANDFLUX_REPRODUCE_H

#include <landflux/result.h>

/* Collective. Runs a command of the program with the current options database, in which the names of files are
   relative to `folder`. The caller destroys the result. */
typedef PetscErrorCode (*LfCommandRunner)(const char *command, const char *folder, LfResult *result);

/* Collective. Options: -paper, -figure, -o, -quick, -resume, -seed, -model_NAME. Without -paper the result lists the
   figures. Otherwise it has `claims`, and `in_range` is false if a run or a test of the software has failed, or a
   number has left its recorded range. Each run is announced on `progress`, which may be NULL. The caller destroys the
   result. */
PetscErrorCode LfReproduce(MPI_Comm comm, LfCommandRunner runner, FILE *progress, LfResult *result);

#endif
