/* What a study keeps for `path`. */
#ifndef LF_STUDIES_PATH_SETTINGS_H
#define LF_STUDIES_PATH_SETTINGS_H

#include "support/base.h"

#include <landflux/path.h>

/* Zero means the defaults. */
typedef struct {
  LfActionKind kind;
  double duration, energy;
  bool has_energy, landscape;
  const char *via, *versus;
  int max_points;
} LfPathSettings;

/* Collective. */
PetscErrorCode LfPathSetFromOptions(LfStudy study);
/* Collective. Refuses settings that are missing, or that contradict each other. */
PetscErrorCode LfPathCheckSettings(LfStudy study);

#endif
