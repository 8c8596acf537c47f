/* The diffusion tensor, and what can be wrong with it. */
#include "models/compiled/dynamics.h"
#include "models/symbolic/equations.h"

static bool IsStrength(double strength)
{
  return strength >= 0 && isfinite(strength);
}

/* Refuses the noise on one variable, and names the parameters that set it. */
static PetscErrorCode RefuseStrength(LfModel model, int variable, double strength)
{
  LfScoped(LfEquationsRelease) LfEquations symbolic = {0};
  LfMessage causes = {0};
  const char *name = LfModelVariable(model, variable)->name;

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_INPUTS, &symbolic));
  for (int i = 0; i < model->parameters; i++)
    if (LfGraphUsesInput(&symbolic.graph, 1, &symbolic.diffusion[variable][variable],
                         symbolic.first_parameter_input + i))
      LfAppendItem(&causes, "%s = %g", LfModelParameter(model, i)->name, model->values[i]);
  LfRequire(causes.text[0] || strength != 0, model->comm, "the noise D must be positive, but %s has none", name);
  LfRefuse(model->comm, "the noise D must be positive, but on %s it is %s%s%s", name,
           strength == 0  ? "zero"
           : strength < 0 ? "negative"
                          : "undefined",
           causes.text[0] ? " with " : "", causes.text);
}

static bool DeclaresNoise(LfModel model)
{
  return model->has_noise || model->ode.noise[0] || model->ode.count[LF_SYMBOL_WIENER] ||
         (model->callbacks && model->callbacks->noises);
}

PetscErrorCode LfDynamicsCheckNoise(const LfDynamics *dynamics)
{
  LfModel model = dynamics->model;
  const int dim = model->dim;
  double x[LF_MAX_VARIABLES] = {0}, diffusion[LF_MAX_VARIABLES * LF_MAX_VARIABLES];
  int noiseless = 0;

  LfRequire(DeclaresNoise(model), model->comm, "%s declares no noise; give its D with -noise", model->ode.source.name);
  LfRequire(!dynamics->noise.timed, model->comm,
            "the noise of %s depends on the time t, which only 'evolve' and 'trials' can follow",
            model->ode.source.name);
  for (int i = 0; i < dim; i++) noiseless += dynamics->noise.noiseless[i];
  if (noiseless == dim) return RefuseStrength(model, 0, 0);
  if (dynamics->noise.varies) return PETSC_SUCCESS;
  (void)LfDynamicsDiffusion(dynamics, 1, x, diffusion);
  for (int i = 0; i < dim; i++)
    if (!IsStrength(diffusion[i * dim + i])) return RefuseStrength(model, i, diffusion[i * dim + i]);
  return PETSC_SUCCESS;
}
