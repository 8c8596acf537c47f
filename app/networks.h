/* What `spike`, `task` and `models` share about spiking networks. */
#ifndef LF_APP_NETWORKS_H
#define LF_APP_NETWORKS_H

#include "app/app.h"

#include <landflux/network.h>

/* Simulates the network of -model, once or for each value of a sweep, and delivers. */
PetscErrorCode RunNetwork(LfNetworkUse use, Invocation *invocation);

/* Describes a network, for `models`. */
PetscErrorCode ShowNetwork(const char *name);

#endif
