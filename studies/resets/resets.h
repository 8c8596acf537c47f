/* The commands for a model with resets. Both are collective. */
#ifndef LF_STUDIES_RESETS_RESETS_H
#define LF_STUDIES_RESETS_RESETS_H

#include "studies/study.h"

/* `steady`: the rate of the events, the CV of their intervals, and the density with its moments. */
PetscErrorCode LfSteadyWithResets(LfStudy study, LfResult *result);

/* `evolve`: the rate and the moments over time. */
PetscErrorCode LfEvolveWithResets(LfStudy study, LfResult *result);

#endif
