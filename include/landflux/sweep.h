/* Repeats a job for many values of its parameters. All functions are collective. */
#ifndef LANDFLUX_SWEEP_H
#define LANDFLUX_SWEEP_H

#include <landflux/job.h>

typedef struct _n_LfSweep *LfSweep;

PetscErrorCode LfSweepCreate(MPI_Comm comm, LfSweep *sweep);
/* Accepts a NULL handle, and leaves one. */
PetscErrorCode LfSweepDestroy(LfSweep *sweep);

/* Option: -sweep_NAME. Several parameters form a product, in which the first changes most slowly. */
PetscErrorCode LfSweepAddParameter(LfSweep sweep, const char *name, PetscInt count, const PetscReal values[]);

/* Options: -o, -resume. Each finished run goes to the folder PATH.journal, and the whole result to PATH at the end.
   With `resume`, the runs that are there are not repeated; those of another job, model text or set of options are
   refused, and those of an earlier release get a `release`. Of the settings that are made by calls rather than by
   options, only the model's, the mesh's, the start and the targets are compared. */
PetscErrorCode LfSweepSetFile(LfSweep sweep, const char *path, PetscBool resume);

/* Applies the options above, -groups and -save_runs. */
PetscErrorCode LfSweepSetFromOptions(LfSweep sweep);

/* Prepares the job, and refuses bad parameters and files that cannot be resumed. Call it once, after the setters.
   `command` is what the job's results call themselves. The job's context must outlive the sweep. */
PetscErrorCode LfSweepSetUp(LfSweep sweep, const char *command, const LfJob *job);

/* Computes the runs, once, on groups of ranks if there are several. The caller destroys the result, which has `runs`.
   A run that fails has an `error` there and is counted in `failed`; the sweep itself fails only if they all do. */
PetscErrorCode LfSweepRun(LfSweep sweep, LfResult *result);

/* The same, but only rank 0 gets the result, on PETSC_COMM_SELF, and the others get NULL. Their memory then does not
   grow with the number of runs. */
PetscErrorCode LfSweepRunToFirstRank(LfSweep sweep, LfResult *result);

#endif
