/* Simulated trials. The start, the targets, the schedules, the end and the output times are those of the study, and the
   trajectories go to its snapshot file. The setters are logically collective. */
#ifndef LANDFLUX_TRIALS_H
#define LANDFLUX_TRIALS_H

#include <landflux/study.h>

/* Options: -trials, -seed. The defaults are 10000 and 1. The result does not depend on the number of ranks. */
PetscErrorCode LfStudySetTrials(LfStudy study, PetscInt trials);
PetscErrorCode LfStudySetSeed(LfStudy study, PetscInt64 seed);

/* Option: -dt. By default the step follows from the model's fastest time scale. */
PetscErrorCode LfStudySetTimeStep(LfStudy study, PetscReal step);

/* Option: -changes_of_mind. Trials carry on to the end, and their moves from one target to another are counted. */
PetscErrorCode LfStudySetChangesOfMind(LfStudy study, PetscBool wanted);

/* Options: -observe_NAME, -measure_NAME. A formula to follow over time, as "x+y"; and a number to take from each trial,
   as "max x+y" or "mean x>0 during 5:7". A second call with the same name replaces the first. */
PetscErrorCode LfStudySetObservable(LfStudy study, const char *name, const char *formula);
PetscErrorCode LfStudySetMeasure(LfStudy study, const char *name, const char *measure);

/* Option: -bold. The formula that drives a BOLD signal. The default, NULL, is none. */
PetscErrorCode LfStudySetBold(LfStudy study, const char *drive);

/* Collective; see study.h. */
PetscErrorCode LfStudyTrials(LfStudy study, LfResult *result);

/* Collective. The BOLD signal that recorded trajectories drive; see estimate.h for `data`. All other settings come from
   the options database, as for the command `bold`. */
PetscErrorCode LfBoldFromData(MPI_Comm comm, const char *data, LfResult *result);

#endif
