/* The distance to the surface g(x) = 0 in units of the noise, to first order:

       g / sqrt(2 grad g . D grad g).

   It moves with unit variance, so one formula for the Brownian bridge serves every target. */
#include "models/symbolic/region.h"

#define NUMBER(value) LfGraphConstant(graph, value)
#define APPLY(op, a, b) LfGraphBinary(graph, LF_OP_##op, a, b)

/* Stands in for a variance that is zero or undefined. Products of two distances stay finite. */
static const double NO_VARIANCE = 1e-200;

LfNode LfGraphWrap(LfGraph *graph, LfNode x, double lo, double period)
{
  const LfNode turns = LfGraphUnary(graph, LF_OP_FLOOR, APPLY(DIV, APPLY(SUB, x, NUMBER(lo)), NUMBER(period)));
  return APPLY(SUB, x, APPLY(MUL, turns, NUMBER(period)));
}

/* A distance is stationary in the nearest point, so its gradient needs no derivative of that. Rounding far below the
   last digit keeps the value and makes the derivative zero, which spares the calls for differences. */
static LfNode NearestOnSpine(LfGraph *graph, int dim, const LfSpine *spine, int axis)
{
  LfNode state[LF_MAX_VARIABLES];

  graph->externals = spine->externals;
  for (int d = 0; d < dim; d++) state[d] = LfGraphInput(graph, d);
  const LfNode nearest = LfGraphCall(graph, spine->function, state, axis);
  return APPLY(MUL, LfGraphUnary(graph, LF_OP_FLOOR, APPLY(MUL, nearest, NUMBER(0x1p200))), NUMBER(0x1p-200));
}

LfNode LfBallLevel(LfModel model, LfGraph *graph, const double *centre, const double *semi_axes, const LfSpine *spine)
{
  LfNode sum = NUMBER(0);

  for (int d = 0; d < model->dim; d++) {
    const double period = model->hi[d] - model->lo[d];
    LfNode offset =
        APPLY(SUB, LfGraphInput(graph, d), spine ? NearestOnSpine(graph, model->dim, spine, d) : NUMBER(centre[d]));
    if (model->periodic[d]) offset = LfGraphWrap(graph, offset, -period / 2, period);
    offset = APPLY(DIV, offset, NUMBER(semi_axes[d]));
    sum = APPLY(ADD, sum, APPLY(MUL, offset, offset));
  }
  return APPLY(SUB, LfGraphUnary(graph, LF_OP_SQRT, sum), NUMBER(1));
}

/* sign * (node - threshold) */
typedef struct {
  LfNode node;
  double sign, threshold;
} Level;

static bool InvertMonotone(LfOp op, LfNode operand, Level *level)
{
  double lo = -700, hi = 700;
  const double rise = op == LF_OP_BERNOULLI ? -1 : 1, wanted = rise * level->threshold;

  if (!(rise * LfOpApply(op, lo, 0, 0) < wanted && wanted < rise * LfOpApply(op, hi, 0, 0))) return false;
  for (int i = 0; i < 100; i++) *(rise * LfOpApply(op, (lo + hi) / 2, 0, 0) < wanted ? &lo : &hi) = (lo + hi) / 2;
  *level = (Level){operand, rise * level->sign, hi};
  return true;
}

/* Moves a monotone function to the other side of the inequality. A threshold on a firing rate so becomes one on its
   current, which is linear in the state: the distance is then exact, and costs next to nothing. */
static bool Peel(const LfGraph *graph, Level *level)
{
  const LfGraphNode n = graph->nodes[level->node];
  const bool left = LfGraphIsConstant(graph, n.operand[0]), right = LfGraphIsConstant(graph, n.operand[1]);
  const LfNode inner = n.operand[left];
  const double k = graph->nodes[n.operand[!left]].value, s = level->sign, c = level->threshold;

  if (LfOpArity(n.op) == 2 && (left == right || !isfinite(k))) return false;
  switch (n.op) {
  case LF_OP_NEG: *level = (Level){inner, -s, -c}; return true;
  case LF_OP_ADD: *level = (Level){inner, s, c - k}; return true;
  case LF_OP_SUB: *level = left ? (Level){inner, -s, k - c} : (Level){inner, s, c + k}; return true;
  case LF_OP_MUL: *level = (Level){inner, k < 0 ? -s : s, c / k}; return true;
  case LF_OP_DIV:
    if (right) *level = (Level){inner, k < 0 ? -s : s, c * k};
    return right;
  case LF_OP_EXP:
  case LF_OP_EXPM1:
  case LF_OP_TANH:
  case LF_OP_ERF:
  case LF_OP_BERNOULLI: return InvertMonotone(n.op, inner, level);
  default: return false;
  }
}

/* The level over the root of its variance for each unit of time. */
static PetscErrorCode Normalise(int dim, LfEquations *equations, LfNode level, LfNode *distance)
{
  LfGraph *graph = &equations->graph;
  LfNode gradient[LF_MAX_VARIABLES], variance = NUMBER(0);

  for (int d = 0; d < dim; d++) PetscCall(LfGraphDifferentiate(graph, 1, &level, d, &gradient[d]));
  for (int k = 0; k < equations->noises; k++) {
    LfNode kick = NUMBER(0);
    for (int d = 0; d < dim; d++)
      kick = APPLY(ADD, kick, APPLY(MUL, gradient[d], equations->amplitude[d * equations->noises + k]));
    variance = APPLY(ADD, variance, APPLY(MUL, kick, kick));
  }
  const LfNode finite = APPLY(LT, variance, NUMBER(1 / NO_VARIANCE));
  variance = LfGraphApply(graph, LF_OP_SELECT, finite, APPLY(ADD, variance, NUMBER(NO_VARIANCE)), NUMBER(NO_VARIANCE));
  *distance = APPLY(DIV, level, LfGraphUnary(graph, LF_OP_SQRT, variance));
  return PETSC_SUCCESS;
}

/* Each inequality of a compound target is measured against its own noise. */
static PetscErrorCode Measure(int dim, LfEquations *equations, Level level, int depth, LfNode *distance)
{
  LfGraph *graph = &equations->graph;
  LfNode parts[2];

  while (Peel(graph, &level)) continue;
  LfGraphNode n = graph->nodes[level.node];
  if (n.op == LF_OP_ABS) {
    n.op = LF_OP_MAX;
    n.operand[1] = LfGraphUnary(graph, LF_OP_NEG, n.operand[0]);
  }
  if ((n.op != LF_OP_MIN && n.op != LF_OP_MAX) || depth == 12)
    return Normalise(dim, equations, APPLY(MUL, NUMBER(level.sign), APPLY(SUB, level.node, NUMBER(level.threshold))),
                     distance);
  for (int i = 0; i < 2; i++)
    PetscCall(Measure(dim, equations, (Level){n.operand[i], level.sign, level.threshold}, depth + 1, &parts[i]));
  *distance = LfGraphBinary(graph, (n.op == LF_OP_MAX) == (level.sign > 0) ? LF_OP_MAX : LF_OP_MIN, parts[0], parts[1]);
  return PETSC_SUCCESS;
}

/* A target that ends at one end of a period can be entered from the other. */
static PetscErrorCode LookAcrossPeriod(LfModel model, LfEquations *equations, int d, LfNode *distance)
{
  LfGraph *graph = &equations->graph;
  const LfNode direct = *distance;
  LfNode images[LF_MAX_VARIABLES];

  for (int i = 0; i < d; i++) images[i] = LfGraphInput(graph, i);
  for (int top = 0; top < 2; top++) {
    const Level to_end = {LfGraphInput(graph, d), top ? -1 : 1, top ? model->hi[d] : model->lo[d]};
    LfNode beyond = direct, gap;
    images[d] = NUMBER(top ? model->lo[d] : model->hi[d]);
    PetscCall(LfGraphSubstitute(graph, d + 1, images, 1, &beyond));
    if (beyond == direct) break;
    PetscCall(Measure(model->dim, equations, to_end, 0, &gap));
    *distance = APPLY(MIN, *distance, APPLY(MAX, gap, beyond));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfNoiseDistance(LfModel model, LfEquations *equations, LfNode level, LfNode *distance)
{
  PetscCall(Measure(model->dim, equations, (Level){level, 1, 0}, 0, distance));
  for (int d = 0; d < model->dim; d++)
    if (model->periodic[d]) PetscCall(LookAcrossPeriod(model, equations, d, distance));
  return PETSC_SUCCESS;
}
