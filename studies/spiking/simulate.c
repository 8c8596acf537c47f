/* Chooses between `spike` and `task`. */
#include "studies/spiking/network.h"
#include "support/phase.h"

PetscErrorCode LfNetworkSimulate(LfNetwork network, LfResult *result)
{
  LfDuring(LF_PHASE_SPIKING);
  LfScoped(LfResultDestroy) LfResult simulated = NULL;

  PetscCall((network->use == LF_NETWORK_ALONE ? LfSimulateAlone : LfSimulateTask)(network, &simulated));
  LfMove(result, simulated);
  return PETSC_SUCCESS;
}
