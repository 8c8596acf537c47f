/* What a study keeps for `trials`. */
#ifndef LF_STUDIES_TRIALS_SETTINGS_H
#define LF_STUDIES_TRIALS_SETTINGS_H

#include "models/ode/ode.h"

#include <landflux/trials.h>
#include <stdint.h>

/* Zero means the defaults. */
typedef struct {
  int count;
  bool seeded;
  int64_t seed;
  double step, limit;
  PetscBool changes_of_mind;
  int readouts;
  LfReadout readout[LF_MAX_READOUTS];
  const char *bold;
  double save_every;
  int save_trials; /* negative for none */
  const char *save_csv;
} LfTrialSettings;

/* Collective. */
PetscErrorCode LfTrialsSetFromOptions(LfStudy study);

#endif
