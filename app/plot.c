#include "app/app.h"

#include "app/replies.h"
#include "support/files.h"

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const char *data;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-data", &data));
  LfRequire(data, PETSC_COMM_WORLD, "name one saved result, as in: landflux plot run.h5");
  PetscCall(LfResultLoad(PETSC_COMM_WORLD, data, &result));

  const LfPath beside = LfPathWithEnding(data, ".png");
  Outputs outputs = {.path[LF_OUTPUT_PLOT] = beside.text};
  PetscCall(ReadOutputs(data, &outputs));
  EnterPhase(WORKING);
  PetscCall(DrawPicture(result, &outputs));
  PetscCall(ReviewOptions(invocation));
  for (int i = 0; i < invocation->warnings.count; i++) Tell("warning: %s", invocation->warnings.items[i].text);
  if (invocation->in_worker) return SendResult(result, invocation->replies);
  return outputs.json ? LfResultPrintJSON(result, stdout) : PETSC_SUCCESS;
}

const Command PLOT_COMMAND = {
    .name = "plot",
    .question = "What does a saved result look like?",
    .summary = "a picture of a result that -o has saved",
    .example = {"steady -model double-well -o run.h5", "plot run.h5 -plot landscape.png"},
    .usage = "FILE.h5 [-plot FILE.png] [options]",
    .options = {"-data", "-json", PICTURE_OPTIONS},
    .run = Run,
};
