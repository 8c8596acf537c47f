#ifndef LF_STUDIES_EVOLVE_EVOLVE_H
#define LF_STUDIES_EVOLVE_EVOLVE_H

#include "studies/study.h"

/* Collective. `evolve` for a model without resets, from a start that is set. studies/resets/choose.c has the public
   function, since the code for the other models lies above this folder. */
PetscErrorCode LfEvolveWithoutResets(LfStudy study, LfResult *result);

#endif
