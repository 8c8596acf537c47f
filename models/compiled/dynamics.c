#include "models/compiled/dynamics.h"

#include "models/compiled/delay_linearisation.h"
#include "models/compiled/resets.h"
#include "support/dense.h"

enum { MAX_OUTPUTS = LF_MAX_VARIABLES * (LF_MAX_VARIABLES + 1) };

/* Operations for each entry, beyond which all columns at once, in the lanes of one program, cost less. */
enum { DENSE_JACOBIAN = 12 };

static bool IsSwitch(LfOp op)
{
  return op == LF_OP_SELECT || op == LF_OP_HEAVISIDE || op == LF_OP_SIGN || op == LF_OP_FLOOR || op == LF_OP_MOD ||
         op == LF_OP_LT || op == LF_OP_LE || op == LF_OP_GT || op == LF_OP_GE;
}

static bool IsKink(LfOp op)
{
  return IsSwitch(op) || op == LF_OP_MIN || op == LF_OP_MAX || op == LF_OP_ABS;
}

static PetscErrorCode CompileNoise(const LfEquations *equations, LfDynamics *dynamics)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfGraph *graph = &equations->graph;
  const int dim = dynamics->dim;
  LfNoise *noise = &dynamics->noise;
  LfNode entries[MAX_OUTPUTS];

  *noise = (LfNoise){0};
  for (int i = 0; i < dim; i++) {
    noise->noiseless[i] = LfGraphEquals(graph, equations->diffusion[i][i], 0);
    for (int j = 0; j < dim; j++) {
      const LfNode entry = entries[i * dim + j] = equations->diffusion[i][j];
      noise->varies |= !LfGraphIsConstant(graph, entry);
      noise->correlated |= i != j && !LfGraphEquals(graph, entry, 0);
    }
  }
  const bool *needed = LfGraphMarkNeeded(graph, &scratch, dim * dim, entries);
  PetscCall(LfArenaCheck(&scratch));
  for (LfNode n = 0; n < graph->count; n++) noise->switches |= needed[n] && IsSwitch(graph->nodes[n].op);
  noise->timed = LfGraphUsesInput(graph, dim * dim, entries, equations->time_input);
  dynamics->diffusion = NULL;
  if (noise->timed) return PETSC_SUCCESS;
  return LfProgramCompile(graph, dim, dim * dim, entries, &dynamics->arena, &dynamics->diffusion);
}

PetscErrorCode LfGraphFindKink(const LfGraph *graph, int count, const LfNode *roots, bool *kinked)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const bool *needed = LfGraphMarkNeeded(graph, &scratch, count, roots);

  PetscCall(LfArenaCheck(&scratch));
  for (LfNode n = 0; n < graph->count; n++) *kinked |= needed[n] && IsKink(graph->nodes[n].op);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindKinks(const LfEquations *equations, LfDynamics *dynamics)
{
  dynamics->kinked = false;
  for (int row = 0; row <= dynamics->dim; row++)
    PetscCall(LfGraphFindKink(&equations->graph, dynamics->dim,
                              row < dynamics->dim ? equations->diffusion[row] : equations->drift, &dynamics->kinked));
  return PETSC_SUCCESS;
}

static void FindUnreached(const LfEquations *equations, LfDynamics *dynamics)
{
  const int dim = dynamics->dim;
  bool *unreached = dynamics->noise.unreached, followed[LF_MAX_VARIABLES] = {0};

  memcpy(unreached, dynamics->noise.noiseless, sizeof dynamics->noise.unreached);
  for (int source = 0; source < dim && memchr(unreached, true, (size_t)dim); source++) {
    if (unreached[source] || followed[source]) continue;
    const bool *dependent = LfGraphMarkDependent(&equations->graph, source, source + 1);
    for (int i = 0; i < dim; i++) unreached[i] &= !dependent[equations->drift[i]];
    followed[source] = true;
    source = -1; /* an earlier variable may have been reached just now */
  }
}

static PetscErrorCode KeepFormulas(const LfEquations *equations, LfDynamics *dynamics)
{
  LfGraphNode *nodes;

  PetscCall(LfAllocateCopy(&dynamics->arena, equations->graph.count, equations->graph.nodes, &nodes));
  dynamics->formulas = nodes;
  memcpy(dynamics->drift_root, equations->drift, sizeof equations->drift);
  for (int i = 0; i < dynamics->dim; i++) dynamics->noise_root[i] = equations->diffusion[i][i];
  return PETSC_SUCCESS;
}

/* The derivative of F(x + s v) by s, at 0. The inputs after the variables are free, since no time is left in F. */
static PetscErrorCode CompileTangents(LfEquations *equations, LfDynamics *dynamics)
{
  LfGraph *graph = &equations->graph;
  const int dim = dynamics->dim, s = 2 * dim;
  LfNode images[2 * LF_MAX_VARIABLES + 1], outputs[2 * LF_MAX_VARIABLES];

  for (int d = 0; d < dim; d++) {
    const LfNode move = LfGraphBinary(graph, LF_OP_MUL, LfGraphInput(graph, s), LfGraphInput(graph, dim + d));
    images[d] = LfGraphBinary(graph, LF_OP_ADD, LfGraphInput(graph, d), move);
    outputs[d] = outputs[dim + d] = equations->drift[d];
  }
  PetscCall(LfGraphSubstitute(graph, dim, images, dim, outputs + dim));
  PetscCall(LfGraphDifferentiate(graph, dim, outputs + dim, s, outputs + dim));
  for (int k = 0; k <= s; k++) images[k] = k < s ? LfGraphInput(graph, k) : LfGraphConstant(graph, 0);
  PetscCall(LfGraphSubstitute(graph, s + 1, images, dim, outputs + dim));
  if (graph->overflowed) return PETSC_SUCCESS;
  PetscCall(LfProgramCompile(graph, s, s, outputs, &dynamics->arena, &dynamics->tangents));
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < LF_BLOCK; i++) LfProgramInput(dynamics->tangents, dim + d)[i] = i == d;
  return PETSC_SUCCESS;
}

static PetscErrorCode Compile(LfModel model, LfEquations *equations, LfDynamics *dynamics)
{
  LfGraph *graph = &equations->graph;
  const int dim = model->dim;
  LfNode outputs[MAX_OUTPUTS]; /* F, then its derivative by each variable */

  PetscCall(LfRefuseResets(model));
  dynamics->model = model;
  dynamics->dim = dim;
  PetscCall(KeepFormulas(equations, dynamics));
  memcpy(outputs, equations->drift, sizeof(LfNode) * dim);
  const int nodes = graph->count;
  for (int j = 0; j < dim; j++) PetscCall(LfGraphDifferentiate(graph, dim, outputs, j, &outputs[dim + j * dim]));
  const bool dense = dim > LF_LANES && graph->count - nodes > DENSE_JACOBIAN * dim * dim && !graph->externals;
  PetscCall(LfEquationsCheckSize(model, equations));
  PetscCall(CompileNoise(equations, dynamics));
  PetscCall(FindKinks(equations, dynamics));
  FindUnreached(equations, dynamics);
  PetscCall(LfProgramCompile(graph, dim, dim, outputs, &dynamics->arena, &dynamics->drift));
  PetscCall(LfProgramCompile(graph, dim, dim + dim * dim, outputs, &dynamics->arena, &dynamics->linearisation));
  dynamics->tangents = NULL;
  return dense ? CompileTangents(equations, dynamics) : PETSC_SUCCESS;
}

PetscErrorCode LfDynamicsCompile(LfModel model, LfDynamics *dynamics)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  const bool *timed = LfGraphMarkDependent(&equations.graph, equations.time_input, equations.time_input + 1);
  for (int i = 0; i < model->dim; i++)
    LfSourceRequire(!timed[equations.drift[i]], &model->ode.source, LfModelVariable(model, i)->at,
                    "the equation depends on the time t, so the model has no fixed points and no steady state; "
                    "follow it with 'evolve' or 'trials', or put a parameter in place of t");
  return Compile(model, &equations, dynamics);
}

PetscErrorCode LfDynamicsCompileMapped(LfModel model, const double A[][LF_MAX_DIM], const double inverse[][LF_MAX_DIM],
                                       const LfStretch *stretch, LfDynamics *dynamics)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  PetscCall(LfEquationsMap(model->dim, A, inverse, &equations));
  PetscCall(LfEquationsStretch(model->dim, stretch, &equations));
  return Compile(model, &equations, dynamics);
}

PetscErrorCode LfDynamicsCompileAtRest(LfModel model, LfDynamics *dynamics)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(
      LfEquationsBuildSettled(model, LF_PARAMETERS_AS_CONSTANTS, &dynamics->arena, &equations, &dynamics->delayed));
  return dynamics->delayed ? Compile(model, &equations, dynamics) : LfDynamicsCompile(model, dynamics);
}

PetscErrorCode LfDynamicsCompileAt(LfModel model, double time, LfDynamics *dynamics)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  LfDynamicsRelease(dynamics);
  PetscCall(LfEquationsBuildAt(model, time, &equations));
  return Compile(model, &equations, dynamics);
}

void LfDynamicsRelease(LfDynamics *dynamics)
{
  LfArenaRelease(&dynamics->arena);
}

/* The mean of the outputs on both sides of x, a relative distance away. */
static void Straddle(const LfProgram *program, int dim, int outputs, const double *x, double distance, double *mean,
                     double *spread)
{
  double near[LF_MAX_VARIABLES], values[2][MAX_OUTPUTS];

  for (int side = 0; side < 2; side++) {
    /* Irrational steps leave a singular line such as x = y. */
    for (int k = 0; k < dim; k++) near[k] = x[k] + (2 * side - 1) * distance * sqrt(k + M_PI) * (fabs(x[k]) + 1e-2);
    LfProgramRun(program, 1, near, values[side]);
  }
  for (int k = 0; k < outputs; k++) {
    mean[k] = (values[0][k] + values[1][k]) / 2;
    spread[k] = fabs(values[0][k] - values[1][k]);
  }
}

/* Replaces outputs that are not finite by their limits at x. At a jump or a pole, the values round x do not close in
   as the distance shrinks, and the output stays as it is. */
static void TakeLimits(const LfProgram *program, int dim, int outputs, const double *x, double *values)
{
  double far[MAX_OUTPUTS], far_spread[MAX_OUTPUTS], near[MAX_OUTPUTS], near_spread[MAX_OUTPUTS];

  Straddle(program, dim, outputs, x, 1e-4, far, far_spread);
  Straddle(program, dim, outputs, x, 1e-5, near, near_spread);
  for (int k = 0; k < outputs; k++) {
    const double noise = 1e-4 * fabs(far[k]);
    if (!isfinite(values[k]) && near_spread[k] <= far_spread[k] / 2 + noise &&
        fabs(near[k] - far[k]) <= far_spread[k] + noise)
      values[k] = near[k];
  }
}

/* Returns the first point at which an output is not finite and has no limit, or -1. */
static int RunWithLimits(const LfProgram *program, int dim, int outputs, int count, const double *x, double *out)
{
  LfProgramRun(program, count, x, out);
  if (LfAllFinite(outputs * count, out)) return -1;
  for (int i = 0; i < count; i++) {
    double point[LF_MAX_VARIABLES], values[MAX_OUTPUTS];
    for (int k = 0; k < dim; k++) point[k] = x[k * count + i];
    for (int k = 0; k < outputs; k++) values[k] = out[k * count + i];
    if (!LfAllFinite(outputs, values)) TakeLimits(program, dim, outputs, point, values);
    for (int k = 0; k < outputs; k++) out[k * count + i] = values[k];
    if (!LfAllFinite(outputs, values)) return i;
  }
  return -1;
}

int LfDynamicsDrift(const LfDynamics *dynamics, int count, const double *x, double *drift)
{
  return RunWithLimits(dynamics->drift, dynamics->dim, dynamics->dim, count, x, drift);
}

int LfDynamicsDiffusion(const LfDynamics *dynamics, int count, const double *x, double *diffusion)
{
  const int dim = dynamics->dim, undefined = RunWithLimits(dynamics->diffusion, dim, dim * dim, count, x, diffusion);

  for (int i = 0; i < (undefined < 0 ? count : undefined); i++)
    for (int k = 0; k < dim; k++)
      if (diffusion[(k * dim + k) * count + i] < 0) return i;
  return undefined;
}

static bool RunTangents(const LfProgram *tangents, int dim, const double *x, double *drift, double *jacobian)
{
  for (int d = 0; d < dim; d++) {
    double *input = LfProgramInput(tangents, d);
    for (int i = 0; i < LfWholeLanes(dim); i++) input[i] = x[d];
  }
  LfProgramExecute(tangents, dim);
  for (int d = 0; d < dim; d++) {
    drift[d] = *LfProgramOutput(tangents, d);
    memcpy(jacobian + (ptrdiff_t)d * dim, LfProgramOutput(tangents, dim + d), sizeof(double) * dim);
  }
  return LfAllFinite(dim, drift) && LfAllFinite(dim * dim, jacobian);
}

bool LfDynamicsLinearise(const LfDynamics *dynamics, const double *x, double *drift, double *jacobian)
{
  const int dim = dynamics->dim, outputs = dim + dim * dim;
  double values[MAX_OUTPUTS];

  if (dynamics->tangents && RunTangents(dynamics->tangents, dim, x, drift, jacobian)) return true;
  LfProgramRun(dynamics->linearisation, 1, x, values);
  if (!LfAllFinite(outputs, values)) TakeLimits(dynamics->linearisation, dim, outputs, x, values);
  for (int i = 0; i < dim; i++) {
    drift[i] = values[i];
    for (int j = 0; j < dim; j++) jacobian[i * dim + j] = values[dim + j * dim + i];
  }
  return LfAllFinite(outputs, values);
}
