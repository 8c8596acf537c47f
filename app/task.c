#include "app/networks.h"

static const Option TASK_OPTIONS[] = {
    {"-model", "sparse-network", "the network in the loop; the only one, and the default"},
    {"-model_c", "0.26", "the share of dots that move right; if negative, left"},
    {"-model_duration", "5", "of the motion, in seconds, after -model_onset 0.5"},
    {"-model_dots", "50", "their number"},
    {"-model_gaze_gain", "0.02", "rad of gaze for each Hz of b - a, with the time constant -model_gaze_tau 0.1"},
    {"-model_gaze_threshold", "0.08", "the angle that makes a choice"},
    {"-model_deadline", "2", "a trial without a choice this long after the onset is undecided"},
    {"-model_compensation", "0", "track the dots without allowing for the gaze's own motion"},
    {0},
};

static const Option TASK_OUTPUT_OPTIONS[] = {
    {"-json", "", "print one JSON document instead of the table"},
    {"-o", "FILE.h5", "save the result, and each trial's gaze, estimate and rates; -resume continues it"},
    {"-csv", "FILE", "save the numbers as a table"},
    {"-plot", "FILE.png", "draw the view, the gaze and the rates (also .svg, .pdf); the script goes to FILE.png.gp"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_IN_TASK, invocation);
}

const Command TASK_COMMAND = {
    .name = "task",
    .summary = "the closed-loop random-dot task",
    .usage = "[-model_c COHERENCE] [options]",
    .options = {TASK_OPTIONS, NETWORK_OPTIONS, TASK_OUTPUT_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
