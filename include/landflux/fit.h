/* Maximum likelihood for choices and reaction times. */
#ifndef LANDFLUX_FIT_H
#define LANDFLUX_FIT_H

#include <landflux/study.h>

/* Collective; see study.h. Fits the study's model, with its start, targets and schedules, to the table of -data. The
   study's tolerance is that of the log-likelihood, by default 0.1. All other settings come from the options database,
   as for the command `fit`; for -by, run this as the job of a sweep. The model's parameters stay as they are. */
PetscErrorCode LfStudyFit(LfStudy study, LfResult *result);

#endif
