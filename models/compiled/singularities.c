/* Where a model is not finite, and why. */
#include "models/compiled/dynamics.h"

static const char ADVICE[] = "choose a -box in which the model is defined";

/* The result of a C function stands in as zero, so the search stops short of it. */
static void EvaluateNodes(const LfDynamics *dynamics, LfNode last, const double *x, double *values)
{
  for (LfNode n = 0; n <= last; n++) {
    const LfGraphNode *node = &dynamics->formulas[n];
    const LfNode *operand = node->operand;
    if (node->op == LF_OP_CONSTANT)
      values[n] = node->value;
    else if (node->op == LF_OP_INPUT)
      values[n] = node->value < dynamics->dim ? x[(int)node->value] : 0;
    else if (!LfOpIsExternal(node->op))
      values[n] = LfOpApply(node->op, values[operand[0]], values[operand[1]], values[operand[2]]);
  }
}

/* Descends to the operation that makes a value that is not finite out of operands that are. */
static const LfGraphNode *FindOrigin(const LfGraphNode *nodes, const double *values, const LfGraphNode *node)
{
  if (node->op == LF_OP_SELECT)
    return FindOrigin(nodes, values, &nodes[node->operand[values[node->operand[0]] != 0 ? 1 : 2]]);
  for (int k = 0; k < LfOpArity(node->op); k++)
    if (!isfinite(values[node->operand[k]])) return FindOrigin(nodes, values, &nodes[node->operand[k]]);
  return node;
}

/* Appends ", where it takes log(-0.5)", or nothing if no single operation is to blame. */
static void AppendCause(LfMessage *message, const LfDynamics *dynamics, LfNode root, const double *x)
{
#define LF_NAME(name, arity, value) [LF_OP_##name] = #name,
  static const char *const names[] = {LF_OPERATIONS(LF_NAME)};
#undef LF_NAME
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *values = LfArenaTake(&arena, (size_t)root + 1, sizeof(double));

  if (!values) return;
  EvaluateNodes(dynamics, root, x, values);
  if (isfinite(values[root])) return;
  const LfGraphNode *origin = FindOrigin(dynamics->formulas, values, &dynamics->formulas[root]);
  const double a = values[origin->operand[0]], b = values[origin->operand[1]];
  if (origin->op == LF_OP_DIV) LfAppend(message, ", where it takes %g/%g", a, b);
  if (origin->op == LF_OP_POW) LfAppend(message, ", where it takes (%g)^%g", a, b);
  if (!names[origin->op] || LfOpArity(origin->op) != 1) return;
  LfAppend(message, ", where it takes ");
  for (const char *letter = names[origin->op]; *letter; letter++) LfAppend(message, "%c", tolower(*letter));
  LfAppend(message, "(%g)", a);
}

static LfMessage BlameEquation(const LfDynamics *dynamics, int culprit, const double *x)
{
  const LfSymbol *variable = LfModelVariable(dynamics->model, culprit);
  return LfFormat("%s: %.200s is not finite at %s", LfSourcePlace(&dynamics->model->ode.source, variable->at).text,
                  variable->statement, LfFormatPoint(dynamics->dim, x).text);
}

LfMessage LfDynamicsExplainUndefined(const LfDynamics *dynamics, const double *x)
{
  double drift[LF_MAX_VARIABLES];
  int culprit = 0;

  (void)LfDynamicsDrift(dynamics, 1, x, drift);
  while (culprit < dynamics->dim - 1 && isfinite(drift[culprit])) culprit++;
  LfMessage message = BlameEquation(dynamics, culprit, x);
  AppendCause(&message, dynamics, dynamics->drift_root[culprit], x);
  LfAppend(&message, "; %s", ADVICE);
  return message;
}

LfMessage LfDynamicsExplainNoise(const LfDynamics *dynamics, const double *x)
{
  const LfOde *ode = &dynamics->model->ode;
  const int dim = dynamics->dim;
  double diffusion[LF_MAX_VARIABLES * LF_MAX_VARIABLES];
  const double *strength = diffusion;
  LfMessage message = {0};
  int culprit = 0;

  (void)LfDynamicsDiffusion(dynamics, 1, x, diffusion);
  for (; culprit < dim - 1 && *strength >= 0 && isfinite(*strength); culprit++) strength += dim + 1;
  const LfSymbol *variable = LfModelVariable(dynamics->model, culprit);
  if (ode->noise[0])
    LfAppend(&message, "%s: the noise on %s, from D = %.200s,", ode->source.name, variable->name, ode->noise_text);
  else
    LfAppend(&message, "%s: the noise in %.200s", LfSourcePlace(&ode->source, variable->at).text, variable->statement);
  LfAppend(&message, " is %s at %s", *strength < 0 ? "negative" : "not finite", LfFormatPoint(dim, x).text);
  AppendCause(&message, dynamics, dynamics->noise_root[culprit], x);
  LfAppend(&message, "; %s", ADVICE);
  return message;
}

/* Each look along a line is through POINTS points, and the next spans three of their gaps. */
enum { LINES = 5, POINTS = 128, LOOKS = 5 };

/* Of a side: how far the lines keep from the walls. */
static const double OFF_WALL = 1e-3;
/* One look makes a smooth bend about 1800 times smaller, and that of a simple pole about 40 times larger. */
static const double SMOOTH_FALL = 100, POLE_GROWTH = 1e4;

/* Narrows a stretch of the line through x to where one component of F bends most, and moves x there. Returns the size
   of that bend, or NaN if F is undefined on the stretch, which a mesh will see for itself. */
static double LookCloser(const LfDynamics *dynamics, int axis, int component, double *ends, double *x)
{
  double points[LF_MAX_DIM * POINTS], drift[LF_MAX_DIM * POINTS], largest = 0;
  const double gap = (ends[1] - ends[0]) / (POINTS - 1), *f = drift + (ptrdiff_t)component * POINTS;
  int sharpest = 1;

  for (int d = 0; d < dynamics->dim; d++)
    for (int i = 0; i < POINTS; i++) points[d * POINTS + i] = d == axis ? ends[0] + i * gap : x[d];
  if (LfDynamicsDrift(dynamics, POINTS, points, drift) >= 0) return NAN;
  for (int i = 1; i < POINTS - 1; i++) {
    const double bend = fabs(f[i - 1] - 2 * f[i] + f[i + 1]);
    if (bend > largest) {
      largest = bend;
      sharpest = i;
    }
  }
  x[axis] = points[axis * POINTS + sharpest];
  ends[0] = fmax(ends[0], x[axis] - 1.5 * gap);
  ends[1] = fmin(ends[1], x[axis] + 1.5 * gap);
  return largest;
}

/* Seen closer, a smooth bend or a corner shrinks and a jump stays as it is. Only at a pole does it grow and grow. */
static bool FindPole(const LfDynamics *dynamics, int axis, int component, double lo, double hi, double *x)
{
  double ends[] = {lo + OFF_WALL * (hi - lo), hi - OFF_WALL * (hi - lo)}, least = INFINITY, bend = 0;

  for (int look = 0; look < LOOKS; look++) {
    bend = LookCloser(dynamics, axis, component, ends, x);
    if (!(bend > 0) || (look && bend < least / SMOOTH_FALL)) return false;
    least = fmin(least, bend);
  }
  return bend > POLE_GROWTH * least;
}

LfMessage LfDynamicsFindPole(const LfDynamics *dynamics, const double *lo, const double *hi)
{
  const int dim = dynamics->dim;
  LfMessage problem = {0};

  for (int search = 0; search < (dim > 1 ? LINES : 1) * dim * dim && !problem.text[0]; search++) {
    const int axis = search % dim, component = search / dim % dim, line = search / (dim * dim);
    double x[LF_MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) x[d] = lo[d] + (hi[d] - lo[d]) * fmod((line + 1) * sqrt(2 + d * 2.5), 1);
    if (!FindPole(dynamics, axis, component, lo[axis], hi[axis], x)) continue;
    problem = BlameEquation(dynamics, component, x);
    LfAppend(&problem, ", where it has a pole; %s", ADVICE);
  }
  return problem;
}
