/* The built-in spiking networks, and the closed-loop task. Times are in seconds. */
#ifndef LANDFLUX_NETWORK_H
#define LANDFLUX_NETWORK_H

#include <landflux/study.h>

typedef struct _n_LfNetwork *LfNetwork;

/* What a network is simulated for: alone, as `spike` does, or in the loop of `task`, which adds parameters. */
typedef enum { LF_NETWORK_ALONE, LF_NETWORK_IN_TASK } LfNetworkUse;

/* Whether a name is that of a built-in network. */
PetscBool LfIsNetwork(const char *name);

/* Collective. `name` is "conductance-network" or "sparse-network". The caller destroys the network. */
PetscErrorCode LfNetworkCreate(MPI_Comm comm, const char *name, LfNetworkUse use, LfNetwork *network);
/* Collective. Accepts a NULL handle, and leaves one. */
PetscErrorCode LfNetworkDestroy(LfNetwork *network);

/* The network owns a study, whose setters give it its trials, seed, step, end time, schedules, targets, progress line
   and snapshot file. The study's computations are not for networks. */
PetscErrorCode LfNetworkGetStudy(LfNetwork network, LfStudy *study);

/* The setters are logically collective: every rank passes the same values. */

/* Option: -model_NAME. Names ignore case. */
PetscErrorCode LfNetworkSetParameter(LfNetwork network, const char *name, PetscReal value);

/* Option: -input. The law of the input spikes: "authors" or "poisson". */
PetscErrorCode LfNetworkSetInput(LfNetwork network, const char *law);

/* Options: -window, -discard. The window of the rates that are saved and that targets test, by default 0.05; and the
   time that the mean rates leave out, by default 0. */
PetscErrorCode LfNetworkSetAveraging(LfNetwork network, PetscReal window, PetscReal discard);

/* Options: -spikes, -resume. Whether the study's snapshot file gets every spike too, and whether a run goes on from
   where an interrupted one left that file. */
PetscErrorCode LfNetworkSetRecording(LfNetwork network, PetscBool spikes, PetscBool resume);

/* Collective. Applies the options above, and those of the study. */
PetscErrorCode LfNetworkSetFromOptions(LfNetwork network);

/* Collective. Runs the trials. The caller destroys the result. */
PetscErrorCode LfNetworkSimulate(LfNetwork network, LfResult *result);

/* Collective. The network's equations, populations, parameters and source. */
PetscErrorCode LfDescribeNetwork(LfNetwork network, LfResult *result);

#endif
