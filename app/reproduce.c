#include "app/app.h"

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};
  PetscReal in_range;

  PetscCall(LfOptionFlag("-json", &outputs.json));
  if (LfOptionIsGiven("-o"))
    AdviseOnInterruption("the finished runs are kept in the folder of -o, and the same command goes on from there");
  EnterPhase(WORKING);
  PetscCall(LfReproduce(PETSC_COMM_WORLD, invocation->runner, ProgressStream(), &result));
  PetscCall(LfResultGetReal(result, "in_range", &in_range));
  if (in_range == 0) invocation->status = EXIT_FAILED;
  return Deliver(result, &outputs, invocation);
}

const Command REPRODUCE_COMMAND = {
    .name = "reproduce",
    .question = "Do the figures of published papers come out again?",
    .summary = "the papers' figures, recomputed, with a table of what agrees",
    .example = {"reproduce -paper yan-2016 -figure 2 -quick -o figures"},
    .usage = "[-paper NAME|all [-figure N] [-o DIR] [-quick]]",
    .options = {"-paper", "-figure", "-o", "-quick", "-resume", "-model_NAME", "-seed", "-json"},
    .run = Run,
};
