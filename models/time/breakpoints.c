#include "models/time/breakpoints.h"

enum { SAMPLES = 1 << 15, MAX_JUMPS = 20000 };
enum { ON_TIME = 1, ON_STATE = 2 };

/* A step ends before a signal has moved by this share of its range. */
static const double LARGEST_MOVE = 0.25;

LfModel LfTimelineModel(LfTimeline *timeline, double time)
{
  for (const LfSchedule *s = timeline->schedule; s < timeline->schedule + timeline->schedules; s++)
    timeline->present.values[s->parameter] = LfScheduleValue(s, timeline->model, time);
  return &timeline->present;
}

const double *LfTimelineSignals(LfTimeline *timeline, double time)
{
  LfModel model = LfTimelineModel(timeline, time);

  if (timeline->constant) return &timeline->begin; /* none is read */
  timeline->inputs[model->dim] = time;
  memcpy(timeline->inputs + model->dim + 1, model->values, sizeof(double) * model->parameters);
  LfProgramRun(timeline->program, 1, timeline->inputs, timeline->outputs);
  return timeline->outputs;
}

double LfTimelineResolution(const LfTimeline *timeline, double time)
{
  return 64 * DBL_EPSILON * fmax(fabs(time), 1e-20 * timeline->end);
}

double LfTimelineInside(const LfTimeline *timeline, const LfEpoch *epoch, double time)
{
  const double margin = (epoch->end - epoch->begin) / 4;

  return fmin(fmax(time, epoch->begin + fmin(LfTimelineResolution(timeline, epoch->begin), margin)),
              epoch->end - fmin(LfTimelineResolution(timeline, epoch->end), margin));
}

/* A node that is constant wherever this one is smooth; or -1 if it is smooth throughout. */
static LfNode SwitchOf(LfGraph *graph, LfNode n)
{
  const LfNode a = graph->nodes[n].operand[0], b = graph->nodes[n].operand[1];

  switch (graph->nodes[n].op) {
  case LF_OP_LT:
  case LF_OP_LE:
  case LF_OP_GT:
  case LF_OP_GE:
  case LF_OP_SIGN:
  case LF_OP_HEAVISIDE:
  case LF_OP_FLOOR: return n;
  case LF_OP_ABS: return LfGraphUnary(graph, LF_OP_HEAVISIDE, a);
  case LF_OP_MIN:
  case LF_OP_MAX: return LfGraphBinary(graph, LF_OP_LT, a, b);
  case LF_OP_MOD: return LfGraphUnary(graph, LF_OP_FLOOR, LfGraphBinary(graph, LF_OP_DIV, a, b));
  default: return -1;
  }
}

static int InputDependence(const LfTimeline *timeline, int input)
{
  const int dim = timeline->model->dim, parameter = input - dim - 1;

  for (int s = 0; s < timeline->schedules; s++)
    if (timeline->schedule[s].parameter == parameter) return ON_TIME;
  if (input == dim) return ON_TIME;
  return input < dim || parameter >= timeline->model->parameters ? ON_STATE : 0;
}

/* Finds what each needed node depends on, and marks those whose value a part that depends on the state takes. */
static void TraceDependence(const LfTimeline *timeline, const LfGraph *graph, const bool *needed, int *depends,
                            bool *taken)
{
  for (LfNode n = 0; n < graph->count; n++) {
    const LfGraphNode *node = &graph->nodes[n];
    if (!needed[n]) continue;
    if (node->op == LF_OP_INPUT) depends[n] = InputDependence(timeline, (int)node->value);
    for (int i = 0; i < LfOpArity(node->op); i++) depends[n] |= depends[node->operand[i]];
    for (int i = 0; i < LfOpArity(node->op) && depends[n] & ON_STATE; i++) taken[node->operand[i]] = true;
  }
}

static PetscErrorCode CompileSignals(LfTimeline *timeline, LfArena *arena)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfModel model = timeline->model;
  LfGraph *graph = &equations.graph;
  LfNode *roots, *outputs;
  int count = timeline->formulas, *depends;
  bool *taken;

  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  PetscCall(LfAllocate(&scratch, count + model->dim * (model->dim + 1), &roots));
  if (count) PetscCall(LfOdeBind(&model->ode, &equations.bindings, graph, count, timeline->formula, roots));
  for (int i = 0; i < model->dim; i++) {
    roots[count++] = equations.drift[i];
    for (int j = 0; j < model->dim; j++) roots[count++] = equations.diffusion[i][j];
  }
  const int nodes = graph->count, inputs = model->dim + 1 + model->parameters;
  const bool *needed = LfGraphMarkNeeded(graph, &scratch, count, roots);
  PetscCall(LfAllocate(&scratch, nodes, &depends));
  PetscCall(LfAllocate(&scratch, nodes, &taken));
  PetscCall(LfAllocate(&scratch, 2 * nodes, &outputs));
  PetscCall(LfArenaCheck(&scratch));
  TraceDependence(timeline, graph, needed, depends, taken);
  for (int i = 0; i < count; i++) taken[roots[i]] = true;
  count = 0;
  for (LfNode n = 0; n < nodes; n++)
    if (depends[n] == ON_TIME && taken[n]) outputs[count++] = n;
  timeline->signals = count;
  for (LfNode n = 0; n < nodes; n++) {
    const LfNode flips = depends[n] == ON_TIME ? SwitchOf(graph, n) : -1;
    if (flips >= 0) outputs[count++] = flips;
  }
  timeline->switches = count - timeline->signals;
  timeline->glides = LfGraphUsesInput(graph, count, outputs, equations.time_input);
  for (int s = 0; s < timeline->schedules; s++) timeline->glides |= timeline->schedule[s].ramp;
  PetscCall(LfEquationsCheckSize(model, &equations));
  PetscCall(LfAllocate(arena, inputs, &timeline->inputs));
  PetscCall(LfAllocate(arena, count, &timeline->outputs));
  return LfProgramCompile(graph, inputs, count, outputs, arena, &timeline->program);
}

static void AddStop(LfTimeline *timeline, double time, bool restart)
{
  if (time > timeline->begin && time < timeline->end)
    timeline->stop[timeline->stops++] = (LfStop){time, restart, false};
}

/* A hash of all switches. */
static uint64_t SwitchSetting(LfTimeline *timeline, double time)
{
  const double *switches = LfTimelineSignals(timeline, time) + timeline->signals;
  uint64_t hash = 0, bits;

  for (int i = 0; i < timeline->switches; i++) {
    memcpy(&bits, &switches[i], sizeof bits);
    hash = (hash ^ bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15ULL;
    hash ^= hash >> 29;
  }
  return hash;
}

/* Closing in on one switch brings to light the others near it, such as the edges of a pulse round abs(t - 1). */
static void FindJumps(LfTimeline *timeline, double from, double to)
{
  if (timeline->stops >= MAX_JUMPS || SwitchSetting(timeline, from) == SwitchSetting(timeline, to)) return;
  if (to - from <= LfTimelineResolution(timeline, to) / 32) {
    AddStop(timeline, to, true);
    return;
  }
  FindJumps(timeline, from, (from + to) / 2);
  FindJumps(timeline, (from + to) / 2, to);
}

static double SampleTime(const LfTimeline *timeline, int sample)
{
  return timeline->begin + (timeline->end - timeline->begin) * sample / timeline->samples;
}

static PetscErrorCode FindMoves(LfTimeline *timeline)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  struct {
    double lo, hi, last;
  } *seen;

  PetscCall(LfAllocate(&scratch, timeline->signals, &seen));
  for (int sample = 0; sample <= timeline->samples; sample++) {
    const double *signal = LfTimelineSignals(timeline, SampleTime(timeline, sample));
    for (int i = 0; i < timeline->signals; i++) {
      if (!sample) seen[i].lo = seen[i].hi = seen[i].last = signal[i];
      LfWiden(signal[i], &seen[i].lo, &seen[i].hi);
    }
  }
  for (int sample = 1; sample < timeline->samples; sample++) {
    const double *signal = LfTimelineSignals(timeline, SampleTime(timeline, sample));
    bool moved = false;
    for (int i = 0; i < timeline->signals; i++)
      moved |= fabs(signal[i] - seen[i].last) > LARGEST_MOVE * (seen[i].hi - seen[i].lo);
    for (int i = 0; i < timeline->signals && moved; i++) seen[i].last = signal[i];
    if (moved) AddStop(timeline, SampleTime(timeline, sample), false);
  }
  return PETSC_SUCCESS;
}

static void MergeStops(LfTimeline *timeline)
{
  LfStop *stop = timeline->stop;
  int kept = 0;

  qsort(stop, (size_t)timeline->stops, sizeof *stop, LfCompareLeading);
  for (int i = 0; i < timeline->stops; i++) {
    const double before = kept ? stop[kept - 1].time : timeline->begin;
    const double near = LfTimelineResolution(timeline, stop[i].time) / 2;
    if (stop[i].time - before > near && timeline->end - stop[i].time > near)
      stop[kept++] = stop[i];
    else if (kept && stop[i].time - before <= near)
      stop[kept - 1].restart |= stop[i].restart;
  }
  stop[kept] = (LfStop){timeline->end, true, false};
  timeline->stops = kept + 1;
}

/* `first` has room for the signals. The irrational shares keep the looks off the nodes of a periodic input. */
static bool IsStill(LfTimeline *timeline, const LfEpoch *epoch, double *first)
{
  const double length = epoch->end - epoch->begin;
  const int looks = 3 + (int)(timeline->samples * length / (timeline->end - timeline->begin));
  const size_t bytes = sizeof(double) * timeline->signals;

  memcpy(first, LfTimelineSignals(timeline, LfTimelineInside(timeline, epoch, epoch->begin)), bytes);
  for (int look = 0; look < looks; look++) {
    const double time = LfTimelineInside(timeline, epoch, epoch->begin + length * (look + M_SQRT1_2) / looks);
    if (memcmp(first, LfTimelineSignals(timeline, time), bytes) != 0) return false;
  }
  return true;
}

static PetscErrorCode FindStops(LfTimeline *timeline, LfArena *arena)
{
  int capacity = 1 + (timeline->glides ? timeline->samples + (timeline->switches ? MAX_JUMPS : 0) : 0);

  for (int s = 0; s < timeline->schedules; s++) capacity += timeline->schedule[s].knots;
  PetscCall(LfAllocate(arena, capacity, &timeline->stop));
  for (int sample = 0; sample < timeline->samples && timeline->glides && timeline->switches; sample++)
    FindJumps(timeline, SampleTime(timeline, sample), SampleTime(timeline, sample + 1));
  LfRequire(timeline->stops < MAX_JUMPS, timeline->model->comm, "the equations jump %d times or more before -until %g",
            MAX_JUMPS, timeline->end);
  for (const LfSchedule *s = timeline->schedule; s < timeline->schedule + timeline->schedules; s++)
    for (int k = 0; k < s->knots; k++) AddStop(timeline, s->time[k], true);
  if (timeline->glides) PetscCall(FindMoves(timeline));
  MergeStops(timeline);
  return PETSC_SUCCESS;
}

PetscErrorCode LfTimelinePlan(LfTimeline *timeline, LfArena *arena)
{
  LfModel model = timeline->model;
  double *signals;

  timeline->present = *model;
  if (!timeline->samples) timeline->samples = SAMPLES;
  PetscCall(LfAllocateCopy(arena, model->parameters, model->values, &timeline->present.values));
  if (!timeline->constant) PetscCall(CompileSignals(timeline, arena));
  PetscCall(FindStops(timeline, arena));
  PetscCall(LfAllocate(arena, timeline->signals, &signals));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(timeline, &epoch);)
    timeline->stop[epoch.last_stop].still = !timeline->glides || IsStill(timeline, &epoch, signals);
  return PETSC_SUCCESS;
}

bool LfTimelineNextEpoch(const LfTimeline *timeline, LfEpoch *epoch)
{
  const bool started = epoch->end > epoch->begin;
  const int first = started ? epoch->last_stop + 1 : 0;
  int last = first;

  if (first == timeline->stops) return false;
  while (!timeline->stop[last].restart) last++;
  *epoch = (LfEpoch){started ? epoch->end : timeline->begin, timeline->stop[last].time, first, last,
                     timeline->stop[last].still};
  return true;
}

double LfTimelineFirstMoment(const LfTimeline *timeline)
{
  LfEpoch first = {0};

  (void)LfTimelineNextEpoch(timeline, &first);
  return LfTimelineInside(timeline, &first, first.begin);
}
