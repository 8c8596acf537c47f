/* `passage -reactive`: the passage as usual, and then the transitions of the steady state, on meshes of their own. */
#ifndef LF_STUDIES_PASSAGE_WITH_CURRENTS_H
#define LF_STUDIES_PASSAGE_WITH_CURRENTS_H

#include "studies/study.h"

/* Collective. `passage` is called with settings that do not ask for the currents. */
PetscErrorCode LfPassageWithCurrents(LfStudy study, PetscErrorCode (*passage)(LfStudy, LfResult *), LfResult *finished);

#endif
