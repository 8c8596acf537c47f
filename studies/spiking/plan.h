/* A run of a network's trials, checked before any work: what `spike` and `task` share. */
#ifndef LF_STUDIES_SPIKING_PLAN_H
#define LF_STUDIES_SPIKING_PLAN_H

#include "postproc/store/recorder.h"
#include "studies/spiking/network.h"

typedef struct {
  LfNetwork network;
  MPI_Comm comm;
  int rank, ranks;
  LfArena arena;
  LfNetworkSettings settings; /* before any schedule acts */
  int trials;
  uint64_t seed;
  int64_t steps; /* in a trial that runs to its end */
  LfRecorder recorder;
  double start, last_shown;       /* on the wall's clock */
  double paced_since, paced_from; /* the moment and the share done from which its length is forecast */
} LfNetworkPlan;

/* Collective. `trials` is the default for -trials. Declare the plan LfScoped(LfNetworkPlanRelease) = {0}. */
PetscErrorCode LfNetworkPlanCreate(LfNetwork network, double until, int trials, LfNetworkPlan *plan);
void LfNetworkPlanRelease(LfNetworkPlan *plan);

/* Collective. Refuses a network that would not fit in memory. */
PetscErrorCode LfNetworkPlanSimulator(const LfNetworkPlan *plan, const LfNetworkSettings *settings,
                                      LfSimulator *simulator);

/* Collective. Opens the recorder, if the result is to be saved; `recording` need only have its tracks. */
PetscErrorCode LfNetworkPlanRecord(LfNetworkPlan *plan, LfRecordingPlan *recording);

/* All the parameters at a time, as the schedules have them. */
void LfNetworkPlanValues(const LfNetworkPlan *plan, double time, double *values);
/* The first step after this one at which the schedules must be consulted again, or the end of the trial. */
int64_t LfNetworkPlanNextChange(const LfNetworkPlan *plan, int64_t step);

/* Updates the line of progress now and then. The ranks take the trials in turn. */
void LfNetworkPlanShowProgress(LfNetworkPlan *plan, int trial, int64_t step);

/* Collective. Begins a result with the keys that both commands have, and ends it. */
PetscErrorCode LfNetworkResultBegin(const LfNetworkPlan *plan, const char *command, bool errors_known,
                                    LfResult *result);
PetscErrorCode LfNetworkResultFinish(LfNetworkPlan *plan, LfWarnings *warnings, LfResult result);

#endif
