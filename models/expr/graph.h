/* Expressions as a graph in which equal subexpressions are one node. A node is an index, and its operands come
   before it. Building never fails on the spot: check LfGraph.overflowed at the end. */
#ifndef LF_MODELS_EXPR_GRAPH_H
#define LF_MODELS_EXPR_GRAPH_H

#include "models/expr/ops.h"
#include "support/base.h"

enum { LF_GRAPH_LIMIT = 1 << 20 };

typedef int LfNode;

typedef struct {
  LfOp op;
  LfNode operand[3];
  double value; /* a constant's value, or an input's number */
} LfGraphNode;

/* A function that is compiled C rather than a formula. It must outlive the programs that call it. */
typedef struct LfExternal {
  int arguments, results; /* at most LF_MAX_VARIABLES, and its square */
  void (*evaluate)(const struct LfExternal *external, const double *arguments, double *results);
  const void *context;
  double scale[LF_MAX_VARIABLES]; /* a typical size of each argument, for finite differences */
} LfExternal;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  const LfExternal *externals;
  LfGraphNode *nodes;
  LfNode *table; /* open addressing; holds node + 1 */
  bool *marks;   /* what LfGraphMarkDependent last found */
  int count, capacity;
  bool overflowed; /* past LF_GRAPH_LIMIT nodes, or out of memory */
} LfGraph;

PetscErrorCode LfGraphInitialise(LfGraph *graph);
void LfGraphRelease(LfGraph *graph);

LfNode LfGraphConstant(LfGraph *graph, double value);
LfNode LfGraphInput(LfGraph *graph, int input);
/* The node as written. Operands that the operation does not take are ignored. */
LfNode LfGraphLiteral(LfGraph *graph, LfOp op, LfNode a, LfNode b, LfNode c);
/* The node, simplified: constants are folded, and u / (exp(u) - 1) loses its 0/0 and its cancellation. */
LfNode LfGraphApply(LfGraph *graph, LfOp op, LfNode a, LfNode b, LfNode c);

static inline LfNode LfGraphUnary(LfGraph *graph, LfOp op, LfNode a)
{
  return LfGraphApply(graph, op, a, 0, 0);
}

static inline LfNode LfGraphBinary(LfGraph *graph, LfOp op, LfNode a, LfNode b)
{
  return LfGraphApply(graph, op, a, b, 0);
}

static inline bool LfGraphIsConstant(const LfGraph *graph, LfNode node)
{
  return graph->nodes[node].op == LF_OP_CONSTANT;
}

static inline bool LfGraphEquals(const LfGraph *graph, LfNode node, double value)
{
  return LfGraphIsConstant(graph, node) && graph->nodes[node].value == value;
}

/* Result number `result` of graph->externals[function]. The results of one call are computed together. */
LfNode LfGraphCall(LfGraph *graph, int function, const LfNode *arguments, int result);
/* The function and the arguments of a node of LF_OP_CALL. */
int LfGraphReadCall(const LfGraph *graph, LfNode call, LfNode *arguments);

/* For each node of the graph, whether one of the roots needs it. NULL if memory is short. */
bool *LfGraphMarkNeeded(const LfGraph *graph, LfArena *arena, int count, const LfNode *roots);
/* Whether any of the roots depends on an input. */
bool LfGraphUsesInput(const LfGraph *graph, int count, const LfNode *roots, int input);

/* For each node of the graph, whether it depends on an input from `first` up to but not including `end`. Lasts until
   the next call of this function or of LfGraphUsesInput. */
const bool *LfGraphMarkDependent(const LfGraph *graph, int first, int end);

/* The derivatives of the roots with respect to an input. They are exact, but for those of external functions. */
PetscErrorCode LfGraphDifferentiate(LfGraph *graph, int count, const LfNode *roots, int input, LfNode *derivatives);

/* rewrite.c. Passes that make new expressions from old ones, within one graph. Each replaces the roots in place. */

/* Puts images[k] for input k, for the first `inputs` of them, and simplifies. */
PetscErrorCode LfGraphSubstitute(LfGraph *graph, int inputs, const LfNode *images, int count, LfNode *roots);

/* Gathers sums and constant factors into chains of fused multiply-adds, about half as many operations. This changes
   the rounding, so what cancelled exactly may no longer; and the result cannot be differentiated. */
PetscErrorCode LfGraphStreamline(LfGraph *graph, int count, LfNode *roots);

#endif
