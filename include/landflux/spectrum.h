/* How fast a model relaxes, and at which frequencies it rings. The targets, the accuracy and the observables are those
   of the study; its end time and its number of times are those of the autocorrelation. The setters are logically
   collective. */
#ifndef LANDFLUX_SPECTRUM_H
#define LANDFLUX_SPECTRUM_H

#include <landflux/study.h>

/* Option: -count. The number of eigenvalues. The default is 6. */
PetscErrorCode LfStudySetModeCount(LfStudy study, PetscInt count);

/* Option: -frequencies. In cycles for each unit of time. With none, they follow from the eigenvalues. */
PetscErrorCode LfStudySetFrequencies(LfStudy study, PetscInt count, const PetscReal frequencies[]);

/* Option: -modulate. The parameter to whose small oscillation the observables respond, or NULL. */
PetscErrorCode LfStudySetModulated(LfStudy study, const char *parameter);

/* Collective; see study.h. */
PetscErrorCode LfStudySpectrum(LfStudy study, LfResult *result);

#endif
