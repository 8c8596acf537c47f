/* What a study holds for `evolve`. */
#ifndef LF_STUDIES_EVOLVE_SETTINGS_H
#define LF_STUDIES_EVOLVE_SETTINGS_H

#include "models/time/schedule.h"

#include <landflux/evolve.h>

/* Zero means not set. */
typedef struct {
  double until;
  int times;
  int schedules;
  LfSchedule *schedule;
  const char *snapshot_file;
} LfEvolveSettings;

/* Collective. */
PetscErrorCode LfEvolveSetFromOptions(LfStudy study);

#endif
