#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  (void)invocation;
  LfRefuse(PETSC_COMM_WORLD, "this build has no 'crosscheck'");
}

const Command CROSSCHECK_COMMAND = {
    .name = "crosscheck",
    .summary = "estimates from trajectories beside the PDE's results",
    .usage = "[options]",
    .run = Run,
};
