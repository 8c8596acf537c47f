/* `passage` where one solution of the backward equation will not do: with equations or a target that change in time, or
   from a start that is spread out. The density is followed until next to nothing survives, and the moments are
   integrals over time. Both functions are collective. */
#ifndef LF_STUDIES_PASSAGE_OVER_TIME_H
#define LF_STUDIES_PASSAGE_OVER_TIME_H

#include "studies/study.h"

PetscErrorCode LfPassageNeedsTime(LfStudy study, bool *needs);
PetscErrorCode LfPassageOverTime(LfStudy study, LfResult *result);

#endif
