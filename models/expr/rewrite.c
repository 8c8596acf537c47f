#include "models/expr/graph.h"

PetscErrorCode LfGraphSubstitute(LfGraph *graph, int inputs, const LfNode *images, int count, LfNode *roots)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const bool *needed = LfGraphMarkNeeded(graph, &arena, count, roots);
  const int nodes = graph->count;
  LfNode *image;

  PetscCall(LfAllocate(&arena, nodes, &image));
  PetscCall(LfArenaCheck(&arena));
  for (LfNode n = 0; n < nodes; n++) {
    const LfGraphNode node = graph->nodes[n];
    const LfNode a = image[node.operand[0]], b = image[node.operand[1]], c = image[node.operand[2]];
    if (!needed[n]) continue;
    image[n] = node.op == LF_OP_INPUT && node.value < inputs ? images[(int)node.value] : n;
    if (a != node.operand[0] || b != node.operand[1] || c != node.operand[2])
      image[n] = LfGraphApply(graph, node.op, a, b, c);
  }
  for (int i = 0; i < count; i++) roots[i] = image[roots[i]];
  return PETSC_SUCCESS;
}

enum { MAX_TERMS = 6 };

/* shift + the sum of factor * node */
typedef struct {
  int terms;
  double shift, factor[MAX_TERMS];
  LfNode node[MAX_TERMS];
} Sum;

static Sum Single(LfNode node, double factor)
{
  return (Sum){.terms = 1, .factor = {factor}, .node = {node}};
}

static LfNode MultiplyAdd(LfGraph *graph, double factor, LfNode node, LfNode addend)
{
  const LfNode constant = LfGraphConstant(graph, factor);
  const LfGraphNode n = graph->nodes[node];

  if (LfGraphEquals(graph, addend, 0)) return LfGraphBinary(graph, LF_OP_MUL, constant, node);
  if (factor == 1 && n.op == LF_OP_MUL) return LfGraphLiteral(graph, LF_OP_FMA, n.operand[0], n.operand[1], addend);
  if (factor == 1) return LfGraphLiteral(graph, LF_OP_ADD, node, addend, 0);
  return LfGraphLiteral(graph, LF_OP_FMA, constant, node, addend);
}

static LfNode Emit(LfGraph *graph, const Sum *sum)
{
  LfNode total = LfGraphConstant(graph, sum->shift);
  int first = 0; /* a term without a factor starts the chain for nothing */

  for (int i = 0; i < sum->terms; i++)
    if (sum->factor[i] == 1) first = i;
  for (int k = 0; k < sum->terms; k++) {
    const int i = (first + k) % sum->terms;
    total = MultiplyAdd(graph, sum->factor[i], sum->node[i], total);
  }
  return total;
}

static Sum Scale(Sum sum, double factor)
{
  sum.shift *= factor;
  for (int i = 0; i < sum.terms; i++) sum.factor[i] *= factor;
  return sum;
}

static Sum Add(LfGraph *graph, Sum a, Sum b)
{
  if (a.terms + b.terms > MAX_TERMS) a = Single(Emit(graph, &a), 1);
  if (a.terms + b.terms > MAX_TERMS) b = Single(Emit(graph, &b), 1);
  a.shift += b.shift;
  for (int j = 0; j < b.terms; j++) {
    int i = 0;
    while (i < a.terms && a.node[i] != b.node[j]) i++;
    if (i == a.terms) {
      a.node[a.terms++] = b.node[j];
      a.factor[i] = 0;
    }
    a.factor[i] += b.factor[j];
  }
  return a;
}

/* As factor * node. */
static Sum AsProduct(LfGraph *graph, Sum sum)
{
  return sum.terms == 1 && sum.shift == 0 ? sum : Single(Emit(graph, &sum), 1);
}

static bool IsPlainFactor(const Sum *sum)
{
  return !sum->terms && isnormal(sum->shift) && isnormal(1 / sum->shift);
}

static Sum Gather(LfGraph *graph, LfNode n, const Sum *sums)
{
  const LfGraphNode node = graph->nodes[n];
  Sum a = sums[node.operand[0]], b = sums[node.operand[1]];

  switch (node.op) {
  case LF_OP_CONSTANT: return (Sum){.shift = node.value};
  case LF_OP_INPUT: return Single(n, 1);
  case LF_OP_NEG: return Scale(a, -1);
  case LF_OP_ADD: return Add(graph, a, b);
  case LF_OP_SUB: return Add(graph, a, Scale(b, -1));
  case LF_OP_DIV:
    if (IsPlainFactor(&b)) return Scale(a, 1 / b.shift);
    break;
  case LF_OP_MUL:
    if (IsPlainFactor(&a) || IsPlainFactor(&b)) return IsPlainFactor(&a) ? Scale(b, a.shift) : Scale(a, b.shift);
    a = AsProduct(graph, a);
    b = AsProduct(graph, b);
    return Single(LfGraphLiteral(graph, LF_OP_MUL, a.node[0], b.node[0], 0), a.factor[0] * b.factor[0]);
  default: break;
  }
  const LfNode first = Emit(graph, &a), second = Emit(graph, &b), third = Emit(graph, &sums[node.operand[2]]);
  return Single(LfGraphLiteral(graph, node.op, first, second, third), 1);
}

PetscErrorCode LfGraphStreamline(LfGraph *graph, int count, LfNode *roots)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const bool *needed = LfGraphMarkNeeded(graph, &arena, count, roots);
  const int nodes = graph->count;
  int *uses;
  Sum *sums;

  PetscCall(LfAllocate(&arena, nodes, &uses));
  PetscCall(LfAllocate(&arena, nodes, &sums));
  PetscCall(LfArenaCheck(&arena));
  for (LfNode n = 0; n < nodes; n++)
    for (int i = 0; needed[n] && i < LfOpArity(graph->nodes[n].op); i++) uses[graph->nodes[n].operand[i]]++;
  for (LfNode n = 0; n < nodes; n++) {
    if (needed[n]) sums[n] = Gather(graph, n, sums);
    if (uses[n] > 1 && sums[n].terms > 1) sums[n] = Single(Emit(graph, &sums[n]), 1); /* computed once for all */
  }
  for (int i = 0; i < count; i++) roots[i] = Emit(graph, &sums[roots[i]]);
  return PETSC_SUCCESS;
}
