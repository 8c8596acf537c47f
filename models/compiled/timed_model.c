#include "models/compiled/timed_model.h"

/* The coefficients, the start and the targets' levels. */
typedef struct {
  LfNode node[LF_MAX_COEFFICIENTS + LF_MAX_DIM + LF_MAX_TARGETS];
  LfNode *start, *level;
  int coefficients, count;
} Roots;

static PetscErrorCode ListRoots(const LfTimedModel *timed, const LfSystemTarget *target, LfEquations *equations,
                                Roots *roots)
{
  LfModel model = timed->timeline.model;
  const int dim = timed->dim;

  roots->coefficients = dim * (dim + 1);
  roots->count = roots->coefficients + dim + timed->targets;
  roots->start = roots->node + roots->coefficients;
  roots->level = roots->start + dim;
  for (int a = 0; a < dim; a++) {
    roots->node[a] = equations->drift[a];
    roots->start[a] = equations->start[a];
    for (int b = 0; b < dim; b++) roots->node[dim + a * dim + b] = equations->diffusion[a][b];
  }
  for (int t = 0; t < timed->targets; t++)
    if (target[t].condition)
      PetscCall(LfBindLevel(model, equations, target[t].condition, &roots->level[t]));
    else
      roots->level[t] = LfBallLevel(model, &equations->graph, target[t].centre, target[t].semi_axes, target[t].spine);
  return PETSC_SUCCESS;
}

/* Leaves as inputs the variables, t and then the schedules. The start takes the model's own values. */
static PetscErrorCode FixParameters(const LfTimeline *timeline, LfEquations *equations, Roots *roots)
{
  LfGraph *graph = &equations->graph;
  const int first = equations->first_parameter_input, inputs = first + timeline->model->parameters;
  LfNode *images;

  PetscCall(LfAllocate(&graph->arena, inputs, &images));
  for (int i = 0; i < inputs; i++)
    images[i] = i < first ? LfGraphInput(graph, i) : LfGraphConstant(graph, timeline->model->values[i - first]);
  PetscCall(LfGraphSubstitute(graph, inputs, images, timeline->model->dim, roots->start));
  for (int s = 0; s < timeline->schedules; s++)
    images[first + timeline->schedule[s].parameter] = LfGraphInput(graph, first + s);
  return LfGraphSubstitute(graph, inputs, images, roots->count, roots->node);
}

static LfTargetForm FormOf(const LfTimeline *timeline, const LfGraph *graph, LfNode level)
{
  const int dim = timeline->model->dim;
  LfTargetForm form = {.axis = -1};
  int used = 0;

  for (int d = 0; d < dim; d++)
    if (LfGraphUsesInput(graph, 1, &level, d)) form.axis = used++ ? -1 : d;
  form.changes = form.glides = LfGraphUsesInput(graph, 1, &level, dim);
  for (int s = 0; s < timeline->schedules; s++) {
    if (!LfGraphUsesInput(graph, 1, &level, dim + 1 + s)) continue;
    form.changes = true;
    form.glides |= timeline->schedule[s].ramp;
  }
  return form;
}

static void Describe(const LfGraph *graph, const Roots *roots, LfTimedModel *timed)
{
  const int dim = timed->dim;

  for (int a = 0; a < dim; a++) {
    timed->start[a] = LfGraphIsConstant(graph, roots->start[a]) ? graph->nodes[roots->start[a]].value : NAN;
    timed->noise_varies |= LfGraphUsesInput(graph, dim * dim, roots->node + dim, a);
    for (int b = 0; b < a; b++) timed->correlated |= !LfGraphEquals(graph, roots->node[dim + a * dim + b], 0);
  }
  for (int t = 0; t < timed->targets; t++) timed->form[t] = FormOf(&timed->timeline, graph, roots->level[t]);
  timed->timeline.constant = !timed->timeline.schedules && !LfGraphUsesInput(graph, roots->count, roots->node, dim);
}

static PetscErrorCode Compile(LfTimedModel *timed, const LfSystemTarget *target, LfArena *arena)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  const LfTimeline *timeline = &timed->timeline;
  const int inputs = timed->dim + 1 + timeline->schedules;
  Roots roots;

  PetscCall(LfEquationsBuild(timeline->model,
                             timeline->schedules ? LF_PARAMETERS_AS_INPUTS : LF_PARAMETERS_AS_CONSTANTS, &equations));
  PetscCall(ListRoots(timed, target, &equations, &roots));
  if (timeline->schedules) PetscCall(FixParameters(timeline, &equations, &roots));
  PetscCall(LfEquationsCheckSize(timeline->model, &equations));
  Describe(&equations.graph, &roots, timed);
  for (int t = 0; t < timed->targets; t++)
    PetscCall(LfProgramCompile(&equations.graph, inputs, 1, &roots.level[t], arena, (LfProgram **)&timed->region[t]));
  return LfProgramCompile(&equations.graph, inputs, roots.coefficients, roots.node, arena, &timed->coefficients);
}

PetscErrorCode LfTimedModelPlan(LfTimedModel *timed, int targets, const LfSystemTarget *target, LfArena *arena)
{
  LfTimeline *timeline = &timed->timeline;
  LfSyntax **conditions;

  PetscCall(LfRefuseResets(timeline->model));
  timed->dim = timeline->model->dim;
  timed->targets = targets;
  PetscCall(LfAllocate(arena, 1 + timeline->schedules, &timed->held));
  PetscCall(LfAllocate(arena, targets, &conditions));
  for (int t = 0; t < targets; t++)
    if (target[t].condition) conditions[timeline->formulas++] = target[t].condition;
  timeline->formula = conditions;
  PetscCall(Compile(timed, target, arena));
  PetscCall(LfTimelinePlan(timeline, arena));
  LfTimedModelSet(timed, LfTimelineFirstMoment(timeline));
  return PETSC_SUCCESS;
}

void LfTimedModelSet(const LfTimedModel *timed, double time)
{
  const LfTimeline *timeline = &timed->timeline;

  timed->held[0] = time;
  for (int s = 0; s < timeline->schedules; s++)
    timed->held[1 + s] = LfScheduleValue(&timeline->schedule[s], timeline->model, time);
  LfProgramHold(timed->coefficients, timed->dim, 1 + timeline->schedules, timed->held);
  for (int t = 0; t < timed->targets; t++)
    LfProgramHold((LfProgram *)timed->region[t], timed->dim, 1 + timeline->schedules, timed->held);
}
