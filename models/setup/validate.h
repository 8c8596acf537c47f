/* What shows only once a model's formulas are bound: unknown names, the kind of noise, the use of delays, and whether
   the equations repeat over a period. */
#ifndef LF_MODELS_SETUP_VALIDATE_H
#define LF_MODELS_SETUP_VALIDATE_H

#include "models/model.h"

/* Checks a file that has just been read. */
PetscErrorCode LfModelValidate(LfModel model);
/* Sets noise_varies again, after a change of the variables. */
PetscErrorCode LfModelInspectNoise(LfModel model);
/* Collective. Warns of a period over which the equations do not repeat. */
PetscErrorCode LfModelCheckPeriods(LfModel model);

#endif
