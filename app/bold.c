#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};
  const char *data;

  PetscCall(ReadDataPath(PETSC_COMM_WORLD, &data));
  PetscCall(ReadOutputs(data, &outputs));
  EnterPhase(WORKING);
  PetscCall(LfBoldFromData(PETSC_COMM_WORLD, data, &result));
  return Deliver(result, &outputs, invocation);
}

const Command BOLD_COMMAND = {
    .name = "bold",
    .summary = "the BOLD signal that recorded trajectories drive",
    .usage = "-data FILE [options]",
    .options = {SERIES_OPTIONS, "-baseline", "-gain", OUTPUT_OPTIONS, PLOT_OPTIONS},
    .run = Run,
};
