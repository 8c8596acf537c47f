#include "models/equations.h"

static PetscErrorCode BindRightHandSides(LfModel model, const LfBindings *bindings, LfGraph *graph, LfNode *nodes)
{
  LfSyntax *formulas[LF_MAX_VARIABLES];

  for (int i = 0; i < model->dim; i++) formulas[i] = LfModelVariable(model, i)->formula;
  return LfOdeBind(&model->ode, bindings, graph, model->dim, formulas, nodes);
}

/* Adds g g^T / 2 to the diffusion, where g is the derivative of the right-hand side by one white noise. */
static PetscErrorCode AddWhiteNoise(LfModel model, const LfNode *sides, int first_input, int which, LfEquations *e)
{
  LfGraph *graph = &e->graph;
  const LfSymbol *wiener = model->ode.of_kind[LF_SYMBOL_WIENER][which];
  LfNode g[LF_MAX_VARIABLES];

  PetscCall(LfGraphDifferentiate(graph, model->dim, sides, first_input + which, g));
  for (int i = 0; i < model->dim; i++) {
    bool enters, nonlinear = false;
    PetscCall(LfGraphUsesInput(graph, 1, &sides[i], first_input + which, &enters));
    for (int k = 0; enters && !nonlinear && k < model->ode.count[LF_SYMBOL_WIENER]; k++)
      PetscCall(LfGraphUsesInput(graph, 1, &g[i], first_input + k, &nonlinear));
    LfSourceRequire(!enters || !(nonlinear || LfGraphEquals(graph, g[i], 0)), &model->ode.source,
                    LfModelVariable(model, i)->at, "white noise must enter linearly, as in f + g*%s", wiener->name);
    for (int j = 0; j <= i; j++) {
      const LfNode product = LfGraphBinary(graph, LF_OP_MUL, g[i], g[j]);
      const LfNode half = LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, 0.5), product);
      e->diffusion[i][j] = e->diffusion[j][i] = LfGraphBinary(graph, LF_OP_ADD, e->diffusion[i][j], half);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetDiagonalNoise(LfModel model, const LfBindings *bindings, LfEquations *e)
{
  LfNode given[LF_MAX_VARIABLES];

  if (!model->has_noise && !model->ode.noise[0]) return PETSC_SUCCESS;
  if (!model->has_noise) PetscCall(LfOdeBind(&model->ode, bindings, &e->graph, model->dim, model->ode.noise, given));
  for (int i = 0; i < model->dim; i++)
    e->diffusion[i][i] = model->has_noise ? LfGraphConstant(&e->graph, model->noise[i]) : given[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfEquationsBuild(LfModel model, LfParameterRole role, LfEquations *equations)
{
  LfGraph *graph = &equations->graph;
  const int wieners = model->ode.count[LF_SYMBOL_WIENER];
  const int first_parameter = model->dim + 1, first_wiener = first_parameter + model->parameters;
  LfNode *inputs, sides[LF_MAX_VARIABLES];

  equations->time_input = model->dim, equations->first_parameter_input = first_parameter;
  PetscCall(LfGraphInitialise(graph));
  PetscCall(LfAllocate(&graph->arena, first_wiener + wieners, &inputs));
  for (int i = 0; i < first_wiener; i++) inputs[i] = LfGraphInput(graph, i);
  for (int i = 0; role == LF_PARAMETERS_AS_CONSTANTS && i < model->parameters; i++)
    inputs[first_parameter + i] = LfGraphConstant(graph, model->values[i]);
  equations->bindings = (LfBindings){inputs, inputs + first_parameter, inputs + first_wiener, inputs[model->dim]};

  PetscCall(
      BindRightHandSides(model, &equations->bindings, graph, equations->drift)); /* with every white noise at zero */
  for (int k = 0; k < wieners; k++) inputs[first_wiener + k] = LfGraphInput(graph, first_wiener + k);
  if (wieners) PetscCall(BindRightHandSides(model, &equations->bindings, graph, sides));
  for (int k = 0; k < wieners; k++) PetscCall(AddWhiteNoise(model, sides, first_wiener, k, equations));
  PetscCall(SetDiagonalNoise(model, &equations->bindings, equations));
  return LfEquationsCheckSize(model, equations);
}

PetscErrorCode LfEquationsCheckSize(LfModel model, const LfEquations *equations)
{
  PetscCall(LfArenaCheck(&equations->graph.arena));
  LfRequire(!equations->graph.overflowed, model->comm,
            "%s is too large: with its derivatives it has over %d operations", model->ode.source.name, LF_GRAPH_LIMIT);
  return PETSC_SUCCESS;
}

void LfEquationsRelease(LfEquations *equations)
{
  LfGraphRelease(&equations->graph);
}
