#ifndef LF_STUDIES_GUARD_H
#define LF_STUDIES_GUARD_H

#include <landflux/study.h>

/* Collective. Runs a computation, and fails on all ranks if one of the model's C functions has failed on any, even at
   a point that the computation could do without. */
PetscErrorCode LfStudyGuard(LfStudy study, PetscErrorCode (*compute)(LfStudy, LfResult *), LfResult *result);

#endif
