/* libFuzzer's entry to the .ode reader; scripts/fuzz runs it. Any bytes must be refused as bad input, or give a model
   that compiles and runs. */
#include "models/expr/program.h"
#include "models/setup/validate.h"
#include "models/symbolic/equations.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The drift, the noise and the first column of the Jacobian, at the origin. */
static PetscErrorCode Evaluate(LfModel model, LfParameterRole role)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfNode roots[3 * LF_MAX_VARIABLES];
  LfProgram *program;
  double *inputs, outputs[3 * LF_MAX_VARIABLES];
  int count = 0;

  PetscCall(LfEquationsBuildWithDelays(model, role, &equations));
  for (int i = 0; i < model->dim; i++) roots[count++] = equations.drift[i];
  for (int i = 0; i < model->dim; i++) roots[count++] = equations.diffusion[i][i];
  PetscCall(LfGraphDifferentiate(&equations.graph, model->dim, roots, 0, roots + count));
  PetscCall(LfEquationsCheckSize(model, &equations));
  PetscCall(LfProgramCompile(&equations.graph, LfEquationsInputs(&equations), count + model->dim, roots,
                             &equations.graph.arena, &program));
  PetscCall(LfAllocate(&equations.graph.arena, LfEquationsInputs(&equations), &inputs));
  LfProgramRun(program, 1, inputs, outputs);
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(const uint8_t *data, size_t size)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfModelDestroy) LfModel model = NULL;
  const char *bytes = LfArenaCopy(&arena, (const char *)data, size);

  PetscCall(LfModelCreateFromBytes(PETSC_COMM_SELF, "fuzz.ode", bytes, size, &model));
  PetscCall(LfModelCheckPeriods(model));
  PetscCall(Evaluate(model, LF_PARAMETERS_AS_INPUTS));
  PetscCall(LfModelSetStratonovich(model, PETSC_TRUE));
  if (model->dim > 1) PetscCall(LfModelFreeze(model, LfModelVariable(model, 0)->name, 1));
  return Evaluate(model, LF_PARAMETERS_AS_CONSTANTS);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) /* NOLINT(readability-non-const-parameter): libFuzzer's signature */
{
  (void)argc, (void)argv;
  if (PetscInitializeNoArguments() || PetscPopSignalHandler() || PetscPushErrorHandler(PetscReturnErrorHandler, NULL))
    abort();
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const PetscErrorCode code = Read(data, size);

  if (code && code != PETSC_ERR_USER_INPUT) abort();
  return 0;
}
