#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_IN_TASK, invocation);
}

const Command TASK_COMMAND = {
    .name = "task",
    .summary = "the closed-loop random-dot task",
    .usage = "[-model_c COHERENCE] [options]",
    .options = {"-model", "-model_c", "-model_duration", "-model_dots", "-model_gaze_gain", "-model_gaze_threshold",
                "-model_deadline", "-model_compensation", NETWORK_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
