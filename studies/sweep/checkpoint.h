/* The folder FILE.journal, which holds a sweep's finished runs until FILE is written. Each sweep has a subfolder named
   by its identity, so that one never disturbs another's runs, and each run is a file that appears whole. */
#ifndef LF_STUDIES_SWEEP_CHECKPOINT_H
#define LF_STUDIES_SWEEP_CHECKPOINT_H

#include "studies/sweep/fingerprint.h"
#include "support/files.h"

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
