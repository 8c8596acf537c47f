/* Settings that a run has read, and that then did nothing, or not what their author will have meant. */
#ifndef LF_STUDIES_IDLE_SETTINGS_H
#define LF_STUDIES_IDLE_SETTINGS_H

#include "postproc/result/value.h"

#include <landflux/study.h>

/* Of the steps and ramps that change a parameter only once the run has ended. */
void LfWarnOfLateSchedules(LfStudy study, double end, LfWarnings *warnings);

/* Adds to the warnings of a finished document. Not collective; every rank comes to the same. */
void LfWarnOfIdleSettings(LfStudy study, LfValue *document);

#endif
