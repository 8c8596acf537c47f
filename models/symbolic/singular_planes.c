#include "models/symbolic/equations.h"

/* The operands at whose zeros a node breaks down; and, if the node's own zeros matter, those that are its factors. */
static void MarkOperands(const LfGraphNode *node, bool zeros_matter, bool *matters)
{
  const bool product = node->op == LF_OP_MUL || node->op == LF_OP_DIV || node->op == LF_OP_NEG ||
                       node->op == LF_OP_ABS || node->op == LF_OP_MAX;
  const bool ends = node->op == LF_OP_SQRT || node->op == LF_OP_POW || node->op == LF_OP_LOG || node->op == LF_OP_LOG10;

  for (int i = 0; i < LfOpArity(node->op) && product && zeros_matter; i++) matters[node->operand[i]] = true;
  if (ends) matters[node->operand[0]] = true;
  if (node->op == LF_OP_DIV) matters[node->operand[1]] = true;
}

static bool IsLinear(const LfGraph *graph, const LfGraphNode *node, int dim, const bool *linear)
{
  const LfNode a = node->operand[0], b = node->operand[1];

  switch (node->op) {
  case LF_OP_CONSTANT: return true;
  case LF_OP_INPUT: return node->value < dim;
  case LF_OP_NEG: return linear[a];
  case LF_OP_ADD:
  case LF_OP_SUB: return linear[a] && linear[b];
  case LF_OP_MUL: return linear[a] && linear[b] && (LfGraphIsConstant(graph, a) || LfGraphIsConstant(graph, b));
  case LF_OP_DIV: return linear[a] && LfGraphIsConstant(graph, b);
  default: return false;
  }
}

static PetscErrorCode FindFactors(const LfGraph *graph, int dim, int roots, const LfNode *root, LfArena *arena,
                                  int *count, LfNode **factors)
{
  const bool *needed = LfGraphMarkNeeded(graph, arena, roots, root);
  bool *matters, *linear;

  PetscCall(LfAllocate(arena, graph->count, &matters));
  PetscCall(LfAllocate(arena, graph->count, &linear));
  PetscCall(LfAllocate(arena, graph->count, factors));
  PetscCall(LfArenaCheck(arena));
  for (LfNode n = graph->count - 1; n >= 0; n--)
    if (needed[n]) MarkOperands(&graph->nodes[n], matters[n], matters);
  *count = 0;
  for (LfNode n = 0; n < graph->count; n++) {
    linear[n] = IsLinear(graph, &graph->nodes[n], dim, linear);
    if (matters[n] && linear[n] && !LfGraphIsConstant(graph, n)) (*factors)[(*count)++] = n;
  }
  return PETSC_SUCCESS;
}

/* Returns whether it is a plane at all. */
static bool Normalise(int dim, LfPlane *plane)
{
  double largest = 0;

  for (int d = 0; d < dim; d++) largest = fmax(largest, fabs(plane->normal[d]));
  for (int d = 0; d < dim; d++) plane->normal[d] /= largest;
  plane->offset /= largest;
  return isfinite(largest) && isfinite(plane->offset);
}

PetscErrorCode LfFindPlanes(LfGraph *graph, int dim, int roots, const LfNode *root, LfArena *arena, int *count,
                            LfPlane **planes)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfNode *factor = NULL, *slope, origin[LF_MAX_VARIABLES];
  int factors = 0;

  *count = 0;
  PetscCall(FindFactors(graph, dim, roots, root, &scratch, &factors, &factor));
  if (!factors) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&scratch, factors, &slope));
  PetscCall(LfAllocate(arena, factors, planes));
  LfPlane *plane = *planes;
  for (int d = 0; d < dim; d++) {
    PetscCall(LfGraphDifferentiate(graph, factors, factor, d, slope));
    for (int f = 0; f < factors; f++) plane[f].normal[d] = graph->nodes[slope[f]].value;
    origin[d] = LfGraphConstant(graph, 0);
  }
  PetscCall(LfGraphSubstitute(graph, dim, origin, factors, factor));
  for (int f = 0; f < factors; f++) {
    plane[f].offset = -graph->nodes[factor[f]].value;
    if (Normalise(dim, &plane[f])) plane[(*count)++] = plane[f];
  }
  return PETSC_SUCCESS;
}
