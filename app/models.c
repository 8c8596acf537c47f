#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(ReleaseInputs) Inputs inputs = {0};
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-model", &inputs.name));
  if (inputs.name && LfIsNetwork(inputs.name)) {
    PetscCall(LfNetworkCreate(PETSC_COMM_WORLD, inputs.name, LF_NETWORK_ALONE, &network));
    PetscCall(LfNetworkSetFromOptions(network));
  } else if (inputs.name) {
    PetscCall(ReadInputs(PETSC_COMM_WORLD, &inputs));
  }
  PetscCall(ReadOutputs(inputs.name, &outputs));
  EnterPhase(WORKING);
  if (network)
    PetscCall(LfDescribeNetwork(network, &result));
  else
    PetscCall(inputs.model ? LfDescribeModel(inputs.model, &result) : LfListModels(PETSC_COMM_WORLD, &result));
  return Deliver(result, &outputs, invocation);
}

const Command MODELS_COMMAND = {
    .name = "models",
    .question = "Which models are built in, and what do their names mean?",
    .summary = "the list of built-in models, or for one model its equations and the meaning, value and unit of each "
               "variable and parameter",
    .example = {"models -model wong-wang"},
    .foremost = "-model,-model_NAME,-noise,-json",
    .usage = "[-model NAME|FILE.ode] [options]",
    .options = {MODEL_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
