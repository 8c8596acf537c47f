#include "solvers/continuation/arclength.h"

enum { MAX_OUTPUTS = LF_MAX_VARIABLES * (LF_MAX_VARIABLES + 2) };

PetscErrorCode LfFamilyCompile(LfModel model, int parameter, LfArena *arena, LfFamily *family)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfNode outputs[MAX_OUTPUTS]; /* F, then its derivative by each variable and by the parameter */
  const int dim = model->dim;

  *family = (LfFamily){.model = model, .dim = dim, .parameter = parameter};
  LfRequire(dim < LF_MAX_VARIABLES, model->comm, "branches are followed in at most %d variables", LF_MAX_VARIABLES - 1);
  PetscCall(LfEquationsBuildSettled(model, LF_PARAMETERS_AS_INPUTS, arena, &equations, &family->delayed));
  const int own_input = equations.first_parameter_input + parameter;
  const int inputs = equations.first_parameter_input + model->parameters;
  memcpy(outputs, equations.drift, sizeof(LfNode) * dim);
  for (int j = 0; j <= dim; j++)
    PetscCall(LfGraphDifferentiate(&equations.graph, dim, outputs, j < dim ? j : own_input, &outputs[dim + j * dim]));
  PetscCall(LfEquationsCheckSize(model, &equations));
  family->constant = !family->delayed && !LfGraphUsesInput(&equations.graph, dim, outputs, own_input);
  PetscCall(LfAllocate(arena, inputs, &family->inputs));
  return LfProgramCompile(&equations.graph, inputs, dim * (dim + 2), outputs, arena, &family->program);
}

bool LfFamilyLinearise(const LfFamily *family, const double *point, double *drift, double *slopes)
{
  const int dim = family->dim;
  double *parameters = family->inputs + dim + 1, outputs[MAX_OUTPUTS];

  memcpy(family->inputs, point, sizeof(double) * dim);
  memcpy(parameters, family->model->values, sizeof(double) * family->model->parameters);
  parameters[family->parameter] = point[dim];
  LfProgramRun(family->program, 1, family->inputs, outputs);
  for (int i = 0; i < dim; i++) {
    drift[i] = outputs[i];
    for (int j = 0; j <= dim; j++) slopes[i * (dim + 1) + j] = outputs[dim + j * dim + i];
  }
  return LfAllFinite(dim * (dim + 2), outputs);
}

bool LfFamilySpectrum(const LfFamily *family, const double *point, LfRoots *spectrum)
{
  const ptrdiff_t dim = family->dim;
  double drift[LF_MAX_VARIABLES], slopes[MAX_OUTPUTS];

  if (!LfFamilyLinearise(family, point, drift, slopes)) return false;
  /* That has left the parameters among the inputs. */
  if (family->delayed)
    return LfCharacteristicRoots(LfDelayedLinearise(family->delayed, point, family->inputs + dim + 1), spectrum);
  for (int i = 1; i < dim; i++) memmove(slopes + i * dim, slopes + i * (dim + 1), sizeof(double) * dim);
  spectrum->count = family->dim;
  return LfDenseEigenvalues(family->dim, slopes, spectrum->real, spectrum->imaginary);
}
