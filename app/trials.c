#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  (void)invocation;
  LfRefuse(PETSC_COMM_WORLD, "this build has no 'trials'");
}

const Command TRIALS_COMMAND = {
    .name = "trials",
    .summary = "simulated trials of a model",
    .usage = "[options]",
    .run = Run,
};
