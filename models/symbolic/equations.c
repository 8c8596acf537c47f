#include "models/symbolic/equations.h"

static PetscErrorCode BindRightHandSides(LfModel model, LfEquations *e, LfNode *nodes)
{
  LfSyntax *formulas[LF_MAX_VARIABLES];

  for (int i = 0; i < model->dim; i++) formulas[i] = LfModelVariable(model, i)->formula;
  return LfOdeBind(&model->ode, &e->bindings, &e->graph, model->dim, formulas, nodes);
}

static PetscErrorCode AllocateAmplitudes(int dim, int noises, LfEquations *e)
{
  e->noises = noises;
  return LfAllocate(&e->graph.arena, dim * noises, &e->amplitude);
}

/* The amplitudes are the derivatives of the right-hand sides by the white noises, and must be free of them. */
static PetscErrorCode FindAmplitudes(LfModel model, const LfNode *sides, int first_input, LfEquations *e)
{
  for (int k = 0; k < e->noises; k++) {
    LfNode g[LF_MAX_VARIABLES];
    bool enters[LF_MAX_VARIABLES];
    PetscCall(LfGraphDifferentiate(&e->graph, model->dim, sides, first_input + k, g));
    PetscCall(LfEquationsCheckSize(model, e));
    const bool *entered = LfGraphMarkDependent(&e->graph, first_input + k, first_input + k + 1);
    for (int i = 0; i < model->dim; i++) enters[i] = entered[sides[i]];
    const bool *noisy = LfGraphMarkDependent(&e->graph, first_input, first_input + e->noises);
    for (int i = 0; i < model->dim; i++) {
      LfSourceRequire(!enters[i] || !(noisy[g[i]] || LfGraphEquals(&e->graph, g[i], 0)), &model->ode.source,
                      LfModelVariable(model, i)->at, "white noise must enter linearly, as in f + g*%s",
                      model->ode.of_kind[LF_SYMBOL_WIENER][k]->name);
      e->amplitude[i * e->noises + k] = g[i];
    }
  }
  return PETSC_SUCCESS;
}

/* A step such as w + heav(w) has the derivative of a linear term, so the operations on the way are checked too. */
static PetscErrorCode CheckLinear(LfModel model, const LfNode *sides, int first_input, const LfEquations *e)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const bool *noisy = LfGraphMarkDependent(&e->graph, first_input, first_input + e->noises);
  bool *bent;

  PetscCall(LfAllocate(&arena, e->graph.count, &bent));
  for (LfNode n = 0; n < e->graph.count; n++) {
    const LfOp op = e->graph.nodes[n].op;
    const LfNode *operand = e->graph.nodes[n].operand;
    const bool linear = op == LF_OP_INPUT || op == LF_OP_ADD || op == LF_OP_SUB || op == LF_OP_NEG || op == LF_OP_MUL ||
                        op == LF_OP_DIV || (op == LF_OP_SELECT && !noisy[operand[0]]);
    bent[n] = noisy[n] && (!linear || bent[operand[0]] || bent[operand[1]] || bent[operand[2]]);
  }
  for (int i = 0; i < model->dim; i++)
    LfSourceRequire(!bent[sides[i]], &model->ode.source, LfModelVariable(model, i)->at,
                    "white noise must enter linearly, as in f + g*w");
  for (const LfDelay *delay = e->delays->item; delay < e->delays->item + e->delays->count; delay++)
    LfSourceRequire(!noisy[delay->lag], delay->use->source, delay->use->at, "a delay cannot depend on white noise");
  return PETSC_SUCCESS;
}

/* amplitude amplitude^T / 2 */
static void MultiplyAmplitudes(int dim, LfEquations *e)
{
  LfGraph *graph = &e->graph;
  const LfNode half = LfGraphConstant(graph, 0.5);

  for (int i = 0; i < dim; i++)
    for (int j = 0; j <= i; j++) {
      LfNode sum = 0;
      for (int k = 0; k < e->noises; k++) {
        const LfNode *g = e->amplitude + k;
        const LfNode product =
            LfGraphBinary(graph, LF_OP_MUL, g[(ptrdiff_t)i * e->noises], g[(ptrdiff_t)j * e->noises]);
        sum = LfGraphBinary(graph, LF_OP_ADD, sum, LfGraphBinary(graph, LF_OP_MUL, half, product));
      }
      e->diffusion[i][j] = e->diffusion[j][i] = sum;
    }
}

/* `wieners` are the nodes that the white noises are bound to. The drift was found with all of them at zero. */
static PetscErrorCode SetWhiteNoise(LfModel model, LfNode *wieners, LfEquations *e)
{
  const int first_input = e->first_parameter_input + model->parameters;
  LfNode sides[LF_MAX_VARIABLES];

  PetscCall(AllocateAmplitudes(model->dim, model->ode.count[LF_SYMBOL_WIENER], e));
  for (int k = 0; k < e->noises; k++) wieners[k] = LfGraphInput(&e->graph, first_input + k);
  PetscCall(BindRightHandSides(model, e, sides));
  PetscCall(FindAmplitudes(model, sides, first_input, e));
  PetscCall(CheckLinear(model, sides, first_input, e));
  MultiplyAmplitudes(model->dim, e);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetDiagonalNoise(LfModel model, LfEquations *e)
{
  LfGraph *graph = &e->graph;
  LfNode given[LF_MAX_VARIABLES];

  PetscCall(AllocateAmplitudes(model->dim, model->dim, e));
  if (!model->has_noise) PetscCall(LfOdeBind(&model->ode, &e->bindings, graph, model->dim, model->ode.noise, given));
  for (int i = 0; i < model->dim; i++) {
    e->diffusion[i][i] = model->has_noise ? LfGraphConstant(graph, model->noise[i]) : given[i];
    const LfNode variance = LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, 2), e->diffusion[i][i]);
    e->amplitude[i * e->noises + i] = LfGraphUnary(graph, LF_OP_SQRT, variance);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetCallbackNoise(LfModel model, LfEquations *e)
{
  PetscCall(AllocateAmplitudes(model->dim, model->callbacks->noises, e));
  for (int k = 0; k < model->dim * e->noises; k++)
    e->amplitude[k] = LfGraphCall(&e->graph, LF_CALLBACK_NOISE, e->bindings.variables, k);
  MultiplyAmplitudes(model->dim, e);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetNoise(LfModel model, LfNode *wieners, LfEquations *e)
{
  if (model->ode.count[LF_SYMBOL_WIENER]) return SetWhiteNoise(model, wieners, e);
  if (model->has_noise || model->ode.noise[0]) return SetDiagonalNoise(model, e);
  return model->callbacks ? SetCallbackNoise(model, e) : PETSC_SUCCESS;
}

static PetscErrorCode SetDrift(LfModel model, LfEquations *e)
{
  if (!model->callbacks) return BindRightHandSides(model, e, e->drift);
  e->graph.externals = model->callbacks->external;
  for (int i = 0; i < model->dim; i++)
    e->drift[i] = LfGraphCall(&e->graph, LF_CALLBACK_DRIFT, e->bindings.variables, i);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetHistory(LfModel model, LfEquations *e)
{
  LfSyntax *formulas[LF_MAX_VARIABLES];
  LfBindings at_zero = e->bindings;
  LfNode first[LF_MAX_VARIABLES] = {0};
  LfSyntax zero = {.kind = LF_SYNTAX_NUMBER, .source = &model->ode.source, .at = model->ode.source.work};
  bool any = false;

  for (int i = 0; i < model->dim; i++) {
    LfSyntax *history = LfModelVariable(model, i)->history;
    formulas[i] = history ? history : &zero;
    any |= history != NULL;
  }
  /* The delays that the fixed quantities use at t = 0 are of no interest. */
  at_zero.time = 0;
  at_zero.delays = &(LfDelays){.first_input = e->delays->first_input};
  if (any) PetscCall(LfOdeBind(&model->ode, &e->bindings, &e->graph, model->dim, formulas, e->history));
  if (any) PetscCall(LfOdeBind(&model->ode, &at_zero, &e->graph, model->dim, formulas, first));
  for (int i = 0; i < model->dim; i++) {
    const LfSymbol *variable = LfModelVariable(model, i);
    e->start[i] = variable->start_is_formula ? first[i] : LfGraphConstant(&e->graph, variable->value);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Build(LfModel model, LfParameterRole role, bool at_rest, LfEquations *equations)
{
  LfGraph *graph = &equations->graph;
  const int first_parameter = model->dim + 1, first_wiener = first_parameter + model->parameters;
  const int first_delay = first_wiener + model->ode.count[LF_SYMBOL_WIENER];
  LfNode *inputs;

  equations->time_input = model->dim;
  equations->first_parameter_input = first_parameter;
  PetscCall(LfGraphInitialise(graph));
  PetscCall(LfAllocate(&graph->arena, first_delay, &inputs));
  PetscCall(LfAllocate(&graph->arena, 1, &equations->delays));
  *equations->delays = (LfDelays){.first_input = first_delay, .ignored = at_rest};
  for (int i = 0; i < first_wiener; i++) inputs[i] = LfGraphInput(graph, i);
  for (int i = 0; role == LF_PARAMETERS_AS_CONSTANTS && i < model->parameters; i++)
    inputs[first_parameter + i] = LfGraphConstant(graph, model->values[i]);
  equations->bindings = (LfBindings){
      inputs, inputs + first_parameter, inputs + first_wiener, inputs[model->dim], equations->delays, NULL};

  PetscCall(SetDrift(model, equations));
  PetscCall(SetNoise(model, inputs + first_wiener, equations));
  if (model->stratonovich) PetscCall(LfEquationsConvertToIto(model->dim, equations));
  PetscCall(SetHistory(model, equations));
  return LfEquationsCheckSize(model, equations);
}

PetscErrorCode LfEquationsBuildWithDelays(LfModel model, LfParameterRole role, LfEquations *equations)
{
  return Build(model, role, false, equations);
}

PetscErrorCode LfEquationsBuildAtRest(LfModel model, LfParameterRole role, LfEquations *equations)
{
  return Build(model, role, true, equations);
}

PetscErrorCode LfEquationsBuild(LfModel model, LfParameterRole role, LfEquations *equations)
{
  PetscCall(LfEquationsBuildWithDelays(model, role, equations));
  const LfDelays *delays = equations->delays;
  if (!delays->count) return PETSC_SUCCESS;
  const bool *delayed = LfGraphMarkDependent(&equations->graph, delays->first_input, LfEquationsInputs(equations));
  for (int i = 0; i < model->dim; i++)
    LfSourceRequire(
        !delayed[equations->drift[i]] && !delayed[equations->diffusion[i][i]], &model->ode.source,
        LfModelVariable(model, i)->at,
        "the equation has a delay, so the model has no Fokker-Planck equation; simulate it with 'landflux trials'");
  return PETSC_SUCCESS;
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
