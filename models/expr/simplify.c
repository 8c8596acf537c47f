/* The rewriting that LfGraphApply does. */
#include "models/expr/graph.h"

enum { NO_NODE = -1, DEEPEST_SEARCH = 12, LARGEST_EXPANDED_POWER = 32 };

/* scale * core + shift */
typedef struct {
  LfNode core;
  double scale, shift;
} Affine;

/* Peels constant factors and terms off a node. */
static Affine AsAffine(const LfGraph *graph, LfNode node, int depth)
{
  const LfGraphNode *n = &graph->nodes[node];
  const bool left = LfGraphIsConstant(graph, n->operand[0]), right = LfGraphIsConstant(graph, n->operand[1]);
  const bool peels = n->op == LF_OP_NEG || (n->op == LF_OP_DIV && right) ||
                     ((n->op == LF_OP_ADD || n->op == LF_OP_SUB || n->op == LF_OP_MUL) && (left || right));

  if (!peels || depth == DEEPEST_SEARCH) return (Affine){node, 1, 0};
  const Affine in = AsAffine(graph, n->operand[left], depth + 1);
  const double k = graph->nodes[n->operand[!left]].value;
  switch (n->op) {
  case LF_OP_NEG: return (Affine){in.core, -in.scale, -in.shift};
  case LF_OP_ADD: return (Affine){in.core, in.scale, in.shift + k};
  case LF_OP_SUB: return left ? (Affine){in.core, -in.scale, k - in.shift} : (Affine){in.core, in.scale, in.shift - k};
  case LF_OP_MUL: return (Affine){in.core, in.scale * k, in.shift * k};
  default: return (Affine){in.core, in.scale / k, in.shift / k};
  }
}

/* numerator / u, if a factor of the numerator is a constant multiple of u. */
static LfNode CancelFactor(LfGraph *graph, LfNode numerator, Affine u, int depth)
{
  const Affine top = AsAffine(graph, numerator, 0);
  const double left = top.scale * u.shift, right = top.shift * u.scale;

  if (top.core == u.core && fabs(left - right) <= 16 * DBL_EPSILON * fabs(left))
    return LfGraphConstant(graph, top.scale / u.scale);
  const LfGraphNode n = graph->nodes[numerator];
  const int factors = n.op == LF_OP_MUL ? 2 : n.op == LF_OP_NEG || n.op == LF_OP_DIV;
  for (int i = 0; i < factors && depth < DEEPEST_SEARCH; i++) {
    const LfNode rest = CancelFactor(graph, n.operand[i], u, depth + 1);
    if (rest != NO_NODE) return LfGraphBinary(graph, n.op, rest, n.operand[!i]);
  }
  return NO_NODE;
}

/* Firing rates and channel kinetics have the form k u / (exp(u) - 1), which is 0/0 at u = 0. */
static LfNode RemoveSingularity(LfGraph *graph, LfNode numerator, LfNode denominator)
{
  const Affine bottom = AsAffine(graph, denominator, 0);
  const LfGraphNode core = graph->nodes[bottom.core];

  if (core.op != LF_OP_EXPM1 || bottom.shift != 0) return NO_NODE;
  const LfNode rest = CancelFactor(graph, numerator, AsAffine(graph, core.operand[0], 0), 0);
  if (rest == NO_NODE) return NO_NODE;
  return LfGraphBinary(graph, LF_OP_MUL, LfGraphBinary(graph, LF_OP_DIV, rest, LfGraphConstant(graph, bottom.scale)),
                       LfGraphUnary(graph, LF_OP_BERNOULLI, core.operand[0]));
}

static LfNode WholePower(LfGraph *graph, LfNode base, int power)
{
  if (power < 0) return LfGraphBinary(graph, LF_OP_DIV, LfGraphConstant(graph, 1), WholePower(graph, base, -power));
  if (power == 0) return LfGraphConstant(graph, 1);
  const LfNode root = WholePower(graph, base, power / 2), square = LfGraphBinary(graph, LF_OP_MUL, root, root);
  return power % 2 ? LfGraphBinary(graph, LF_OP_MUL, square, base) : square;
}

static LfNode SimplifyPower(LfGraph *graph, LfNode base, LfNode exponent)
{
  const double power = graph->nodes[exponent].value;

  if (!LfGraphIsConstant(graph, exponent)) return NO_NODE;
  if (power == 0.5) return LfGraphUnary(graph, LF_OP_SQRT, base);
  return power == floor(power) && fabs(power) <= LARGEST_EXPANDED_POWER ? WholePower(graph, base, (int)power) : NO_NODE;
}

static LfNode SimplifyDifference(LfGraph *graph, LfNode a, LfNode b)
{
  if (LfGraphEquals(graph, b, 0)) return a;
  if (LfGraphEquals(graph, a, 0)) return LfGraphUnary(graph, LF_OP_NEG, b);
  if (graph->nodes[b].op == LF_OP_NEG) return LfGraphBinary(graph, LF_OP_ADD, a, graph->nodes[b].operand[0]);
  if (LfGraphEquals(graph, b, 1) && graph->nodes[a].op == LF_OP_EXP)
    return LfGraphUnary(graph, LF_OP_EXPM1, graph->nodes[a].operand[0]);
  if (LfGraphEquals(graph, a, 1) && graph->nodes[b].op == LF_OP_EXP)
    return LfGraphUnary(graph, LF_OP_NEG, SimplifyDifference(graph, b, a));
  return NO_NODE;
}

/* For a commutative operation, the rules that concern its first operand. */
static LfNode SimplifyCommutative(LfGraph *graph, LfOp op, LfNode a, LfNode b)
{
  if (op == LF_OP_MUL) return LfGraphEquals(graph, a, 0) ? a : LfGraphEquals(graph, a, 1) ? b : NO_NODE;
  if (graph->nodes[a].op == LF_OP_NEG) return LfGraphBinary(graph, LF_OP_SUB, b, graph->nodes[a].operand[0]);
  if (LfGraphEquals(graph, a, -1)) return SimplifyDifference(graph, b, LfGraphConstant(graph, 1));
  return LfGraphEquals(graph, a, 0) ? b : NO_NODE;
}

static LfNode Simplify(LfGraph *graph, LfOp op, LfNode a, LfNode b, LfNode c)
{
  switch (op) {
  case LF_OP_ADD:
  case LF_OP_MUL: {
    const LfNode simpler = SimplifyCommutative(graph, op, a, b);
    return simpler != NO_NODE ? simpler : SimplifyCommutative(graph, op, b, a);
  }
  case LF_OP_SUB: return SimplifyDifference(graph, a, b);
  case LF_OP_DIV: return LfGraphEquals(graph, a, 0) || LfGraphEquals(graph, b, 1) ? a : RemoveSingularity(graph, a, b);
  case LF_OP_NEG: return graph->nodes[a].op == LF_OP_NEG ? graph->nodes[a].operand[0] : NO_NODE;
  case LF_OP_POW: return SimplifyPower(graph, a, b);
  case LF_OP_SELECT:
    if (LfGraphIsConstant(graph, a)) return LfGraphEquals(graph, a, 0) ? c : b;
    return b == c ? b : NO_NODE;
  default: return NO_NODE;
  }
}

LfNode LfGraphApply(LfGraph *graph, LfOp op, LfNode a, LfNode b, LfNode c)
{
  const int arity = LfOpArity(op);
  const bool constant = LfGraphIsConstant(graph, a) && (arity < 2 || LfGraphIsConstant(graph, b)) &&
                        (arity < 3 || LfGraphIsConstant(graph, c));

  if (LfOpIsExternal(op)) return LfGraphLiteral(graph, op, a, b, c);
  /* Zero times a constant stays zero even if that constant is NaN, so that a noise amplitude that is out of range is
     reported as such and does not spoil the drift. */
  if (constant && !(op == LF_OP_MUL && (LfGraphEquals(graph, a, 0) || LfGraphEquals(graph, b, 0))))
    return LfGraphConstant(graph, LfOpApply(op, graph->nodes[a].value, graph->nodes[b].value, graph->nodes[c].value));
  const LfNode simpler = Simplify(graph, op, a, b, c);
  return simpler != NO_NODE ? simpler : LfGraphLiteral(graph, op, a, b, c);
}
