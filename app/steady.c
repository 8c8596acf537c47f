#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(LfStudySteady, invocation);
}

const Command STEADY_COMMAND = {
    .name = "steady",
    .summary = "the steady density, its landscape U = -ln P, barriers, flux and entropy production",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, MESH_OPTIONS, "-probe", SWEEP_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .run = Run,
};
