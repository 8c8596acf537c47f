#include "app/app.h"

PetscErrorCode ReadInputs(MPI_Comm comm, Inputs *inputs)
{
  PetscCall(LfOptionText(comm, "-model", &inputs->name));
  LfRequire(inputs->name, comm, "give -model NAME or -model FILE.ode; 'landflux models' lists the names");
  LfRequire(!LfIsNetwork(inputs->name), comm, "'%s' is a spiking network, which 'spike' simulates", inputs->name);
  PetscCall(LfModelCreate(comm, inputs->name, &inputs->model));
  PetscCall(LfModelSetFromOptions(inputs->model));
  PetscCall(LfStudyCreate(inputs->model, &inputs->study));
  PetscCall(ShowProgressOf(inputs->study));
  return LfStudySetFromOptions(inputs->study);
}

void ReleaseInputs(Inputs *inputs)
{
  (void)LfStudyDestroy(&inputs->study);
  (void)LfModelDestroy(&inputs->model);
}
