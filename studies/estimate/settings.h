/* The options that `estimate` and `crosscheck` share. */
#ifndef LF_STUDIES_ESTIMATE_SETTINGS_H
#define LF_STUDIES_ESTIMATE_SETTINGS_H

#include "postproc/estimators/kramers.h"
#include "postproc/estimators/transitions.h"

#include <landflux/model.h>

/* A number that is zero, or a degree that is negative, leaves the choice to the data. */
typedef struct {
  MPI_Comm comm;
  LfBinRequest bins;
  double smoothing, radius[LF_MAX_DIM];
  bool mirror;
  int blocks, degree, noise_degree;
  int64_t lag, sigma_step; /* in samples */
  int probes, states;
  LfPoint *probe;
  LfCore state[LF_MAX_DATA_BASINS];
  const char *model_file; /* where to save the fit, or NULL */
} LfEstimateSettings;

/* Collective. Reads the trajectories, with the rest of the request from the options. */
PetscErrorCode LfSeriesFromOptions(MPI_Comm comm, LfSeriesRequest request, LfArena *arena, LfWarnings *warnings,
                                   LfSeries *series);

/* periods.c. Collective. Reads the trajectories for an estimate, and wraps the variables that -periodic, the file or
   the model calls periodic. The model may be NULL. `favoured` is as in LfSeriesRequest. */
PetscErrorCode LfSeriesForEstimate(MPI_Comm comm, const char *path, const char *favoured, LfModel model, LfArena *arena,
                                   LfWarnings *warnings, LfSeries *series);

/* Collective. Reads the other options, and checks them against the series. */
PetscErrorCode LfEstimateSettingsRead(MPI_Comm comm, const LfSeries *series, LfArena *arena,
                                      LfEstimateSettings *settings);

/* Whether a model file could use it as a name. */
bool LfIsPlainName(const char *name);

#endif
