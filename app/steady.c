#include "app/app.h"

static const Option STEADY_OPTIONS[] = {
    {"-tol", "0.01", "refine until the error in U, and the relative error of the rest, is below this"},
    {"-max_grid", "2048", "stop refining at this many cells along an axis"},
    {"-grid", "256,128", "one fixed mesh instead: raw values, without errors"},
    {"-probe", "x,y,x,y,...", "report U at these points"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(LfStudySteady, invocation);
}

const Command STEADY_COMMAND = {
    .name = "steady",
    .summary = "the steady density, its landscape U = -ln P, barriers, flux and entropy production",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, STEADY_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .run = Run,
};
