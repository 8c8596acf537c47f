/* Follows the branches of cycles, and notes where they pass the stations. */
#include "solvers/continuation/cycle_diagram.h"

#include "solvers/cycles/search.h"

enum { MOST_STEPS = 4000, MOST_EVENTS = 200, MOST_DOUBLINGS = 3, STEPS_OF_CENTRE = 10 };

/* A doubled period is left after so many steps on which it is unstable: there may be no end of those. */
enum { UNSTABLE_STEPS = 25 };

/* The logarithm of a multiplier's size, below which a rough exponent's sign is not to be trusted. */
static const double UNCLEAR = 2e-5;
/* Of their sizes: sightings that are one, though they are only interpolated. */
static const double SAME_CYCLE = 3e-3;
/* A branch is left where it swings so many times the scales, or its period has grown by this logarithm. */
static const double HUGE_SWING = 1e5, ENDLESS_PERIOD = 12;

typedef struct {
  LfCycleDiagram *diagram;
  LfCycleBranch branch;
  LfFloquet floquet; /* at the end of the latest step */
  int stretch;
  int last; /* the sighting to link the next one to, or -1 */
  int doublings, unstable_steps;
  bool done;
} Trace;

static void ReleaseTrace(Trace *trace)
{
  LfCycleBranchRelease(&trace->branch);
}

static Trace BeginTrace(LfCycleDiagram *diagram)
{
  const double range = diagram->value[diagram->points->stations - 1] - diagram->value[0];
  return (Trace){diagram, {&diagram->field, .range = range}, .last = -1};
}

static void Complain(LfCycleDiagram *diagram, const char *what, double value)
{
  const LfFamily *family = diagram->points->space.family;

  if (!diagram->trouble.text[0])
    LfAppend(&diagram->trouble, "%s %s = %g", what, LfModelParameter(family->model, family->parameter)->name, value);
}

static PetscErrorCode BeginStretch(Trace *trace, bool stable)
{
  LfCycleDiagram *diagram = trace->diagram;

  PetscCall(LfGrow(diagram->points->arena, diagram->stretches, &diagram->stretch));
  diagram->stretch[diagram->stretches] = (LfCycleStretch){stable, 0};
  trace->stretch = diagram->stretches++;
  trace->last = -1;
  return PETSC_SUCCESS;
}

static double Clarity(const LfFloquet *floquet, int exponent, const LfLoop *loop)
{
  return floquet->count ? fabs(floquet->real[exponent]) * exp(loop->ln_period) : 1;
}

static void NoteStability(const Trace *trace)
{
  LfCycleStretch *stretch = &trace->diagram->stretch[trace->stretch];
  const double clarity = fmin(Clarity(&trace->floquet, 0, &trace->branch.to.loop), 1);

  if (clarity > stretch->clarity) *stretch = (LfCycleStretch){!LfUnstableExponents(&trace->floquet), clarity};
}

/* A loop that is NULL stands for a fixed point. */
static PetscErrorCode Draw(const Trace *trace, const LfLoop *loop, const LfBifurcation *hopf, bool first)
{
  LfCycleDiagram *diagram = trace->diagram;
  const int dim = diagram->field.model->dim;

  PetscCall(LfGrow(diagram->points->arena, diagram->vertices, &diagram->vertex));
  LfCycleVertex *vertex = &diagram->vertex[diagram->vertices++];
  *vertex = (LfCycleVertex){loop ? loop->parameter : hopf->point[dim],
                            loop ? exp(loop->ln_period) : 2 * M_PI / hopf->frequency, .stretch = trace->stretch,
                            .first = first};
  if (loop) LfLoopExtremes(diagram->field.model, loop, vertex->lowest, vertex->highest);
  for (int d = 0; d < dim && !loop; d++) vertex->lowest[d] = vertex->highest[d] = hopf->point[d];
  return PETSC_SUCCESS;
}

/* The two cycles beside a fold are alike but for their stability. Returns -1 for none. */
static int FindSighting(const LfCycleDiagram *diagram, int station, const LfLoop *loop, bool stable)
{
  double size[LF_MAX_VARIABLES];

  LfSizesToCompare(&diagram->field, loop, size);
  for (int s = diagram->first[station]; s >= 0; s = diagram->sighting[s].next)
    if (diagram->stretch[diagram->sighting[s].stretch].stable == stable &&
        LfLoopsCoincide(diagram->field.model, loop, size, &diagram->sighting[s].loop, SAME_CYCLE))
      return s;
  return -1;
}

static PetscErrorCode Sight(Trace *trace, int station, const LfLoop *loop)
{
  LfCycleDiagram *diagram = trace->diagram;
  LfArena *arena = diagram->points->arena;
  int index = FindSighting(diagram, station, loop, diagram->stretch[trace->stretch].stable);

  trace->done = index >= 0 && index != trace->last;
  if (index < 0) {
    PetscCall(LfGrow(arena, diagram->sightings, &diagram->sighting));
    index = diagram->sightings++;
    diagram->sighting[index] = (LfCycleSighting){station, trace->stretch, .next = diagram->first[station]};
    diagram->first[station] = index;
    PetscCall(LfLoopKeep(loop, arena, &diagram->sighting[index].loop));
  }
  if (trace->last >= 0) {
    PetscCall(LfGrow(arena, diagram->links, &diagram->link));
    diagram->link[diagram->links++] = (LfBranchLink){trace->last, index};
  }
  trace->last = index;
  return PETSC_SUCCESS;
}

/* Between two shares of the latest step. */
static PetscErrorCode PassStations(Trace *trace, double first, double last)
{
  const LfCycleDiagram *diagram = trace->diagram;
  const double from = LfBranchParameter(&trace->branch, first), to = LfBranchParameter(&trace->branch, last);
  const int lo = LfCountUpTo(diagram->points->stations, diagram->value, nextafter(fmin(from, to), -INFINITY));
  const int hi = LfCountUpTo(diagram->points->stations, diagram->value, fmax(from, to));

  for (int k = 0; k < hi - lo && !trace->done; k++) {
    LfScoped(LfLoopRelease) LfLoop loop = {0};
    const int station = from < to ? lo + k : hi - 1 - k;
    if (!LfBranchInterpolate(&trace->branch, first, last, diagram->value[station], &loop)) continue;
    PetscCall(Sight(trace, station, &loop));
    if (trace->done) PetscCall(Draw(trace, &loop, NULL, false));
  }
  return PETSC_SUCCESS;
}

static bool AreSame(const Trace *trace, const LfCycleEvent *a, const LfCycleEvent *b)
{
  const double near = 10 * (a->value.error + b->value.error);

  if (a->kind != b->kind || fabs(a->value.value - b->value.value) > near) return false;
  if (a->loop.intervals)
    return LfLoopsCoincide(trace->diagram->field.model, &a->loop, trace->branch.metric.size, &b->loop, SAME_CYCLE);
  for (int d = 0; d < trace->diagram->field.model->dim; d++)
    if (fabs(a->x[d].value - b->x[d].value) > SAME_CYCLE * trace->branch.metric.size[d]) return false;
  return true;
}

/* Says whether it is known. */
static PetscErrorCode Record(const Trace *trace, const LfCycleEvent *event, bool *known)
{
  LfCycleDiagram *diagram = trace->diagram;

  *known = false;
  for (int e = 0; e < diagram->events; e++) *known |= AreSame(trace, &diagram->event[e], event);
  if (*known) return PETSC_SUCCESS;
  PetscCall(LfGrow(diagram->points->arena, diagram->events, &diagram->event));
  LfCycleEvent *kept = &diagram->event[diagram->events++];
  *kept = *event;
  kept->doublings = trace->doublings;
  return LfLoopKeep(&event->loop, diagram->points->arena, &kept->loop);
}

static void ReleaseEvent(LfCycleEvent *event)
{
  LfLoopRelease(&event->loop);
}

/* *passed is the share of the step that is done. Symmetry may make several exponents cross at one event. */
static PetscErrorCode PassEvent(Trace *trace, int exponent, bool stable_after, double *passed)
{
  LfScoped(ReleaseEvent) LfCycleEvent event = {0};
  const bool located = LfLocateCycleEvent(&trace->branch, exponent, &event);
  const LfLoop *loop = located ? &event.loop : &trace->branch.to.loop;
  const double share = located ? fmax(event.share, *passed) : 1;
  bool known = false;

  if (!located) Complain(trace->diagram, "a bifurcation of cycles could not be located near", loop->parameter);
  PetscCall(PassStations(trace, *passed, share));
  if (trace->done) return PETSC_SUCCESS;
  event.followed = exponent > 0; /* both periods are unstable then */
  if (located) PetscCall(Record(trace, &event, &known));
  trace->done = known && *passed == 0;
  *passed = share;
  PetscCall(Draw(trace, loop, NULL, false));
  PetscCall(BeginStretch(trace, stable_after));
  return Draw(trace, loop, NULL, true);
}

static PetscErrorCode PassEvents(Trace *trace, const LfFloquet *before, double *passed)
{
  const LfFloquet *after = &trace->floquet;
  const int goal = LfUnstableExponents(after);

  for (int count = LfUnstableExponents(before); count != goal && !trace->done;) {
    const int way = goal > count ? 1 : -1, exponent = way > 0 ? count : count - 1;
    const bool pair = abs(goal - count) > 1 && after->real[exponent + way] == after->real[exponent];
    count += pair ? 2 * way : way;
    if (fmax(Clarity(before, exponent, &trace->branch.from.loop), Clarity(after, exponent, &trace->branch.to.loop)) >
        UNCLEAR)
      PetscCall(PassEvent(trace, exponent, count == 0, passed));
  }
  return PETSC_SUCCESS;
}

/* A doubled period has ended on the branch that it came from. */
static PetscErrorCode Merge(Trace *trace, double share)
{
  LfScoped(LfLoopRelease) LfLoop loop = {0};
  LfCycleDiagram *diagram = trace->diagram;
  const double value = LfBranchParameter(&trace->branch, share);

  PetscCall(PassStations(trace, 0, share));
  if (!trace->done && LfBranchInterpolate(&trace->branch, share, share, value, &loop))
    PetscCall(Draw(trace, &loop, NULL, false));
  for (LfCycleEvent *event = diagram->event; event < diagram->event + diagram->events; event++)
    event->followed |= fabs(event->value.value - value) < 1e-3 * trace->branch.range &&
                       fabs(log(2 * event->period.value) - trace->branch.to.loop.ln_period) < 0.03;
  trace->done = true;
  return PETSC_SUCCESS;
}

/* Whether an odd number of multipliers is clearly below -1. */
static bool FlipsOddly(const LfFloquet *floquet, const LfLoop *loop)
{
  bool odd = false;

  for (int i = 0; i < LfUnstableExponents(floquet); i++)
    odd ^= floquet->imaginary[i] * exp(loop->ln_period) > M_PI - UNCLEAR;
  return odd;
}

/* A multiplier may pass from above 1 to below -1 within one step, which leaves as many unstable as before. */
static void MeasureStep(Trace *trace, const LfFloquet *before)
{
  LfCycleBranch *branch = &trace->branch;

  do {
    const bool grazes = branch->to.loop.dim > 2 && LfGrazesSaddle(branch);
    if (grazes || !LfFloquetExponents(branch->field, &branch->to.loop, 0, &trace->floquet)) {
      trace->floquet = *before;
      return;
    }
  } while (LfUnstableExponents(before) == LfUnstableExponents(&trace->floquet) &&
           FlipsOddly(before, &branch->from.loop) != FlipsOddly(&trace->floquet, &branch->to.loop) &&
           LfBranchShorten(branch));
}

static PetscErrorCode PassStep(Trace *trace)
{
  const LfCycleBranch *branch = &trace->branch;
  const LfFloquet before = trace->floquet;
  const double merger = LfBranchMerger(branch);
  double passed = 0;

  if (!isnan(merger)) return Merge(trace, merger);
  MeasureStep(trace, &before);
  PetscCall(PassEvents(trace, &before, &passed));
  if (trace->done) return PETSC_SUCCESS;
  NoteStability(trace);
  PetscCall(PassStations(trace, passed, 1));
  return trace->done ? PETSC_SUCCESS : Draw(trace, &branch->to.loop, NULL, false);
}

static PetscErrorCode EndAtHopf(Trace *trace)
{
  const LfDiagram *points = trace->diagram->points;
  const int dim = trace->branch.to.loop.dim;
  double reach[LF_MAX_VARIABLES];

  for (int b = 0; b < points->bifurcations && !trace->done; b++) {
    const LfBifurcation *hopf = &points->bifurcation[b];
    if (hopf->kind != LF_HOPF || fabs(hopf->point[dim] - trace->branch.to.loop.parameter) > 1e-2 * trace->branch.range)
      continue;
    LfLinearReach(trace->branch.field, hopf->point, hopf->point[dim], reach);
    if (!LfBranchShrinksTo(&trace->branch, hopf->point, reach)) continue;
    trace->done = trace->diagram->born[b] = true;
    PetscCall(Draw(trace, NULL, hopf, false));
  }
  return PETSC_SUCCESS;
}

static bool IsInside(const Trace *trace)
{
  const LfCycleDiagram *diagram = trace->diagram;
  const LfLoop *loop = &trace->branch.to.loop;
  const double margin = 1e-6 * trace->branch.range;
  double swing = 0;

  for (int d = 0; d < loop->dim; d++) swing = fmax(swing, trace->branch.metric.size[d] / diagram->field.scale[d]);
  return loop->parameter >= diagram->value[0] - margin && swing < HUGE_SWING && swing > 1 / PetscSqr(HUGE_SWING) &&
         loop->parameter <= diagram->value[diagram->points->stations - 1] + margin;
}

static PetscErrorCode Follow(Trace *trace)
{
  LfCycleBranch *branch = &trace->branch;
  const double longest = branch->to.loop.ln_period + ENDLESS_PERIOD;

  if (!LfFloquetExponents(branch->field, &branch->to.loop, 0, &trace->floquet)) return PETSC_SUCCESS;
  NoteStability(trace);
  while (!trace->done && IsInside(trace)) {
    LfCycleEvent end;
    const bool stuck = branch->steps >= MOST_STEPS || branch->to.loop.ln_period > longest ||
                       trace->diagram->events >= MOST_EVENTS || !LfBranchAdvance(branch);
    if (!stuck) PetscCall(PassStep(trace));
    PetscCall(EndAtHopf(trace));
    if (trace->done) break;
    const bool ends = LfFindEndOfCycles(trace->diagram->points, branch, stuck, &end);
    if (ends) PetscCall(Record(trace, &end, &(bool){0}));
    if (stuck && !ends)
      Complain(trace->diagram, "a branch of cycles could not be followed beyond", branch->to.loop.parameter);
    trace->unstable_steps += trace->doublings && LfUnstableExponents(&trace->floquet);
    trace->done = stuck || ends || trace->unstable_steps > UNSTABLE_STEPS;
  }
  return PETSC_SUCCESS;
}

/* At a centre the orbits grow while the parameter stays, and none is isolated. */
static PetscErrorCode FollowFromHopf(LfCycleDiagram *diagram, const LfBifurcation *hopf)
{
  LfScoped(ReleaseTrace) Trace trace = BeginTrace(diagram), probe = BeginTrace(diagram);
  const double value = hopf->point[diagram->field.model->dim];
  double reach[LF_MAX_VARIABLES];

  LfLinearReach(&diagram->field, hopf->point, value, reach);
  memcpy(diagram->field.scale, reach, sizeof(double) * diagram->field.model->dim);
  if (!LfBranchFromHopf(&probe.branch, hopf->point, value, hopf->frequency) ||
      !LfBranchFromHopf(&trace.branch, hopf->point, value, hopf->frequency)) {
    Complain(diagram, "no cycles could be followed from the Hopf point at", value);
    return PETSC_SUCCESS;
  }
  const double first = probe.branch.to.loop.parameter;
  bool upright = true;
  while (upright && probe.branch.steps < STEPS_OF_CENTRE)
    upright =
        LfBranchAdvance(&probe.branch) && fabs(probe.branch.to.loop.parameter - first) < 1e-11 * probe.branch.range;
  if (upright) return PETSC_SUCCESS;
  PetscCall(BeginStretch(&trace, false));
  PetscCall(Draw(&trace, NULL, hopf, true));
  return Follow(&trace);
}

static PetscErrorCode FollowDoublings(LfCycleDiagram *diagram)
{
  for (int e = 0; e < diagram->events; e++) {
    LfScoped(ReleaseTrace) Trace trace = BeginTrace(diagram);
    const LfCycleEvent event = diagram->event[e];
    if (event.kind != LF_PERIOD_DOUBLING || event.followed || event.doublings >= MOST_DOUBLINGS) continue;
    diagram->event[e].followed = true;
    trace.doublings = event.doublings + 1;
    if (!LfBranchFromDoubling(&trace.branch, &event.loop)) {
      Complain(diagram, "the doubled period could not be followed from", event.value.value);
      continue;
    }
    PetscCall(BeginStretch(&trace, false));
    PetscCall(Draw(&trace, &trace.branch.to.loop, NULL, true));
    PetscCall(Follow(&trace));
  }
  return PETSC_SUCCESS;
}

static bool LineariseFamily(const LfVectorField *field, const double *x, double parameter, LfFieldSlopes *slopes)
{
  const ptrdiff_t dim = field->model->dim;
  double point[LF_MAX_VARIABLES], both[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  LfWrapState(field->model, x, point);
  point[dim] = parameter;
  if (!LfFamilyLinearise(field->context, point, slopes->drift, both)) return false;
  for (int d = 0; d < dim; d++) {
    memcpy(slopes->jacobian + d * dim, both + d * (dim + 1), sizeof(double) * dim);
    slopes->by_parameter[d] = both[d * (dim + 1) + dim];
  }
  return true;
}

PetscErrorCode LfCycleDiagramCreate(const LfDiagram *points, const double *values, LfCycleDiagram *diagram)
{
  const LfFamily *family = points->space.family;

  *diagram = (LfCycleDiagram){points, values, .field = {family->model, family, .linearise = LineariseFamily}};
  PetscCall(LfAllocate(points->arena, points->stations, &diagram->first));
  PetscCall(LfAllocate(points->arena, points->bifurcations, &diagram->born));
  for (int s = 0; s < points->stations; s++) diagram->first[s] = -1;
  for (int b = 0; b < points->bifurcations; b++) {
    if (points->bifurcation[b].kind != LF_HOPF || diagram->born[b]) continue;
    diagram->born[b] = true;
    memcpy(diagram->field.scale, points->space.scale, sizeof(double) * family->dim);
    PetscCall(FollowFromHopf(diagram, &points->bifurcation[b]));
    PetscCall(FollowDoublings(diagram));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfCycleDiagramAdd(LfCycleDiagram *diagram, int station, const LfCycle *cycle, const double *scale)
{
  LfLoop loop = cycle->loop;
  int stretch = -1, sighting = -1;

  loop.parameter = diagram->value[station];
  memcpy(diagram->field.scale, scale, sizeof diagram->field.scale);
  if (FindSighting(diagram, station, &loop, cycle->stable) >= 0) return PETSC_SUCCESS;
  for (int way = 1; way >= -1; way -= 2) {
    LfScoped(ReleaseTrace) Trace trace = BeginTrace(diagram);
    if (stretch < 0) {
      PetscCall(BeginStretch(&trace, cycle->stable));
      PetscCall(Sight(&trace, station, &loop));
      stretch = trace.stretch;
      sighting = trace.last;
    }
    trace.stretch = stretch;
    trace.last = sighting;
    PetscCall(Draw(&trace, &loop, NULL, true));
    if (LfBranchFromLoop(&trace.branch, &loop, way))
      PetscCall(Follow(&trace));
    else
      Complain(diagram, "a branch of cycles could not be followed from", loop.parameter);
    if (trace.done && trace.last == sighting && trace.stretch != stretch) break; /* a closed loop */
  }
  return FollowDoublings(diagram);
}
