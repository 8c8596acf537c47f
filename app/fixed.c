#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(LfStudyFixed, invocation);
}

const Command FIXED_COMMAND = {
    .name = "fixed",
    .summary = "the fixed points of the drift, and their stability",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
