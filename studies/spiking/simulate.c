/* Chooses between `spike` and `task`. */
#include "studies/spiking/network.h"
#include "support/phase.h"

PetscErrorCode LfNetworkSimulate(LfNetwork network, LfResult *result)
{
  LfDuring(LF_PHASE_SPIKING);
  return network->use == LF_NETWORK_ALONE ? LfSimulateAlone(network, result) : LfSimulateTask(network, result);
}
