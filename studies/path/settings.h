#ifndef LF_STUDIES_PATH_SETTINGS_H
#define LF_STUDIES_PATH_SETTINGS_H

#include <landflux/study.h>

/* Collective. Refuses settings that are missing, or that contradict each other. */
PetscErrorCode LfPathCheckSettings(LfStudy study);

#endif
