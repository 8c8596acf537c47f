#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  LfRequire(!LfOptionIsGiven("-plot") || Sweeping(), PETSC_COMM_WORLD,
            "'fixed' draws only sweeps: -plot needs -sweep_NAME");
  return RunStudy(LfStudyFixed, invocation);
}

const Command FIXED_COMMAND = {
    .name = "fixed",
    .summary = "the fixed points of the drift, their stability, and their bifurcations along a sweep",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS, "-plot"},
    .run = Run,
};
