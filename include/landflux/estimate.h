/* What recorded trajectories show, alone and beside a model. `data` is a file from `trials` or `spike`, or a text
   table. All other settings come from the options database, as for the commands. The caller destroys the results. */
#ifndef LANDFLUX_ESTIMATE_H
#define LANDFLUX_ESTIMATE_H

#include <landflux/study.h>

/* Collective. The landscape, the flux, the transitions and a fitted model, which -fit saves. */
PetscErrorCode LfEstimateFromData(MPI_Comm comm, const char *data, LfResult *result);

/* Collective. Compares the trajectories with the solution of the study's model. With a NULL study the model is one that
   is fitted to -fit_data, or else to the first half of the data. */
PetscErrorCode LfCrosscheckData(MPI_Comm comm, const char *data, LfStudy study, LfResult *result);

#endif
