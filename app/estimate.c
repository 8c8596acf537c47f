#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  (void)invocation;
  LfRefuse(PETSC_COMM_WORLD, "this build has no 'estimate'");
}

const Command ESTIMATE_COMMAND = {
    .name = "estimate",
    .summary = "landscape, flux, paths and passage times from trajectories",
    .usage = "[options]",
    .run = Run,
};
