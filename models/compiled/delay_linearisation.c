/* Round a fixed point of x'(t) = F(x(t), x(t - tau_1), ...), a small deviation obeys

       y'(t) = sum_k A_k y(t - tau_k),   A_k = dF/dx(t - tau_k),   tau_0 = 0.

   The matrices are symbolic derivatives, taken before the delayed values are set to the present ones. */
#include "models/compiled/delay_linearisation.h"

#include "support/dense.h"

PetscErrorCode LfModelHasDelays(LfModel model, bool *has_delays)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  *has_delays = false;
  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  for (int input = equations.delays->first_input; input < LfEquationsInputs(&equations) && !*has_delays; input++)
    *has_delays = LfGraphUsesInput(&equations.graph, model->dim, equations.drift, input);
  return PETSC_SUCCESS;
}

static PetscErrorCode Settle(LfModel model, LfParameterRole role, LfEquations *equations, int count, LfNode *roots)
{
  const int inputs = LfEquationsInputs(equations);
  LfGraph *graph = &equations->graph;
  LfNode *images;

  PetscCall(LfAllocate(&graph->arena, inputs, &images));
  for (int k = 0; k < inputs; k++) {
    const int delay = k - equations->delays->first_input;
    images[k] = LfGraphInput(graph, delay < 0 ? k : equations->delays->item[delay].variable);
  }
  images[equations->time_input] = LfGraphConstant(graph, INFINITY);
  for (int p = 0; p < model->parameters && role == LF_PARAMETERS_AS_CONSTANTS; p++)
    images[equations->first_parameter_input + p] = LfGraphConstant(graph, model->values[p]);
  return LfGraphSubstitute(graph, inputs, images, count, roots);
}

static void FindReadVariables(const LfEquations *equations, LfDelayed *delayed)
{
  const LfDelays *delays = equations->delays;
  const int dim = delayed->model->dim;

  for (int d = 0; d < dim; d++) {
    bool read = LfGraphUsesInput(&equations->graph, dim, equations->drift, d);
    for (int k = 0; k < delays->count && !read; k++)
      if (delays->item[k].variable == d)
        read = LfGraphUsesInput(&equations->graph, dim, equations->drift, delays->first_input + k);
    if (read) delayed->variable[delayed->size++] = d;
  }
}

static const char *NameLag(LfModel model, const LfEquations *equations, const LfDelay *delay, LfArena *arena)
{
  const LfGraphNode *node = &equations->graph.nodes[delay->lag];
  const int parameter = node->op == LF_OP_INPUT ? (int)node->value - equations->first_parameter_input : -1;
  const LfMessage place = LfSourcePlace(delay->use->source, delay->use->at);

  if (parameter >= 0 && parameter < model->parameters) return LfModelParameter(model, parameter)->name;
  return LfArenaText(arena, place.text);
}

/* Delays that have one formula make one term. lags[0] is that of the present. */
static PetscErrorCode GroupLags(LfEquations *equations, LfArena *arena, LfDelayed *delayed, LfNode *lags)
{
  LfModel model = delayed->model;

  for (const LfDelay *delay = equations->delays->item; delay < equations->delays->item + equations->delays->count;
       delay++) {
    LfNode value = delay->lag;
    int k = 1;
    PetscCall(Settle(model, LF_PARAMETERS_AS_CONSTANTS, equations, 1, &value));
    const double lag = equations->graph.nodes[value].value;
    LfSourceRequire(!LfGraphIsConstant(&equations->graph, value) || lag >= 0, delay->use->source, delay->use->at,
                    "a delay must not be negative; this one is %g", lag);
    while (k <= delayed->lags && lags[k] != delay->lag) k++;
    LfRequire(k <= LF_MAX_DISTINCT_DELAYS, model->comm, "stability is found for at most %d different delays",
              LF_MAX_DISTINCT_DELAYS);
    if (k <= delayed->lags) continue;
    lags[++delayed->lags] = delay->lag;
    delayed->name[k] = NameLag(model, equations, delay, arena);
  }
  return LfArenaCheck(arena);
}

/* The input that a term takes a variable from, or -1. */
static int InputOf(const LfDelays *delays, const LfNode *lags, int term, int variable)
{
  for (int k = 0; term && k < delays->count; k++)
    if (delays->item[k].variable == variable && delays->item[k].lag == lags[term]) return delays->first_input + k;
  return term ? -1 : variable;
}

/* The outputs are the lags, and then each term's columns. */
static PetscErrorCode CompileTerms(LfEquations *equations, const LfNode *lags, LfArena *arena, LfDelayed *delayed)
{
  LfModel model = delayed->model;
  LfGraph *graph = &equations->graph;
  const int size = delayed->size, terms = 1 + delayed->lags, count = terms * (1 + size * size);
  const int inputs = equations->first_parameter_input + model->parameters;
  LfNode drift[LF_MAX_VARIABLES], *outputs;

  PetscCall(LfAllocate(&graph->arena, count, &outputs));
  memcpy(outputs, lags, sizeof(LfNode) * terms);
  for (int i = 0; i < size; i++) drift[i] = equations->drift[delayed->variable[i]];
  for (int column = 0; column < terms * size; column++) {
    const int input = InputOf(equations->delays, lags, column / size, delayed->variable[column % size]);
    if (input >= 0) PetscCall(LfGraphDifferentiate(graph, size, drift, input, &outputs[terms + column * size]));
  }
  PetscCall(Settle(model, LF_PARAMETERS_AS_INPUTS, equations, count, outputs));
  PetscCall(LfEquationsCheckSize(model, equations));
  PetscCall(LfAllocate(arena, inputs, &delayed->inputs));
  PetscCall(LfAllocate(arena, count, &delayed->outputs));
  PetscCall(LfAllocate(arena, 1, &delayed->linear));
  return LfProgramCompile(graph, inputs, count, outputs, arena, &delayed->program);
}

static PetscErrorCode SettleEquations(const LfDelayed *delayed, LfParameterRole role, LfEquations *equations)
{
  LfModel model = delayed->model;
  LfGraph *graph = &equations->graph;

  for (int d = 0, read = 0; d < model->dim; d++) {
    LfNode late = equations->drift[d];
    PetscCall(Settle(model, LF_PARAMETERS_AS_CONSTANTS, equations, 1, &late));
    const int nodes = graph->count;
    const bool *needed = LfGraphMarkNeeded(graph, &graph->arena, 1, &late);
    PetscCall(LfArenaCheck(&graph->arena));
    for (LfNode n = 0; n < nodes; n++)
      LfSourceRequire(!needed[n] || isfinite(graph->nodes[n].value), &model->ode.source, LfModelVariable(model, d)->at,
                      "the equation depends on the time t for ever, so the model has no fixed points");
    PetscCall(Settle(model, role, equations, model->dim, equations->diffusion[d]));
    if (read < delayed->size && delayed->variable[read] == d)
      read++;
    else
      equations->drift[d] = LfGraphBinary(graph, LF_OP_SUB, LfGraphConstant(graph, LfModelVariable(model, d)->value),
                                          LfGraphInput(graph, d));
  }
  return Settle(model, role, equations, model->dim, equations->drift);
}

PetscErrorCode LfEquationsBuildSettled(LfModel model, LfParameterRole role, LfArena *arena, LfEquations *equations,
                                       LfDelayed **delayed)
{
  LfNode lags[1 + LF_MAX_DISTINCT_DELAYS] = {0};
  bool has_delays;

  *delayed = NULL;
  PetscCall(LfModelHasDelays(model, &has_delays));
  if (!has_delays) return LfEquationsBuild(model, role, equations);
  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, equations));
  PetscCall(LfAllocate(arena, 1, delayed));
  (*delayed)->model = model;
  FindReadVariables(equations, *delayed);
  PetscCall(GroupLags(equations, arena, *delayed, lags));
  PetscCall(CompileTerms(equations, lags, arena, *delayed));
  return SettleEquations(*delayed, role, equations);
}

LfLinearDelays *LfDelayedLinearise(const LfDelayed *delayed, const double *x, const double *parameters)
{
  const int dim = delayed->model->dim, size = delayed->size, terms = 1 + delayed->lags;
  const double *output = delayed->outputs + terms;
  LfLinearDelays *linear = delayed->linear;

  memcpy(delayed->inputs, x, sizeof(double) * dim);
  memcpy(delayed->inputs + dim + 1, parameters, sizeof(double) * delayed->model->parameters);
  LfProgramRun(delayed->program, 1, delayed->inputs, delayed->outputs);
  linear->size = size;
  linear->terms = terms;
  for (int k = 0; k < terms; k++) {
    linear->lag[k] = delayed->outputs[k];
    if (linear->lag[k] < 0) return NULL;
    for (int j = 0; j < size; j++)
      for (int i = 0; i < size; i++) linear->matrix[k][i * size + j] = *output++;
  }
  return LfAllFinite(terms * (1 + size * size), delayed->outputs) ? linear : NULL;
}
