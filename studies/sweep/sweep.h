/* A sweep's settings, and the numbering of its runs. Rank 0 is the *writer*: it alone holds the runs and the result. */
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
  double *value;      /* as they were given */
  int *rising;        /* their indices in the order of the values */
  int stride;         /* from one of its runs to the next */
  const char **label; /* of each value, if these stand for the levels of a fit's -by; otherwise NULL */
} LfAxis;

/* The ranks from `first` on are cut into equal parts, one for each group. */
typedef struct {
  int groups;
  int first;   /* 1 if the writer only hands out the runs */
  int largest; /* the ranks of a part beyond these wait */
} LfDivision;

enum { LF_NO_GROUP = -1 };

/* A subfolder of the journal. */
typedef struct {
  const char *path;
  const LfValue *identity;
} LfJournalFolder;

struct _n_LfSweep {
  MPI_Comm comm;
  int rank, ranks;
  LfArena arena;
  int axes, runs;
  LfAxis axis[LF_MAX_AXES];
  const char *file; /* NULL for none */
  const char *by;   /* the column for each of whose levels there is a fit, or NULL */
  bool resume, save_runs;
  int groups; /* zero to choose */
  LfWarnings warnings;

  /* From LfSweepSetUp on. */
  bool ready; /* to be run */
  LfJob job;
  const char *command;
  LfDivision division;
  MPI_Comm group; /* the ranks on which the job is prepared, or MPI_COMM_NULL */
  int own_group;  /* LF_NO_GROUP for a rank that takes no runs, and has the job prepared alone */
  LfStudy study;  /* the job's, or NULL */
  LfMemory memory;
  LfCache cache;          /* of the group */
  LfValue *identity;      /* only the writer's has the swept values */
  LfPath journal, folder; /* FILE.journal, and this sweep's folder in it */
  LfResult result;        /* on this rank alone; only the writer's is completed */

  /* The writer's. */
  LfValue **run; /* each run's document, in the result's arena; NULL until it is done */
  int resumed;
  int older_folders;
  LfJournalFolder *older; /* in which earlier releases have left runs of this sweep */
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

/* settings.c. Adds the levels of -by as one more parameter, once the job is prepared. */
PetscErrorCode LfSweepAddLevels(LfSweep sweep);

/* groups.c. Has the job prepared on these groups of ranks; and releases it. */
PetscErrorCode LfSweepDivide(LfSweep sweep, LfDivision division);
void LfSweepDisband(LfSweep sweep);
/* Not collective. The most ranks that make one run faster. */
int LfSweepRanksThatHelp(LfSweep sweep);
/* Collective on the group. Gives the job a run's values. */
PetscErrorCode LfSweepApply(LfSweep sweep, int run);

/* rounds.c. Has the groups compute all runs that are not done. */
struct LfSweepBranches;
PetscErrorCode LfSweepPlay(LfSweep sweep, const struct LfSweepBranches *branches);

/* resume.c. For the writer. Takes up the runs that are on disk, or refuses them. */
PetscErrorCode LfSweepRestore(LfSweep sweep);
/* For the writer. Tells of the finished runs in the journal that this sweep will not take up. */
PetscErrorCode LfSweepTellOfLeftovers(LfSweep sweep);

/* fingerprint.c. All that decides a sweep's numbers, as a record: runs may be resumed only into a sweep with the same
   one, but for the release. */

/* Collective. Sets the identity of a sweep whose job is prepared. */
PetscErrorCode LfIdentify(LfSweep sweep);

/* The same for equal identities, whatever the order of their options. */
uint64_t LfIdentityHash(const LfValue *identity);

/* The release that has made a saved sweep, if that is an earlier one; else NULL. */
const char *LfEarlierRelease(const LfValue *saved);

/* For the writer. How a saved sweep of a model with this name differs from this one, to follow "it was made"; empty if
   its runs may be taken. */
LfMessage LfIdentityDifference(LfSweep sweep, const LfValue *saved, const char *saved_model);

/* checkpoint.c. The folder FILE.journal, which holds a sweep's finished runs until FILE is written. Each sweep has a
   subfolder named by its identity, so that one never disturbs another's runs, and each run is a file that appears
   whole. */

/* Collective on the sweep. The first touches no file. The second makes the folder, which all ranks must see. */
PetscErrorCode LfJournalLocate(LfSweep sweep);
PetscErrorCode LfJournalBegin(LfSweep sweep);

/* Collective on the group that has computed the run. */
PetscErrorCode LfJournalWrite(LfSweep sweep, int run, const LfValue *document);
/* Where -save_runs puts a run's own result until the sweep is done. */
LfPath LfJournalRunFile(LfSweep sweep, int run);

/* The rest are for the writer. */

/* The subfolders whose identity is whole. */
PetscErrorCode LfJournalList(LfSweep sweep, LfArena *arena, int *count, LfJournalFolder **folders);
/* NULL if there is none that is whole. */
LfValue *LfJournalReadRun(LfSweep sweep, const char *folder, int run, LfArena *arena);

/* Moves the files of -save_runs to the folder FILE.runs. */
PetscErrorCode LfJournalPublishRuns(LfSweep sweep);

/* Removes this sweep's subfolders, and the journal and FILE.runs if they are empty. */
void LfJournalRemove(LfSweep sweep);

#endif
