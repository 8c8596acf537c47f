#include "models/compiled/sde.h"

#include "models/symbolic/region.h"

/* The nodes that the program computes, in one array. */
typedef struct {
  int count;
  LfNode *all, *drift, *gap, *expansion, *variance, *distance, *value, *amplitude;
} Roots;

static PetscErrorCode AllocateRoots(const LfSystem *system, LfEquations *equations, Roots *roots)
{
  const int dim = system->dim, resets = system->resets.count, of_resets = resets ? resets + 1 : 0;

  roots->count = dim * (2 + equations->noises) + of_resets + system->targets + system->formulas;
  PetscCall(LfAllocate(&equations->graph.arena, roots->count, &roots->all));
  roots->drift = roots->all;
  roots->gap = roots->drift + dim;
  roots->expansion = roots->gap + resets;
  roots->variance = roots->gap + of_resets;
  roots->distance = roots->variance + dim;
  roots->value = roots->distance + system->targets;
  roots->amplitude = roots->value + system->formulas;
  return PETSC_SUCCESS;
}

static PetscErrorCode BindFormula(LfModel model, LfEquations *equations, LfSyntax *formula, LfNode *node)
{
  PetscCall(LfOdeBind(&model->ode, &equations->bindings, &equations->graph, 1, &formula, node));
  const bool *noisy = LfGraphMarkDependent(&equations->graph, equations->first_parameter_input + model->parameters,
                                           equations->delays->first_input);
  LfRequire(!noisy[*node], model->comm, "%s depends on white noise, which has no value", formula->source->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode BindThresholds(const LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfGraph *graph = &equations->graph;
  const int resets = system->resets.count;

  for (int k = 0; k < resets; k++) PetscCall(LfBindThreshold(system->model, k, equations, &roots->gap[k]));
  *roots->expansion = LfGraphConstant(graph, 0);
  for (int d = 0; d < system->dim; d++) {
    LfNode slope;
    if (!LfGraphUsesInput(graph, resets, roots->gap, d)) continue;
    PetscCall(LfGraphDifferentiate(graph, 1, &equations->drift[d], d, &slope));
    *roots->expansion = LfGraphBinary(graph, LF_OP_MAX, *roots->expansion, slope);
  }
  return PETSC_SUCCESS;
}

/* Targets and thresholds come as levels, for now. */
static PetscErrorCode BindRoots(const LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfModel model = system->model;
  LfGraph *graph = &equations->graph;
  const double gain = 1 + system->extra_noise;

  for (int d = 0; d < system->dim; d++) {
    roots->drift[d] = equations->drift[d];
    roots->variance[d] =
        LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, 2 * gain * gain), equations->diffusion[d][d]);
  }
  for (int k = 0; k < system->dim * equations->noises; k++)
    roots->amplitude[k] = LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, gain), equations->amplitude[k]);
  if (system->resets.count) PetscCall(BindThresholds(system, equations, roots));
  for (int t = 0; t < system->targets; t++) {
    const LfSystemTarget *target = &system->target[t];
    LfNode *level = &roots->distance[t];
    if (!target->condition) {
      *level = LfBallLevel(model, graph, target->centre, target->semi_axes, target->spine);
      continue;
    }
    PetscCall(BindFormula(model, equations, target->condition, level));
    PetscCall(LfConditionLevel(model->comm, target->condition->source->name, graph, *level, level));
  }
  for (int f = 0; f < system->formulas; f++)
    PetscCall(BindFormula(model, equations, system->formula[f], &roots->value[f]));
  return LfEquationsCheckSize(model, equations);
}

static PetscErrorCode AllocateImages(const LfSystem *system, LfGraph *graph, LfNode **images)
{
  PetscCall(LfAllocate(&graph->arena, system->inputs, images));
  for (int k = 0; k < system->inputs; k++) (*images)[k] = LfGraphInput(graph, k);
  return PETSC_SUCCESS;
}

/* Lags of zero become the present state in `images`, and the rest the system's. */
static PetscErrorCode ReadLags(LfSystem *system, LfEquations *equations, LfNode *images)
{
  const LfDelays *delays = equations->delays;

  PetscCall(LfAllocate(system->arena, delays->count, &system->lag));
  for (int k = 0; k < delays->count; k++) {
    const LfDelay *delay = &delays->item[k];
    LfNode lag = delay->lag;
    PetscCall(LfGraphSubstitute(&equations->graph, system->inputs, images, 1, &lag));
    LfSourceRequire(LfGraphIsConstant(&equations->graph, lag), delay->use->source, delay->use->at,
                    "a delay must be constant in a trial: it cannot depend on t, the state or a scheduled parameter");
    const double length = equations->graph.nodes[lag].value;
    LfSourceRequire(length >= 0 && isfinite(length), delay->use->source, delay->use->at,
                    "a delay must not be negative, and must be finite; this one is %g", length);
    system->lag[k] = (LfLag){.variable = delay->variable, .lag = length};
    if (length == 0) images[delays->first_input + k] = images[delay->variable];
  }
  return PETSC_SUCCESS;
}

/* The start and the history take the parameters' values at the start. */
static PetscErrorCode CompileHistory(LfSystem *system, LfEquations *equations, LfNode *images)
{
  LfGraph *graph = &equations->graph;

  for (const LfSchedule *s = system->schedule; s < system->schedule + system->schedules; s++)
    images[equations->first_parameter_input + s->parameter] =
        LfGraphConstant(graph, LfScheduleValue(s, system->model, system->begin));
  PetscCall(LfGraphSubstitute(graph, system->inputs, images, system->dim, equations->start));
  PetscCall(LfGraphSubstitute(graph, system->inputs, images, system->dim, equations->history));
  for (int d = 0; d < system->dim; d++)
    system->start[d] = LfGraphIsConstant(graph, equations->start[d]) ? graph->nodes[equations->start[d]].value : NAN;
  return LfProgramCompile(graph, system->inputs, system->dim, equations->history, system->arena, &system->history);
}

/* Puts numbers for the parameters that have no schedule. */
static PetscErrorCode FixParameters(LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfGraph *graph = &equations->graph;
  const int first = equations->first_parameter_input;
  LfNode *images;

  PetscCall(AllocateImages(system, graph, &images));
  for (int p = 0; p < system->model->parameters; p++)
    images[first + p] = LfGraphConstant(graph, system->model->values[p]);
  for (const LfSchedule *s = system->schedule; s < system->schedule + system->schedules; s++)
    images[first + s->parameter] = LfGraphInput(graph, first + s->parameter);
  PetscCall(ReadLags(system, equations, images));
  PetscCall(LfGraphSubstitute(graph, system->inputs, images, roots->count, roots->all));
  equations->amplitude = roots->amplitude;
  return CompileHistory(system, equations, images);
}

static PetscErrorCode InspectEquations(LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfGraph *graph = &equations->graph;
  const int amplitudes = system->dim * equations->noises, count = system->dim + amplitudes;
  LfNode *sides;

  PetscCall(LfAllocate(&graph->arena, count, &sides));
  memcpy(sides, roots->drift, sizeof *sides * system->dim);
  for (int k = 0; k < amplitudes; k++) sides[system->dim + k] = roots->amplitude[k];
  system->equations_use_time = LfGraphUsesInput(graph, count, sides, equations->time_input);
  return LfFindPlanes(graph, system->dim, count, sides, system->arena, &system->planes, &system->plane);
}

static PetscErrorCode WrapInputs(const LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfModel model = system->model;
  const LfDelays *delays = equations->delays;
  LfNode *images;

  PetscCall(AllocateImages(system, &equations->graph, &images));
  for (int k = 0; k < system->dim + delays->count; k++) {
    const int delay = k - system->dim, d = delay < 0 ? k : delays->item[delay].variable;
    LfNode *image = &images[delay < 0 ? k : delays->first_input + delay];
    if (model->periodic[d]) *image = LfGraphWrap(&equations->graph, *image, model->lo[d], model->hi[d] - model->lo[d]);
  }
  return LfGraphSubstitute(&equations->graph, system->inputs, images, roots->count, roots->all);
}

/* An amplitude that is a variable would share its row, which a step overwrites while it still needs the amplitude. */
static void SeparateAmplitudes(LfGraph *graph, const Roots *roots)
{
  for (LfNode *root = roots->amplitude; root < roots->all + roots->count; root++)
    if (graph->nodes[*root].op == LF_OP_INPUT)
      *root = LfGraphLiteral(graph, LF_OP_ADD, *root, LfGraphConstant(graph, 0), 0);
}

static const double *Row(const LfSystem *system, const Roots *roots, const LfNode *root)
{
  return LfProgramOutput(system->program, (int)(root - roots->all));
}

/* Noises that have no amplitude are left out, so that they cost no random numbers. */
static PetscErrorCode FindKicks(LfSystem *system, LfEquations *equations, const Roots *roots)
{
  int *renumbered;

  PetscCall(LfAllocate(&equations->graph.arena, equations->noises, &renumbered));
  PetscCall(LfAllocate(system->arena, system->dim * equations->noises, &system->kick));
  for (int k = 0; k < system->dim * equations->noises; k++) {
    int *noise = &renumbered[k % equations->noises];
    if (LfGraphEquals(&equations->graph, roots->amplitude[k], 0)) continue;
    if (!*noise) *noise = ++system->noises;
    system->kick[system->kicks++] =
        (LfKick){k / equations->noises, *noise - 1, (double *)Row(system, roots, &roots->amplitude[k]),
                 (int)(roots->amplitude + k - roots->all)};
  }
  return PETSC_SUCCESS;
}

/* A wall on a threshold would reflect the steps that cross it, so it moves far back. */
static void OpenWalls(LfSystem *system)
{
  static const double FAR = 1e6; /* sides of the box */

  for (int k = 0; k < system->resets.count; k++) {
    double place;
    const int wall = LfResetsWall(&system->resets, k, &place), d = wall / 2;
    if (wall < 0 || system->hi[d] == INFINITY) continue;
    (wall % 2 ? system->hi : system->lo)[d] =
        place + (wall % 2 ? FAR : -FAR) * (system->model->hi[d] - system->model->lo[d]);
  }
}

static PetscErrorCode FindRows(LfSystem *system, LfEquations *equations, const Roots *roots)
{
  LfModel model = system->model;

  for (int d = 0; d < system->dim; d++) {
    const bool walled = model->box_origin && !model->periodic[d];
    system->x[d] = LfProgramInput(system->program, d);
    system->drift[d] = Row(system, roots, &roots->drift[d]);
    system->variance[d] = Row(system, roots, &roots->variance[d]);
    const LfGraphNode *variance = &equations->graph.nodes[roots->variance[d]];
    system->constant_variance[d] = variance->op == LF_OP_CONSTANT ? variance->value : INFINITY;
    system->lo[d] = walled ? model->lo[d] : -INFINITY;
    system->hi[d] = walled ? model->hi[d] : INFINITY;
  }
  OpenWalls(system);
  for (int k = 0; k < system->resets.count; k++) system->gap[k] = Row(system, roots, &roots->gap[k]);
  if (system->resets.count) system->expansion = Row(system, roots, roots->expansion);
  for (int t = 0; t < system->targets; t++) system->distance[t] = Row(system, roots, &roots->distance[t]);
  for (int f = 0; f < system->formulas; f++) system->value[f] = Row(system, roots, &roots->value[f]);
  for (int k = 0; k < equations->delays->count; k++) {
    const int input = equations->delays->first_input + k;
    system->lag[k].value = LfProgramInput(system->program, input);
    if (LfGraphUsesInput(&equations->graph, roots->count, roots->all, input))
      system->lag[system->lags++] = system->lag[k];
  }
  system->uses_time = LfGraphUsesInput(&equations->graph, roots->count, roots->all, equations->time_input);
  return FindKicks(system, equations, roots);
}

PetscErrorCode LfSystemCompile(LfSystem *system)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfModel model = system->model;
  LfGraph *graph = &equations.graph;
  bool noisy = false;
  Roots roots = {0};

  system->dim = model->dim;
  PetscCall(LfResetsCompile(model, system->schedules, system->schedule, system->arena, &system->resets));
  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  PetscCall(AllocateRoots(system, &equations, &roots));
  PetscCall(BindRoots(system, &equations, &roots));
  system->inputs = LfEquationsInputs(&equations);
  PetscCall(FixParameters(system, &equations, &roots));
  PetscCall(InspectEquations(system, &equations, &roots));
  for (int t = 0; t < system->targets; t++)
    PetscCall(LfNoiseDistance(model, &equations, roots.distance[t], &roots.distance[t]));
  for (int k = 0; k < system->resets.count; k++)
    PetscCall(LfNoiseDistance(model, &equations, roots.gap[k], &roots.gap[k]));
  PetscCall(WrapInputs(system, &equations, &roots));
  /* Without noise, a symmetry that holds to the last bit is worth more than speed. */
  for (int d = 0; d < system->dim; d++) noisy |= !LfGraphEquals(graph, roots.variance[d], 0);
  if (noisy) PetscCall(LfGraphStreamline(graph, roots.count, roots.all));
  SeparateAmplitudes(graph, &roots);
  PetscCall(LfEquationsCheckSize(model, &equations));
  PetscCall(LfProgramCompile(graph, system->inputs, roots.count, roots.all, system->arena, &system->program));
  PetscCall(
      LfProgramCompile(graph, system->inputs, system->targets, roots.distance, system->arena, &system->distances));
  if (system->resets.count)
    PetscCall(LfProgramCompile(graph, system->inputs, roots.count, roots.all, system->arena, &system->spare));
  return FindRows(system, &equations, &roots);
}

LF_VECTORISED static void Fill(double *row, int lanes, double value)
{
  for (int i = 0; i < lanes; i++) row[i] = value;
}

void LfSystemSetTime(const LfSystem *system, int lanes, double time)
{
  if (system->uses_time) Fill(LfProgramInput(system->program, system->dim), lanes, time);
  for (const LfSchedule *s = system->schedule; s < system->schedule + system->schedules; s++)
    Fill(LfProgramInput(system->program, system->dim + 1 + s->parameter), lanes,
         LfScheduleValue(s, system->model, time));
}

void LfSystemEvaluateAt(const LfSystem *system, double time, const double *x, const double *delayed)
{
  for (int d = 0; d < system->dim; d++) Fill(system->x[d], LF_LANES, x[d]);
  for (const LfLag *lag = system->lag; lag < system->lag + system->lags; lag++)
    Fill(lag->value, LF_LANES, delayed[lag->variable]);
  LfSystemSetTime(system, LF_LANES, time);
  LfProgramExecute(system->program, LF_LANES);
}

void LfSystemHistory(const LfSystem *system, double time, double *x)
{
  Fill(LfProgramInput(system->history, system->dim), LF_LANES, time);
  LfProgramExecute(system->history, LF_LANES);
  for (int d = 0; d < system->dim; d++) x[d] = *LfProgramOutput(system->history, d);
}

/* Runs another program on a lane's inputs, but at x. */
static void ExecuteAt(const LfSystem *system, const LfProgram *program, int lane, const double *x)
{
  for (int k = 0; k < system->inputs; k++)
    *LfProgramInput(program, k) = k < system->dim ? x[k] : LfProgramInput(system->program, k)[lane];
  LfProgramExecute(program, LF_LANES);
}

void LfSystemLookAt(const LfSystem *system, int lane, const double *x, LfSystemPoint *point)
{
  int output = 0;

  ExecuteAt(system, system->spare, lane, x);
  for (int d = 0; d < system->dim; d++) point->drift[d] = *LfProgramOutput(system->spare, output++);
  for (int k = 0; k < system->resets.count; k++) point->gap[k] = *LfProgramOutput(system->spare, output++);
  point->expansion = *LfProgramOutput(system->spare, output);
}

void LfSystemProbe(const LfSystem *system, int lane, const double *x, double *distances)
{
  ExecuteAt(system, system->distances, lane, x);
  for (int t = 0; t < system->targets; t++) distances[t] = *LfProgramOutput(system->distances, t);
}
