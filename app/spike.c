#include "app/networks.h"

static const Option CHOICE_OF_NETWORK[] = {
    {"-model", "NAME", "conductance-network or sparse-network"},
    {"-input", "authors|poisson", "the input law of conductance-network: its authors' (the default), or true Poisson"},
    {0},
};

static const Option SPIKE_OPTIONS[] = {
    {"-until", "3600", "the length of a trial; by default 5 s, or for sparse-network 2.5 s"},
    {"-discard", "0.5", "the time that the mean rates leave out"},
    {"-target_NAME", "\"s1>15\"", "end a trial when the populations' rates meet these inequalities"},
    {"-window", "0.05", "the window of the rates that targets test and -o saves"},
    {"-json", "", "print one JSON document instead of the table"},
    {"-o", "FILE.h5", "save the result, and the rates and mean NMDA gates every 5 ms; -resume continues it"},
    {"-spikes", "", "save every spike too"},
    {"-csv", "FILE", "save the numbers as a table"},
    {"-plot", "FILE.png", "draw a raster and the rates (also .svg, .pdf); the script goes to FILE.png.gp"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_ALONE, invocation);
}

const Command SPIKE_COMMAND = {
    .name = "spike",
    .summary = "a spiking network's trials or long runs",
    .usage = "-model conductance-network|sparse-network [options]",
    .options = {CHOICE_OF_NETWORK, NETWORK_OPTIONS, SPIKE_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
