/* `steady -approximate`: the steady state in the limit of weak noise, for any number of variables. */
#ifndef LF_STUDIES_APPROXIMATE_APPROXIMATE_H
#define LF_STUDIES_APPROXIMATE_APPROXIMATE_H

#include "studies/study.h"

/* Collective. */
PetscErrorCode LfApproximateSteady(LfStudy study, LfResult *finished);

#endif
