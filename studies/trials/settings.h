/* What a study keeps for `trials`. */
#ifndef LF_STUDIES_TRIALS_SETTINGS_H
#define LF_STUDIES_TRIALS_SETTINGS_H

#include "support/base.h"

#include <landflux/study.h>

/* Zero means the defaults. */
typedef struct {
  double step;
} LfTrialSettings;

/* Collective. */
PetscErrorCode LfTrialsSetFromOptions(LfStudy study);

#endif
