#include "app/app.h"

static const Option DIAGRAM_OPTIONS[] = {
    {"-plot", "FILE.png", "draw a sweep's bifurcation diagram, or its map of attractors (also .svg, .pdf)"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  PetscBool plot;

  PetscCall(PetscOptionsHasName(NULL, NULL, "-plot", &plot));
  LfRequire(!plot || Sweeping(), PETSC_COMM_WORLD, "'fixed' draws only sweeps: -plot needs -sweep_NAME");
  return RunStudy(LfStudyFixed, invocation);
}

const Command FIXED_COMMAND = {
    .name = "fixed",
    .summary = "the fixed points of the drift, their stability, and their bifurcations along a sweep",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS, DIAGRAM_OPTIONS},
    .run = Run,
};
