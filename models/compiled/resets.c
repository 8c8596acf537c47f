#include "models/compiled/resets.h"

#include "models/periodic.h"
#include "models/symbolic/region.h"
#include "support/dense.h"

/* Of the change that a reset makes to a level: a threshold that is no further away has been met too. */
static const double TOGETHER = 1e-9;

/* Onto a threshold that curves. */
enum { NEWTON_STEPS = 6 };

PetscErrorCode LfRefuseResets(LfModel model)
{
  LfSourceRequire(
      !model->ode.resets, &model->ode.source, model->ode.reset[0].at,
      "a model with a reset ('global') is for steady, evolve, spectrum and trials only; for the flow between "
      "resets, or for the first passage to the threshold, leave this line out");
  return PETSC_SUCCESS;
}

PetscErrorCode LfRefuseTrappedReset(LfModel model, int line)
{
  LfSourceRefuse(&model->ode.source, model->ode.reset[line].at,
                 "the reset lands on or beyond its own threshold, or on no number, so the event would never end; set "
                 "the state back to the side that it came from");
}

PetscErrorCode LfRefuseStrayReset(LfModel model, double share)
{
  LfRefuse(model->comm, "the reset lands outside the box in %.3g%% of the events; widen the box, or leave it out",
           100 * share);
}

static PetscErrorCode BindFormula(LfModel model, const LfBindings *bindings, LfEquations *equations, LfSyntax *formula,
                                  LfNode *node)
{
  PetscCall(LfOdeBind(&model->ode, bindings, &equations->graph, 1, &formula, node));
  PetscCall(LfEquationsCheckSize(model, equations));
  const bool *wild = LfGraphMarkDependent(&equations->graph, equations->first_parameter_input + model->parameters,
                                          LfEquationsInputs(equations));
  LfSourceRequire(!wild[*node], formula->source, formula->at, "'global' cannot use white noise or a delay");
  return PETSC_SUCCESS;
}

PetscErrorCode LfBindThreshold(LfModel model, int line, LfEquations *equations, LfNode *level)
{
  const LfResetLine *reset = &model->ode.reset[line];
  LfGraph *graph = &equations->graph;

  PetscCall(BindFormula(model, &equations->bindings, equations, reset->condition, level));
  const LfOp op = graph->nodes[*level].op;
  const bool compares = op == LF_OP_LT || op == LF_OP_LE || op == LF_OP_GT || op == LF_OP_GE;
  if (compares) PetscCall(LfConditionLevel(model->comm, "global", graph, *level, level));
  if (compares != (reset->sign > 0)) *level = LfGraphUnary(graph, LF_OP_NEG, *level);
  return PETSC_SUCCESS;
}

PetscErrorCode LfBindImage(LfModel model, int line, LfEquations *equations, LfNode *image)
{
  LfBindings bindings = equations->bindings;

  memcpy(image, bindings.variables, sizeof(LfNode) * model->dim);
  bindings.assigned = image;
  for (const LfAssignment *set = model->ode.reset[line].first; set; set = set->next) {
    LfNode value;
    PetscCall(BindFormula(model, &bindings, equations, set->formula, &value));
    if (!set->variable->frozen) image[set->variable->index] = value;
  }
  return PETSC_SUCCESS;
}

/* Leaves as inputs the variables, t and then the schedules. */
static PetscErrorCode FixParameters(const LfResets *resets, LfEquations *equations, int count, LfNode *roots)
{
  LfGraph *graph = &equations->graph;
  const int first = equations->first_parameter_input, inputs = first + resets->model->parameters;
  LfNode *images;

  PetscCall(LfAllocate(&graph->arena, inputs, &images));
  for (int i = 0; i < inputs; i++)
    images[i] = i < first ? LfGraphInput(graph, i) : LfGraphConstant(graph, resets->model->values[i - first]);
  for (int s = 0; s < resets->schedules; s++)
    images[first + resets->schedule[s].parameter] = LfGraphInput(graph, first + s);
  return LfGraphSubstitute(graph, inputs, images, count, roots);
}

static bool IsTimed(const LfResets *resets, const LfGraph *graph, int count, const LfNode *roots)
{
  for (int input = 0; input <= resets->schedules; input++)
    if (LfGraphUsesInput(graph, count, roots, resets->model->dim + input)) return true;
  return false;
}

static double ConstantOf(const LfGraph *graph, LfNode node)
{
  return LfGraphIsConstant(graph, node) ? graph->nodes[node].value : NAN;
}

/* `level` is followed by its gradient. */
static PetscErrorCode FindPlane(int dim, LfGraph *graph, const LfNode *level, LfReset *reset)
{
  LfNode origin[LF_MAX_VARIABLES], height = *level;
  double steepest = 0;

  for (int d = 0; d < dim; d++) {
    origin[d] = LfGraphConstant(graph, 0);
    steepest = fmax(steepest, fabs(ConstantOf(graph, level[1 + d])));
  }
  PetscCall(LfGraphSubstitute(graph, dim, origin, 1, &height));
  reset->plane.offset = ConstantOf(graph, height) / steepest;
  for (int d = 0; d < dim; d++) reset->plane.normal[d] = -ConstantOf(graph, level[1 + d]) / steepest;
  reset->flat = isfinite(reset->plane.offset) && LfAllFinite(dim, reset->plane.normal);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckThreshold(LfModel model, int line, const LfGraph *graph, LfNode level)
{
  const char *at = model->ode.reset[line].at;
  bool moves = false;

  for (int d = 0; d < model->dim; d++) {
    const bool used = LfGraphUsesInput(graph, 1, &level, d);
    LfSourceRequire(!(used && model->periodic[d]), &model->ode.source, at,
                    "the threshold lies on %s, which is periodic; let the reset take it back instead",
                    LfModelVariable(model, d)->name);
    moves |= used;
  }
  LfSourceRequire(
      moves, &model->ode.source, at,
      "the condition of 'global' must depend on a variable; for a change at a set time, use -schedule_NAME");
  return PETSC_SUCCESS;
}

/* `level` gets the level and its gradient. */
static PetscErrorCode CompileLine(LfResets *resets, int line, LfEquations *equations, LfArena *arena, LfNode *level)
{
  LfModel model = resets->model;
  LfGraph *graph = &equations->graph;
  LfReset *reset = &resets->line[line];
  const int dim = model->dim;
  LfNode roots[1 + LF_MAX_VARIABLES], *image = roots + 1;

  PetscCall(LfBindThreshold(model, line, equations, roots));
  PetscCall(LfBindImage(model, line, equations, image));
  PetscCall(FixParameters(resets, equations, 1 + dim, roots));
  PetscCall(CheckThreshold(model, line, graph, *roots));
  *level = *roots;
  for (int d = 0; d < dim; d++) {
    PetscCall(LfGraphDifferentiate(graph, 1, level, d, &level[1 + d]));
    reset->fixed[d] = ConstantOf(graph, image[d]);
  }
  PetscCall(FindPlane(dim, graph, level, reset));
  resets->timed |= IsTimed(resets, graph, 1 + dim, roots);
  PetscCall(LfGraphSubstitute(graph, dim, image, 1, roots));
  if (ConstantOf(graph, *roots) <= 0 || (*roots == *level && resets->count == 1))
    return LfRefuseTrappedReset(model, line);
  PetscCall(LfEquationsCheckSize(model, equations));
  return LfProgramCompile(graph, dim + 1 + resets->schedules, dim, image, arena, &reset->image);
}

static PetscErrorCode CheckWalls(const LfResets *resets, int line)
{
  LfModel model = resets->model;
  const char *at = model->ode.reset[line].at;
  double place;
  const int wall = LfResetsWall(resets, line, &place);

  for (int d = 0; d < model->dim; d++) {
    const LfSymbol *variable = LfModelVariable(model, d);
    const double lo = model->lo[d], hi = model->hi[d], to = resets->line[line].fixed[d], slack = 1e-12 * (hi - lo);
    if (model->periodic[d] || !(model->box_origin == LF_BOX_FROM_USER || variable->walled)) continue;
    LfSourceRequire(!(to < lo - slack || to > hi + slack), &model->ode.source, at,
                    "the reset to %s = %g lands outside the box, which runs from %g to %g", variable->name, to, lo, hi);
    LfSourceRequire(wall < 0 || wall / 2 != d || (place >= lo - slack && place <= hi + slack), &model->ode.source, at,
                    "the threshold at %s = %g lies outside the box, which runs from %g to %g", variable->name, place,
                    lo, hi);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfResetsCompile(LfModel model, int schedules, const LfSchedule *schedule, LfArena *arena,
                               LfResets *resets)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  const ptrdiff_t width = 1 + model->dim;
  LfNode levels[LF_MAX_RESETS * (1 + LF_MAX_VARIABLES)];

  *resets = (LfResets){model, model->ode.resets, schedules, schedule, .timed = false};
  if (!resets->count) return PETSC_SUCCESS;
  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  for (int k = 0; k < resets->count; k++) {
    PetscCall(CompileLine(resets, k, &equations, arena, levels + k * width));
    PetscCall(CheckWalls(resets, k));
  }
  PetscCall(LfProgramCompile(&equations.graph, (int)width + schedules, resets->count * (int)width, levels, arena,
                             &resets->levels));
  PetscCall(LfAllocate(arena, 1 + schedules, &resets->held));
  LfResetsSetTime(resets, 0);
  return PETSC_SUCCESS;
}

void LfResetsSetTime(const LfResets *resets, double time)
{
  const int dim = resets->model->dim, held = 1 + resets->schedules;

  resets->held[0] = time;
  for (int s = 0; s < resets->schedules; s++)
    resets->held[1 + s] = LfScheduleValue(&resets->schedule[s], resets->model, time);
  LfProgramHold(resets->levels, dim, held, resets->held);
  for (int k = 0; k < resets->count; k++) LfProgramHold(resets->line[k].image, dim, held, resets->held);
}

int LfResetsWall(const LfResets *resets, int line, double *place)
{
  const LfPlane *plane = &resets->line[line].plane;
  int axis = -1, used = 0;

  *place = NAN;
  for (int d = 0; d < resets->model->dim; d++)
    if (plane->normal[d] != 0) axis = d, used++;
  if (!resets->line[line].flat || used != 1) return -1;
  *place = plane->offset * plane->normal[axis] + 0.0;
  return 2 * axis + (plane->normal[axis] > 0);
}

static void FindLevels(const LfResets *resets, const double *x, double *level)
{
  double values[LF_MAX_RESETS * (1 + LF_MAX_VARIABLES)];

  LfProgramRun(resets->levels, 1, x, values);
  for (ptrdiff_t k = 0; k < resets->count; k++) level[k] = values[k * (1 + resets->model->dim)];
}

double LfResetsLevel(const LfResets *resets, int line, const double *x, double *gradient)
{
  double values[LF_MAX_RESETS * (1 + LF_MAX_VARIABLES)];
  const double *own = values + (ptrdiff_t)line * (1 + resets->model->dim);

  LfProgramRun(resets->levels, 1, x, values);
  if (gradient) memcpy(gradient, own + 1, sizeof(double) * resets->model->dim);
  return *own;
}

void LfResetsProject(const LfResets *resets, int line, const double *way, double *x)
{
  const int dim = resets->model->dim;

  for (int step = 0; step < (resets->line[line].flat ? 1 : NEWTON_STEPS); step++) {
    double gradient[LF_MAX_VARIABLES];
    const double level = LfResetsLevel(resets, line, x, gradient), *along = way && !step ? way : gradient;
    const double length = level / LfDot(dim, along, gradient);
    for (int d = 0; d < dim && isfinite(length); d++) x[d] -= length * along[d];
  }
}

int LfResetsPassed(const LfResets *resets, const double *x)
{
  double level[LF_MAX_RESETS];

  FindLevels(resets, x, level);
  for (int k = 0; k < resets->count; k++)
    if (level[k] <= 0) return k;
  return -1;
}

static void Assign(const LfResets *resets, int line, double *x)
{
  double before[LF_MAX_VARIABLES];

  for (int d = 0; d < resets->model->dim; d++) before[d] = LfModelWrap(resets->model, d, x[d]);
  LfProgramRun(resets->line[line].image, 1, before, x);
}

/* A bit for each line whose threshold x is on. Rounding is judged by how far all of the resets would move it. */
static unsigned LinesMet(const LfResets *resets, int line, const double *x)
{
  double here[LF_MAX_RESETS], there[LF_MAX_RESETS], moved[LF_MAX_VARIABLES];
  unsigned met = 1U << line;

  if (resets->count == 1) return met;
  memcpy(moved, x, sizeof(double) * resets->model->dim);
  for (int k = 0; k < resets->count; k++) Assign(resets, k, moved);
  FindLevels(resets, x, here);
  FindLevels(resets, moved, there);
  for (int k = 0; k < resets->count; k++) met |= (unsigned)(here[k] <= TOGETHER * fabs(there[k] - here[k])) << k;
  return met;
}

LfLanding LfResetsFire(const LfResets *resets, int line, double *x)
{
  const unsigned first = LinesMet(resets, line, x);
  unsigned fired = first;

  for (int k = 0; k < resets->count; k++)
    if (first >> k & 1U) Assign(resets, k, x);
  for (int next; (next = LfResetsPassed(resets, x)) >= 0; fired |= 1U << next) {
    if (fired >> next & 1U) return LF_NEVER_LANDS;
    Assign(resets, next, x);
  }
  if (!LfAllFinite(resets->model->dim, x)) return LF_NEVER_LANDS;
  return fired == first ? LF_LANDS : LF_LANDS_IN_TURN;
}
