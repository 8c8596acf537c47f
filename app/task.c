#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  (void)invocation;
  LfRefuse(PETSC_COMM_WORLD, "this build has no 'task'");
}

const Command TASK_COMMAND = {
    .name = "task",
    .summary = "the closed-loop random-dot task",
    .usage = "[options]",
    .run = Run,
};
