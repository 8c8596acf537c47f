/* Stratonovich's dx = f dt + g o dW is Ito's with the drift f_i + (1/2) sum over j and k of g_jk d(g_ik)/dx_j. */
#include "models/symbolic/equations.h"

enum { NO_ROOT = -1, DEEPEST_SEARCH = 12 };

/* An amplitude as factor * sqrt(radicand), the form of chemical noise. There g g' is 0 * infinity where a reaction
   stops, though its limit is finite. */
typedef struct {
  LfNode factor, radicand;
} Amplitude;

static LfNode Times(LfGraph *graph, LfNode a, LfNode b)
{
  return LfGraphBinary(graph, LF_OP_MUL, a, b);
}

static Amplitude SplitRoot(LfGraph *graph, LfNode node, int depth)
{
  const LfGraphNode n = graph->nodes[node];
  const int factors = n.op == LF_OP_MUL ? 2 : n.op == LF_OP_NEG || n.op == LF_OP_DIV;

  if (n.op == LF_OP_SQRT) return (Amplitude){LfGraphConstant(graph, 1), n.operand[0]};
  for (int i = 0; i < factors && depth < DEEPEST_SEARCH; i++) {
    const Amplitude inner = SplitRoot(graph, n.operand[i], depth + 1);
    if (inner.radicand != NO_ROOT)
      return (Amplitude){LfGraphBinary(graph, n.op, inner.factor, n.operand[!i]), inner.radicand};
  }
  return (Amplitude){node, NO_ROOT};
}

/* Adds g_j d(g_i)/dx_j / 2 to each drift_i, for the amplitudes g of one noise. */
static PetscErrorCode AddTerms(LfGraph *graph, int dim, const LfNode *g, int j, LfNode *drift)
{
  const Amplitude g_j = SplitRoot(graph, g[j], 0);
  const LfNode half = LfGraphConstant(graph, 0.5), u = g_j.radicand == NO_ROOT ? 0 : g_j.radicand;
  LfNode parts[LF_MAX_VARIABLES + 1], slopes[LF_MAX_VARIABLES + 1];
  bool shares_root[LF_MAX_VARIABLES];

  for (int i = 0; i < dim; i++) {
    const Amplitude g_i = SplitRoot(graph, g[i], 0);
    shares_root[i] = g_i.radicand == g_j.radicand && g_i.radicand != NO_ROOT;
    parts[i] = shares_root[i] ? g_i.factor : g[i];
  }
  parts[dim] = u;
  PetscCall(LfGraphDifferentiate(graph, dim + 1, parts, j, slopes));
  for (int i = 0; i < dim; i++) {
    LfNode term;
    if (shares_root[i]) {
      const LfNode by_root = Times(graph, half, Times(graph, parts[i], slopes[dim]));
      term = Times(graph, g_j.factor, LfGraphBinary(graph, LF_OP_ADD, Times(graph, u, slopes[i]), by_root));
    } else {
      term = LfGraphApply(graph, LF_OP_SELECT, g[j], Times(graph, g[j], slopes[i]), 0);
    }
    drift[i] = LfGraphBinary(graph, LF_OP_ADD, drift[i], Times(graph, half, term));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfEquationsConvertToIto(int dim, LfEquations *equations)
{
  for (int k = 0; k < equations->noises; k++) {
    LfNode g[LF_MAX_VARIABLES];
    for (int i = 0; i < dim; i++) g[i] = equations->amplitude[i * equations->noises + k];
    for (int j = 0; j < dim; j++)
      if (!LfGraphEquals(&equations->graph, g[j], 0))
        PetscCall(AddTerms(&equations->graph, dim, g, j, equations->drift));
  }
  return PETSC_SUCCESS;
}
