#include "app/app.h"

static const Option BOLD_OPTIONS[] = {
    {"-data", "FILE", "trajectories: HDF5 from 'trials' or 'spike', or a text table"},
    {"-columns", "a,b", "one to three columns, by name or by number; their sum is the activity"},
    {"-dt", "0.005", "the time between the rows of a table that has no times"},
    {"-decimal", "point|comma", "for a table that could be read either way"},
    {"-discard", "0.5", "the time to leave out at the start of each trial"},
    {"-baseline", "0", "the activity at rest"},
    {"-gain", "1", "the drive is this times the activity above the baseline"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};
  const char *data;

  (void)invocation;
  PetscCall(ReadDataPath(PETSC_COMM_WORLD, &data));
  PetscCall(ReadOutputs(data, &outputs));
  EnterPhase(WORKING);
  PetscCall(LfBoldFromData(PETSC_COMM_WORLD, data, &result));
  return Deliver(result, &outputs);
}

const Command BOLD_COMMAND = {
    .name = "bold",
    .summary = "the BOLD signal that recorded trajectories drive",
    .usage = "-data FILE [options]",
    .options = {BOLD_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
