#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_ALONE, invocation);
}

const Command SPIKE_COMMAND = {
    .name = "spike",
    .summary = "a spiking network's trials or long runs",
    .usage = "-model conductance-network|sparse-network [options]",
    .options = {"-model", "-input", NETWORK_OPTIONS, "-until", "-discard", "-target_NAME", "-window", "-json", "-o",
                "-spikes", "-csv", PLOT_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
