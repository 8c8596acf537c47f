#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunNetwork(LF_NETWORK_IN_TASK, invocation);
}

const Command TASK_COMMAND = {
    .name = "task",
    .question = "How does a spiking network follow moving dots with its gaze?",
    .summary = "the choices and reaction times of a network in a closed-loop random-dot task",
    .example = {"task -model_c 0.52 -model_duration 1 -trials 2 -plot task.png"},
    .foremost = "-model_c,-model_duration,-model_deadline,-model_NAME,-trials,-seed,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "[-model_c COHERENCE] [options]",
    .options = {"-model", "-model_c", "-model_duration", "-model_dots", "-model_gaze_gain", "-model_gaze_threshold",
                "-model_deadline", "-model_compensation", NETWORK_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS, SWEEP_OPTIONS},
    .run = Run,
};
