/* For u = A x with a constant A, Ito's formula has no second term: du = A F dt + A B dW, so that D becomes A D A^T. */
#include "models/symbolic/equations.h"

static LfNode Combine(LfGraph *graph, int count, const double *factor, const LfNode *term)
{
  LfNode sum = LfGraphConstant(graph, 0);

  for (int k = 0; k < count; k++)
    if (factor[k] != 0 && !LfGraphEquals(graph, term[k], 0))
      sum = LfGraphBinary(graph, LF_OP_ADD, sum,
                          LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, factor[k]), term[k]));
  return sum;
}

/* What is left of an entry that A has made zero would cost a direction of the stencil. */
static void DropRounding(LfGraph *graph, int dim, LfEquations *equations)
{
  static const double least_correlation = 1e-12;

  for (int a = 0; a < dim; a++)
    for (int b = 0; b < a; b++) {
      LfNode *entry = &equations->diffusion[a][b];
      const LfNode first = equations->diffusion[a][a], second = equations->diffusion[b][b];
      const bool constant =
          LfGraphIsConstant(graph, *entry) && LfGraphIsConstant(graph, first) && LfGraphIsConstant(graph, second);
      if (constant && fabs(graph->nodes[*entry].value) <
                          least_correlation * sqrt(graph->nodes[first].value * graph->nodes[second].value))
        *entry = LfGraphConstant(graph, 0);
      equations->diffusion[b][a] = *entry;
    }
}

PetscErrorCode LfEquationsMap(int dim, const double A[][LF_MAX_DIM], const double inverse[][LF_MAX_DIM],
                              LfEquations *equations)
{
  LfGraph *graph = &equations->graph;
  LfNode u[LF_MAX_DIM] = {}, x[LF_MAX_DIM] = {}, drift[LF_MAX_DIM], half[LF_MAX_DIM][LF_MAX_DIM];

  for (int d = 0; d < dim; d++) u[d] = LfGraphInput(graph, d);
  for (int d = 0; d < dim; d++) x[d] = Combine(graph, dim, inverse[d], u);
  PetscCall(LfGraphSubstitute(graph, dim, x, dim, equations->drift));
  memcpy(drift, equations->drift, sizeof(LfNode) * dim);
  for (int a = 0; a < dim; a++) {
    equations->drift[a] = Combine(graph, dim, A[a], drift);
    PetscCall(LfGraphSubstitute(graph, dim, x, dim, equations->diffusion[a]));
    for (int b = 0; b < dim; b++) half[b][a] = Combine(graph, dim, A[b], equations->diffusion[a]);
  }
  for (int a = 0; a < dim; a++)
    for (int b = 0; b <= a; b++) equations->diffusion[a][b] = Combine(graph, dim, A[a], half[b]);
  DropRounding(graph, dim, equations);
  return PETSC_SUCCESS;
}
