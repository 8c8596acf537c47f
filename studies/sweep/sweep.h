/* A sweep's settings, and the numbering of its runs. */
#ifndef LF_STUDIES_SWEEP_SWEEP_H
#define LF_STUDIES_SWEEP_SWEEP_H

#include "postproc/result/rows.h"
#include "studies/study.h"
#include "support/cache.h"
#include "support/machine.h"

#include <landflux/sweep.h>

enum { LF_MAX_AXES = 8, LF_MAX_RUNS = 100000 };

typedef struct {
  const char *name;
  int count;
  double *value; /* as they were given */
  int *rising;   /* their indices in the order of the values */
  int stride;    /* from one of its runs to the next */
} LfAxis;

struct _n_LfSweep {
  MPI_Comm comm;
  int rank, ranks;
  LfArena arena;
  int axes, runs;
  LfAxis axis[LF_MAX_AXES];
  const char *file; /* NULL for none */
  bool resume, save_runs;
  int groups; /* zero to choose */
  LfWarnings warnings;

  /* From LfSweepSetUp on. */
  LfJob job;
  const char *command;
  MPI_Comm group;         /* the ranks on which the job is prepared, or MPI_COMM_NULL */
  int divided, own_group; /* how many such groups there are, and which this is */
  LfStudy study;          /* the job's, or NULL */
  LfMemory memory;
  LfCache cache; /* of the group */
  LfValue *identity;
  LfPath journal, folder; /* FILE.journal, and this sweep's folder in it */
  LfResult result;
  LfValue **run; /* each run's document, in the result's arena; NULL until it is done */
  int resumed;
};

static inline int LfAxisIndex(const LfAxis *axis, int run)
{
  return run / axis->stride % axis->count;
}

static inline double LfAxisValue(const LfAxis *axis, int run)
{
  return axis->value[LfAxisIndex(axis, run)];
}

/* The run that differs from another only in having the k-th lowest value of this parameter. */
static inline int LfAxisRun(const LfAxis *axis, int run, int k)
{
  return run + (axis->rising[k] - LfAxisIndex(axis, run)) * axis->stride;
}

/* "mu = 30, c = 0.2" */
LfMessage LfSweepDescribeRun(LfSweep sweep, int run);

/* The rest are collective on the sweep, unless they say otherwise. */

/* groups.c. Has the job prepared on this many groups of ranks; and releases it. */
PetscErrorCode LfSweepDivide(LfSweep sweep, int groups);
void LfSweepDisband(LfSweep sweep);
/* Not collective. Whether the k-th of the tasks that the groups share falls to this one. */
bool LfSweepHasTurn(LfSweep sweep, int k);
/* Collective on the group. Gives the job a run's values. */
PetscErrorCode LfSweepApply(LfSweep sweep, int run);
/* Not collective. The key of a run in a message: a record with a member for each of some runs. */
LfMessage LfRunKey(int run);
/* Copies the members of every rank's message into the arena on all ranks, and sets their slots. */
PetscErrorCode LfSweepShare(LfSweep sweep, const LfValue *message, LfArena *arena, LfValue **slots);

/* resume.c. Takes up the runs that are on disk, or refuses them. */
PetscErrorCode LfSweepRestore(LfSweep sweep);

/* fingerprint.c. All that decides a sweep's numbers, as a record: runs may be resumed only into a sweep with the same
 * one. */

/* Collective. Sets the identity of a sweep whose job is prepared. */
PetscErrorCode LfIdentify(LfSweep sweep);

/* The same for equal identities, whatever the order of their options. */
uint64_t LfIdentityHash(const LfValue *identity);

/* How a saved sweep differs from this one, to follow "it was made". */
LfMessage LfIdentityDifference(const LfValue *saved, const LfValue *present);

/* checkpoint.c. The folder FILE.journal, which holds a sweep's finished runs until FILE is written. Each sweep has a
   subfolder named by its identity, so that one never disturbs another's runs, and each run is a file that appears
   whole. */

/* Not collective. Touches no file. */
PetscErrorCode LfJournalLocate(LfSweep sweep);

/* Collective on the sweep. Makes the folder. */
PetscErrorCode LfJournalBegin(LfSweep sweep);

/* Collective on the group that has computed the run. */
PetscErrorCode LfJournalWrite(LfSweep sweep, int run, const LfValue *document);
/* Where -save_runs puts a run's own result until the sweep is done. */
LfPath LfJournalRunFile(LfSweep sweep, int run);

/* The rest are for one rank to call. */

/* These return NULL if there is none that is whole. The identity is this sweep's if it has been begun, else any. */
LfValue *LfJournalReadIdentity(LfSweep sweep, LfArena *arena);
LfValue *LfJournalReadRun(LfSweep sweep, int run, LfArena *arena);

/* Moves the files of -save_runs to the folder FILE.runs. Says what went wrong, if anything. */
LfMessage LfJournalPublishRuns(LfSweep sweep);

/* Removes this sweep's subfolder, and the journal and FILE.runs if they are empty. */
void LfJournalRemove(LfSweep sweep);

#endif
