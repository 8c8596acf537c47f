#include "models/expr/graph.h"

static uint64_t Bits(double value)
{
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static bool SameNode(const LfGraphNode *a, const LfGraphNode *b)
{
  return a->op == b->op && !memcmp(a->operand, b->operand, sizeof a->operand) && Bits(a->value) == Bits(b->value);
}

/* The slot of the table that holds the node, or the empty one where it belongs. */
static LfNode *FindSlot(const LfGraph *graph, const LfGraphNode *node)
{
  const uint64_t golden = 0x9E3779B97F4A7C15U, mask = 2 * (uint64_t)graph->capacity - 1;
  uint64_t hash = Bits(node->value) + node->op;

  for (int i = 0; i < 3; i++) hash = ((hash ^ hash >> 32) + (uint64_t)node->operand[i]) * golden;
  for (uint64_t slot = hash >> 32;; slot++) {
    LfNode *entry = &graph->table[slot & mask];
    if (!*entry || SameNode(&graph->nodes[*entry - 1], node)) return entry;
  }
}

static bool Grow(LfGraph *graph)
{
  const int capacity = graph->capacity ? 2 * graph->capacity : 256;
  if (capacity > LF_GRAPH_LIMIT) return false;
  LfGraphNode *nodes = LfArenaTake(&graph->arena, (size_t)capacity, sizeof *nodes);
  LfNode *table = LfArenaTake(&graph->arena, 2 * (size_t)capacity, sizeof *table);
  bool *marks = LfArenaTake(&graph->arena, (size_t)capacity, sizeof *marks);
  if (!nodes || !table || !marks) return false;

  for (int i = 0; i < graph->count; i++) nodes[i] = graph->nodes[i];
  graph->nodes = nodes;
  graph->table = table;
  graph->marks = marks;
  graph->capacity = capacity;
  for (int i = 0; i < graph->count; i++) *FindSlot(graph, &nodes[i]) = i + 1;
  return true;
}

static LfNode Intern(LfGraph *graph, LfGraphNode node)
{
  if (graph->count == graph->capacity && !Grow(graph)) {
    graph->overflowed = true;
    return 0;
  }
  LfNode *slot = FindSlot(graph, &node);
  if (!*slot) {
    graph->nodes[graph->count] = node;
    *slot = ++graph->count;
  }
  return *slot - 1;
}

/* Node 0 is the constant 0: it stands for unused operands, and for every node after an overflow. */
PetscErrorCode LfGraphInitialise(LfGraph *graph)
{
  (void)LfGraphConstant(graph, 0);
  return LfArenaCheck(&graph->arena);
}

void LfGraphRelease(LfGraph *graph)
{
  LfArenaRelease(&graph->arena);
}

LfNode LfGraphConstant(LfGraph *graph, double value)
{
  return Intern(graph, (LfGraphNode){.op = LF_OP_CONSTANT, .value = value});
}

LfNode LfGraphInput(LfGraph *graph, int input)
{
  return Intern(graph, (LfGraphNode){.op = LF_OP_INPUT, .value = input});
}

LfNode LfGraphLiteral(LfGraph *graph, LfOp op, LfNode a, LfNode b, LfNode c)
{
  const int arity = LfOpArity(op);
  const bool swap = (op == LF_OP_ADD || op == LF_OP_MUL) && b < a;

  if (swap) return Intern(graph, (LfGraphNode){.op = op, .operand = {b, a}});
  return Intern(graph, (LfGraphNode){.op = op, .operand = {a, arity > 1 ? b : 0, arity > 2 ? c : 0}});
}

LfNode LfGraphCall(LfGraph *graph, int function, const LfNode *arguments, int result)
{
  LfNode list = 0;

  for (int k = 0; k < graph->externals[function].arguments; k++)
    list = LfGraphLiteral(graph, LF_OP_ARGUMENT, list, arguments[k], 0);
  const LfNode call = LfGraphLiteral(graph, LF_OP_CALL, list, LfGraphConstant(graph, function), 0);
  return LfGraphLiteral(graph, LF_OP_RESULT, call, LfGraphConstant(graph, result), 0);
}

int LfGraphReadCall(const LfGraph *graph, LfNode call, LfNode *arguments)
{
  const int function = (int)graph->nodes[graph->nodes[call].operand[1]].value;
  LfNode list = graph->nodes[call].operand[0];

  for (int k = graph->externals[function].arguments - 1; k >= 0; k--) {
    arguments[k] = graph->nodes[list].operand[1];
    list = graph->nodes[list].operand[0];
  }
  return function;
}

bool *LfGraphMarkNeeded(const LfGraph *graph, LfArena *arena, int count, const LfNode *roots)
{
  bool *needed = LfArenaTake(arena, (size_t)graph->count, sizeof *needed);

  if (!needed) return NULL;
  for (int i = 0; i < count; i++) needed[roots[i]] = true;
  for (LfNode node = graph->count - 1; node > 0; node--)
    for (int i = 0; needed[node] && i < LfOpArity(graph->nodes[node].op); i++)
      needed[graph->nodes[node].operand[i]] = true;
  return needed;
}

/* An operand that is not used is node 0, which depends on nothing. */
const bool *LfGraphMarkDependent(const LfGraph *graph, int first, int end)
{
  bool *dependent = graph->marks;

  for (LfNode n = 1; n < graph->count; n++) {
    const LfGraphNode *node = &graph->nodes[n];
    dependent[n] = node->op == LF_OP_INPUT && node->value >= first && node->value < end;
    for (int i = 0; i < LfLength(node->operand); i++) dependent[n] |= dependent[node->operand[i]];
  }
  return dependent;
}

bool LfGraphUsesInput(const LfGraph *graph, int count, const LfNode *roots, int input)
{
  const bool *dependent = LfGraphMarkDependent(graph, input, input + 1);

  for (int i = 0; i < count; i++)
    if (dependent[roots[i]]) return true;
  return false;
}
