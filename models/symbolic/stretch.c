/* For x = X(u) along each axis, with the slope g = X', Ito's formula gives the drift F / g - D g' / g^3, and the
   diffusion D_ab / (g_a g_b). */
#include "models/symbolic/equations.h"

static LfNode Phase(LfGraph *graph, const LfStretch *stretch, int axis)
{
  const LfNode offset =
      LfGraphBinary(graph, LF_OP_SUB, LfGraphInput(graph, axis), LfGraphConstant(graph, stretch[axis].middle));
  return LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, 1 / stretch[axis].scale), offset);
}

static LfNode Scaled(LfGraph *graph, double factor, LfOp function, LfNode argument)
{
  return LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, factor), LfGraphUnary(graph, function, argument));
}

PetscErrorCode LfGraphStretch(LfGraph *graph, int dim, const LfStretch *stretch, int count, LfNode *roots)
{
  LfNode x[LF_MAX_DIM] = {};

  for (int d = 0; d < dim; d++)
    x[d] = LfStretches(&stretch[d])
               ? LfGraphBinary(graph, LF_OP_ADD, LfGraphConstant(graph, stretch[d].centre),
                               Scaled(graph, stretch[d].length, LF_OP_SINH, Phase(graph, stretch, d)))
               : LfGraphInput(graph, d);
  return LfGraphSubstitute(graph, dim, x, count, roots);
}

static void StretchAxis(int dim, const LfStretch *stretch, int a, LfEquations *equations)
{
  LfGraph *graph = &equations->graph;
  const LfNode phase = Phase(graph, stretch, a);
  const LfNode slope = Scaled(graph, stretch[a].length / stretch[a].scale, LF_OP_COSH, phase);
  const LfNode bend = Scaled(graph, 1 / stretch[a].scale, LF_OP_TANH, phase); /* g' / g */

  for (int b = 0; b < dim; b++) {
    equations->diffusion[a][b] = LfGraphBinary(graph, LF_OP_DIV, equations->diffusion[a][b], slope);
    equations->diffusion[b][a] = LfGraphBinary(graph, LF_OP_DIV, equations->diffusion[b][a], slope);
  }
  equations->drift[a] = LfGraphBinary(graph, LF_OP_SUB, LfGraphBinary(graph, LF_OP_DIV, equations->drift[a], slope),
                                      LfGraphBinary(graph, LF_OP_MUL, equations->diffusion[a][a], bend));
}

PetscErrorCode LfEquationsStretch(int dim, const LfStretch *stretch, LfEquations *equations)
{
  PetscCall(LfGraphStretch(&equations->graph, dim, stretch, dim, equations->drift));
  for (int a = 0; a < dim; a++)
    PetscCall(LfGraphStretch(&equations->graph, dim, stretch, dim, equations->diffusion[a]));
  for (int a = 0; a < dim; a++)
    if (LfStretches(&stretch[a])) StretchAxis(dim, stretch, a, equations);
  return PETSC_SUCCESS;
}
