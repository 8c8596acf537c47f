/* Symbolic differentiation, by one pass over the nodes in the order in which they were made. */
#include "models/expr/graph.h"

/* The rules below read as formulas. Each has the graph at hand as g. */
#define NUMBER(value) LfGraphConstant(g, value)
#define CALL(op, a) LfGraphUnary(g, LF_OP_##op, a)
#define CALL2(op, a, b) LfGraphBinary(g, LF_OP_##op, a, b)
#define SELECT(condition, a, b) LfGraphApply(g, LF_OP_SELECT, condition, a, b)
#define ADD(a, b) CALL2(ADD, a, b)
#define SUB(a, b) CALL2(SUB, a, b)
#define MUL(a, b) CALL2(MUL, a, b)
#define DIV(a, b) CALL2(DIV, a, b)
#define INVERSE(a) DIV(NUMBER(1), a)

/* f'(a), where self = f(a). */
static LfNode Slope(LfGraph *g, LfOp op, LfNode self, LfNode a)
{
  switch (op) {
  case LF_OP_NEG: return NUMBER(-1);
  case LF_OP_ABS: return CALL(SIGN, a);
  case LF_OP_SQRT: return DIV(NUMBER(0.5), self);
  case LF_OP_EXP: return self;
  case LF_OP_EXPM1: return CALL(EXP, a);
  case LF_OP_LOG: return INVERSE(a);
  case LF_OP_LOG10: return DIV(NUMBER(M_LOG10E), a);
  case LF_OP_SIN: return CALL(COS, a);
  case LF_OP_COS: return CALL(NEG, CALL(SIN, a));
  case LF_OP_TAN: return ADD(NUMBER(1), MUL(self, self));
  case LF_OP_ASIN: return INVERSE(CALL(SQRT, SUB(NUMBER(1), MUL(a, a))));
  case LF_OP_ACOS: return CALL(NEG, Slope(g, LF_OP_ASIN, self, a));
  case LF_OP_ATAN: return INVERSE(ADD(NUMBER(1), MUL(a, a)));
  case LF_OP_SINH: return CALL(COSH, a);
  case LF_OP_COSH: return CALL(SINH, a);
  case LF_OP_TANH: return SUB(NUMBER(1), MUL(self, self));
  case LF_OP_ERF: return MUL(NUMBER(M_2_SQRTPI), CALL(EXP, CALL(NEG, MUL(a, a))));
  case LF_OP_ERFC: return CALL(NEG, Slope(g, LF_OP_ERF, self, a));
  case LF_OP_LGAMMA: return CALL2(LGAMMA_DERIVATIVE, NUMBER(1), a);
  case LF_OP_BERNOULLI: return CALL2(BERNOULLI_DERIVATIVE, NUMBER(1), a);
  default: return NUMBER(0); /* steps */
  }
}

static LfNode BesselSlope(LfGraph *g, LfOp op, LfNode order, LfNode x)
{
  const LfNode whole = MUL(CALL(SIGN, order), CALL(FLOOR, CALL(ABS, order)));
  const LfNode below = LfGraphBinary(g, op, SUB(whole, NUMBER(1)), x);
  return MUL(NUMBER(0.5), SUB(below, LfGraphBinary(g, op, ADD(whole, NUMBER(1)), x)));
}

/* The step is a power of two: it adds without rounding, and has no derivative of its own. Its size is a compromise
   between first and second derivatives, which keep about ten and six digits. */
static LfNode DifferenceStep(LfGraph *g, LfNode x, double scale)
{
  const LfNode octave = CALL(FLOOR, MUL(NUMBER(M_LOG2E), CALL(LOG, ADD(CALL(ABS, x), NUMBER(scale)))));
  return CALL2(POW, NUMBER(2), SUB(octave, NUMBER(16)));
}

/* The chain rule, with central differences for the partial derivatives. */
static LfNode ResultDerivative(LfGraph *g, LfNode call, int result, const LfNode *known)
{
  LfNode arguments[LF_MAX_VARIABLES], sum = NUMBER(0);
  const int function = LfGraphReadCall(g, call, arguments);

  for (int k = 0; k < g->externals[function].arguments; k++) {
    const LfNode x = arguments[k];
    if (LfGraphEquals(g, known[x], 0)) continue;
    const LfNode step = DifferenceStep(g, x, g->externals[function].scale[k]);
    arguments[k] = ADD(x, step);
    const LfNode above = LfGraphCall(g, function, arguments, result);
    arguments[k] = SUB(x, step);
    const LfNode below = LfGraphCall(g, function, arguments, result);
    arguments[k] = x;
    sum = ADD(sum, MUL(DIV(SUB(above, below), MUL(NUMBER(2), step)), known[x]));
  }
  return sum;
}

/* The derivative of a node, given those of all earlier nodes. */
static LfNode Derivative(LfGraph *g, LfNode self, const LfNode *known)
{
  const LfGraphNode node = g->nodes[self];
  const LfNode a = node.operand[0], b = node.operand[1], da = known[a], db = known[b], dc = known[node.operand[2]];

  if (node.op == LF_OP_RESULT) return ResultDerivative(g, a, (int)g->nodes[b].value, known);
  if (LfGraphEquals(g, da, 0) && LfGraphEquals(g, db, 0) && LfGraphEquals(g, dc, 0)) return NUMBER(0);
  if (LfOpArity(node.op) == 1) return MUL(Slope(g, node.op, self, a), da);
  switch (node.op) {
  case LF_OP_ADD: return ADD(da, db);
  case LF_OP_SUB: return SUB(da, db);
  case LF_OP_MUL: return ADD(MUL(da, b), MUL(a, db));
  case LF_OP_FMA: return ADD(ADD(MUL(da, b), MUL(a, db)), dc);
  case LF_OP_DIV: return DIV(SUB(da, MUL(self, db)), b);
  case LF_OP_POW: return ADD(MUL(MUL(b, CALL2(POW, a, SUB(b, NUMBER(1)))), da), MUL(MUL(self, CALL(LOG, a)), db));
  case LF_OP_SELECT: return SELECT(a, db, dc);
  case LF_OP_MIN: return SELECT(CALL2(LT, a, b), da, db);
  case LF_OP_MAX: return SELECT(CALL2(GT, a, b), da, db);
  case LF_OP_MOD: return SUB(da, MUL(DIV(SUB(a, self), b), db));
  case LF_OP_ATAN2: return DIV(SUB(MUL(b, da), MUL(a, db)), ADD(MUL(a, a), MUL(b, b)));
  case LF_OP_BESSELJ:
  case LF_OP_BESSELY: return MUL(BesselSlope(g, node.op, a, b), db);
  case LF_OP_LGAMMA_DERIVATIVE:
  case LF_OP_BERNOULLI_DERIVATIVE: return MUL(LfGraphBinary(g, node.op, ADD(a, NUMBER(1)), b), db);
  default: return NUMBER(0); /* comparisons and logic */
  }
}

PetscErrorCode LfGraphDifferentiate(LfGraph *graph, int count, const LfNode *roots, int input, LfNode *derivatives)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfNode variable = LfGraphInput(graph, input);
  const int nodes = graph->count;
  const bool *needed = LfGraphMarkNeeded(graph, &arena, count, roots);
  LfNode *known; /* starts as node 0, the constant 0 */

  PetscCall(LfAllocate(&arena, nodes, &known));
  PetscCall(LfArenaCheck(&arena));
  for (LfNode node = variable; node < nodes; node++)
    if (needed[node]) known[node] = node == variable ? LfGraphConstant(graph, 1) : Derivative(graph, node, known);
  for (int i = 0; i < count; i++) derivatives[i] = known[roots[i]];
  return PETSC_SUCCESS;
}
