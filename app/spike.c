#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  (void)invocation;
  LfRefuse(PETSC_COMM_WORLD, "this build has no 'spike'");
}

const Command SPIKE_COMMAND = {
    .name = "spike",
    .summary = "a spiking network's trials or long runs",
    .usage = "[options]",
    .run = Run,
};
