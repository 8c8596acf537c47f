/* Any bytes must be refused as a model, or give one that compiles and runs. */
#include "models/expr/program.h"
#include "models/setup/validate.h"
#include "models/symbolic/equations.h"
#include "tests/fuzz/fuzz.h"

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

PetscErrorCode FuzzOne(const char *bytes, size_t size)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;

  PetscCall(LfModelCreateFromBytes(PETSC_COMM_SELF, "fuzz.ode", bytes, size, &model));
  PetscCall(LfModelCheckPeriods(model));
  PetscCall(Evaluate(model, LF_PARAMETERS_AS_INPUTS));
  PetscCall(LfModelSetStratonovich(model, PETSC_TRUE));
  if (model->dim > 1) PetscCall(LfModelFreeze(model, LfModelVariable(model, 0)->name, 1));
  return Evaluate(model, LF_PARAMETERS_AS_CONSTANTS);
}
