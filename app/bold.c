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
    .question = "Which fMRI signal would this activity give?",
    .summary = "the BOLD signal that recorded trajectories drive, by the balloon model",
    .example = {"trials -model delay -trials 1 -until 20 -save_every 0.01 -o rates.h5",
                "bold -data rates.h5 -columns r1,r2 -baseline 0.82 -csv bold.csv"},
    .usage = "-data FILE [options]",
    .options = {SERIES_OPTIONS, "-baseline", "-gain", OUTPUT_OPTIONS, PLOT_OPTIONS},
    .run = Run,
};
