/* Chooses between `spike` and `task`. */
#include "studies/spiking/network.h"

PetscErrorCode LfNetworkSimulate(LfNetwork network, LfResult *result)
{
  return network->use == LF_NETWORK_ALONE ? LfSimulateAlone(network, result) : LfSimulateTask(network, result);
}
