/* How long it takes to reach a target, and which is reached first. */
#ifndef LANDFLUX_PASSAGE_H
#define LANDFLUX_PASSAGE_H

#include <landflux/study.h>

/* Logically collective. Option: -energy_cost. Also report the steady entropy production times the mean time, which
   takes a steady solve. */
PetscErrorCode LfStudySetEnergyCost(LfStudy study, PetscBool wanted);

/* Collective; see study.h. From the study's start, or else the model's initial state, to its targets. Without targets
   it gives the mean times between all pairs of attractors. */
PetscErrorCode LfStudyPassage(LfStudy study, LfResult *result);

#endif
