#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_ALONE, invocation);
}

const Command SPIKE_COMMAND = {
    .name = "spike",
    .question = "What does a network of spiking neurons do?",
    .summary = "the firing rates and choices of a built-in spiking network, in trials or in one long run",
    .example = {"spike -model conductance-network -model_mu 58 -until 1 -trials 2 -plot raster.png"},
    .foremost =
        "-model,-model_NAME,-schedule_NAME,-trials,-seed,-until,-target_NAME,-spikes,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "-model conductance-network|sparse-network [options]",
    .options = {"-model", "-input", NETWORK_OPTIONS, "-until", "-discard", "-target_NAME", "-window", "-json", "-o",
                "-spikes", "-csv", PLOT_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
