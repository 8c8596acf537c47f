/* The density over time. The start, the targets, the probes and the accuracy are those of the study; its start may also
   be "uniform", or the file of a saved result. The setters are logically collective. */
#ifndef LANDFLUX_EVOLVE_H
#define LANDFLUX_EVOLVE_H

#include <landflux/study.h>

/* Option: -until. The end time. A run that continues a saved one keeps its clock. */
PetscErrorCode LfStudySetUntil(LfStudy study, PetscReal until);

/* Option: -times. The number of evenly spaced output times, both ends included. The default is 101. */
PetscErrorCode LfStudySetTimes(LfStudy study, PetscInt times);

typedef enum { LF_SCHEDULE_STEPS, LF_SCHEDULE_RAMP } LfScheduleKind;

/* Options: -schedule_NAME, -ramp_NAME. A second call for the same parameter replaces its schedule. */
PetscErrorCode LfStudySetSchedule(LfStudy study, const char *parameter, LfScheduleKind kind, PetscInt count,
                                  const PetscReal times[], const PetscReal values[]);

/* Says where the result will be saved, so that the density at each output time can go to disk as it is computed.
   The file appears, with these snapshots, when LfResultSave is given the same path. The default, NULL, keeps none. */
PetscErrorCode LfStudySetSnapshotFile(LfStudy study, const char *path);

/* Collective, as the other computations are. */
PetscErrorCode LfStudyEvolve(LfStudy study, LfResult *result);

#endif
