#include "app/app.h"

#include "support/options.h"

#include <unistd.h>

const Option MODEL_OPTIONS[] = {
    {"-model", "NAME|FILE.ode", "a built-in model, or an XPPAUT file"},
    {"-model_NAME", "30", "set a parameter"},
    {"-noise", "0.01,0.02", "D for a model without 'wiener' noise: for all variables, or for each"},
    {"-box", "lo1,hi1,lo2,hi2", "the domain, with reflecting walls; by default the model's, or one that fits"},
    {"-periodic", "NAME,...", "variables that wrap round"},
    {"-freeze", "NAME=value,...", "make variables parameters"},
    {"-stratonovich", "", "read noise that depends on the state as Stratonovich's, not Ito's"},
    {0},
};

const Option MESH_OPTIONS[] = {
    {"-tol", "0.01", "refine until the error in U, and the relative error of the rest, is below this"},
    {"-max_grid", "2048", "stop refining at this many cells along an axis"},
    {"-grid", "256,128", "one fixed mesh instead: raw values, without errors"},
    {0},
};

const Option TARGET_OPTIONS[] = {
    {"-target_NAME", "\"r1>15\"", "a target: inequalities, or a state or point with the ball round it"},
    {"-to", "STATE", "a target that takes the state's name"},
    {"-radius", "0.05", "of the balls; by default a tenth of the way to the next attractor"},
    {0},
};

PetscErrorCode ReadInputsOn(MPI_Comm comm, Inputs *inputs)
{
  PetscCall(LfOptionText(comm, "-model", &inputs->name));
  LfRequire(inputs->name, comm, "give -model NAME or -model FILE.ode; 'landflux models' lists the names");
  LfRequire(!LfIsNetwork(inputs->name), comm, "'%s' is a spiking network, which 'spike' simulates", inputs->name);
  PetscCall(LfModelCreate(comm, inputs->name, &inputs->model));
  PetscCall(LfModelSetFromOptions(inputs->model));
  PetscCall(LfStudyCreate(inputs->model, &inputs->study));
  PetscCall(LfStudySetProgress(inputs->study, isatty(STDERR_FILENO) ? stderr : NULL));
  PetscCall(LfStudySetFromOptions(inputs->study));
  return CheckSolverOptions();
}

PetscErrorCode ReadInputs(Inputs *inputs)
{
  return ReadInputsOn(PETSC_COMM_WORLD, inputs);
}

void ReleaseInputs(Inputs *inputs)
{
  (void)LfStudyDestroy(&inputs->study);
  (void)LfModelDestroy(&inputs->model);
}
