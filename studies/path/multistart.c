/* The first guesses that a link gets. */
#include "studies/path/route_graph.h"
#include "support/cache.h"

/* Curves this close are one minimum, and costs this close are those of mirror images. */
static const double SAME_CURVE = 0.01, SAME_COST = 1e-9;
/* Of the terms that cancel in the action: a smaller cost is that of following the flow, and a larger is a climb. */
static const double FREE_COST = 1e-6, CLIMBING_COST = 0.05;
/* Of a curve's cost and of those terms: a thinned curve that adds more has lost a winding. */
static const double THINNING_LOSS = 0.05, THINNING_SLACK = 5e-4;

enum { SHAPE_STEPS = 128, RIDE_STEPS = 2048, LEAST_RIDES = 3, MAX_FLATTENINGS = 6 };

/* Of the straight line's length. */
static const double BOW = 0.35;

/* Of a cost: more than two first curves of one minimum differ by. */
static const double CLEAR_GAIN = 0.01;

typedef struct {
  LfRouteGraph *graph;
  LfRouteEdge *link;
  const LfRouteGraphNode *from, *to;
  int dim;
  double end[LF_MAX_VARIABLES]; /* the image of `to` at hand */
  LfCurve shape;                /* the guess at hand */
  bool redundant;               /* a guess has ended as a chain of other links */
} Explorer;

static bool IsBetter(const LfLocalPath *a, const LfLocalPath *b)
{
  return a->failures == b->failures ? a->cost.value < b->cost.value : a->failures < b->failures;
}

/* The same minimum, or its mirror image. */
static bool AreAlike(const LfLocalPath *a, const LfLocalPath *b)
{
  if (a->curve.steps != b->curve.steps) return false;
  return LfCurveGap(&a->curve, &b->curve) < SAME_CURVE ||
         fabs(a->cost.value - b->cost.value) < SAME_COST * fabs(a->cost.value);
}

/* At a corner |f| is shaped like a V, on which the midpoint rule errs by up to a quarter of the step times |f| at the
   step's farther end. That error changes too erratically for refinement to reveal it. */
static double StepError(const LfJet *jet, const LfCurve *curve, int i)
{
  double middle[LF_MAX_VARIABLES], v[LF_MAX_VARIABLES], f[LF_MAX_JET], speed = 0;
  LfMetric metric;

  for (int d = 0; d < curve->dim; d++) {
    v[d] = LfCurvePoint(curve, i + 1)[d] - LfCurvePoint(curve, i)[d];
    middle[d] = LfCurvePoint(curve, i)[d] + v[d] / 2;
  }
  if (!LfMetricAt(jet, middle, &metric)) return 0;
  for (int end = i; end <= i + 1; end++)
    if (LfJetAt(jet, LfCurvePoint(curve, end), f)) speed = fmax(speed, sqrt(LfMetricSquare(&metric, f)));
  return sqrt(LfMetricSquare(&metric, v)) * speed / 4;
}

static double CornerError(const LfRouteGraph *graph, const LfCurve *curve, const double *corner)
{
  double error = 0, image[LF_MAX_VARIABLES];

  for (int i = 0; i < curve->steps; i++) {
    LfNearestImage(graph, corner, LfCurvePoint(curve, i), image);
    if (LfCurveGrazes(curve, i, image)) error = fmax(error, StepError(graph->action.jet, curve, i));
  }
  return error;
}

double LfCornerErrors(const LfRouteGraph *graph, int from, int to, const LfCurve *curve)
{
  double error = 0;

  for (int n = 0; n < graph->nodes && !graph->action.jet->divergence; n++)
    if (n != from && n != to && graph->node[n].place.fixed) error += CornerError(graph, curve, graph->node[n].z);
  return error;
}

/* A path that has to climb into an attractor's basin slides along the basin's edge for nothing, and so enters where the
   flow on that edge comes to rest. If that is a fixed point, the links to it and from it are the same path. */
static bool IsRedundant(const Explorer *explorer, const LfLocalPath *path)
{
  const LfRouteGraph *graph = explorer->graph;
  const LfFixedPoint *end = explorer->to->place.fixed;
  const int from = (int)(explorer->from - graph->node), to = (int)(explorer->to - graph->node);

  return end && end->stability == LF_STABLE && path->cost.value > CLIMBING_COST * LfLocalPathLatest(path)->scale &&
         LfCornerErrors(graph, from, to, &path->curve) > 0;
}

static PetscErrorCode KeepMirror(const Explorer *explorer, LfLocalPath mirror)
{
  for (const LfLocalPath *known = explorer->link->mirrors; known; known = known->next)
    if (known->curve.steps == mirror.curve.steps && LfCurveGap(&known->curve, &mirror.curve) < SAME_CURVE)
      return PETSC_SUCCESS;
  mirror.next = explorer->link->mirrors;
  return LfAllocateCopy(explorer->graph->arena, 1, &mirror, &explorer->link->mirrors);
}

static PetscErrorCode Keep(Explorer *explorer, const LfCurve *guess)
{
  LfLocalPath path, **place = &explorer->link->paths;

  PetscCall(LfLocalPathBegin(&explorer->graph->action, guess, &path));
  explorer->link->forbidden |= LfLocalPathLatest(&path)->forbidden;
  if (!isfinite(path.cost.value)) return PETSC_SUCCESS;
  if (IsRedundant(explorer, &path)) {
    explorer->redundant = true;
    return PETSC_SUCCESS;
  }
  while (*place && !AreAlike(*place, &path)) place = &(*place)->next;
  if (*place && path.cost.value > FREE_COST * LfLocalPathLatest(&path)->scale) {
    const bool apart = LfCurveGap(&(*place)->curve, &path.curve) >= SAME_CURVE;
    path.mirrored = (*place)->mirrored |= apart;
    if (apart) PetscCall(KeepMirror(explorer, IsBetter(&path, *place) ? **place : path));
  }
  if (*place && !IsBetter(&path, *place)) return PETSC_SUCCESS;
  if (!*place) PetscCall(LfAllocate(explorer->graph->arena, 1, place));
  path.next = (*place)->next;
  **place = path;
  return PETSC_SUCCESS;
}

/* With a given duration, even the first curve's steps must be short beside the flow's fastest time. */
static PetscErrorCode CountTimedSteps(const Explorer *explorer, int *steps)
{
  const LfRouteGraph *graph = explorer->graph;
  const double rate = LfMeasureFlowScales(graph->action.jet, explorer->from->z, explorer->end).rate;
  const double needed = LF_FIRST_STEPS * exp2(ceil(log2(fmax(rate * graph->action.duration / LF_FIRST_STEPS, 1))));

  LfRequire(4 * needed <= graph->max_steps, graph->model->comm,
            "the duration %g is %.3g times the flow's fastest time, which takes -max_points %.0f or more",
            graph->action.duration, rate * graph->action.duration, 4 * needed);
  *steps = (int)needed;
  return PETSC_SUCCESS;
}

static PetscErrorCode TryShape(Explorer *explorer, int steps)
{
  const LfAction *action = &explorer->graph->action;
  LfCurve guess;

  PetscCall(LfCurveCreate(explorer->graph->arena, explorer->dim, steps, &guess));
  PetscCall(action->duration ? LfGuessPace(action, &explorer->shape, &guess) : LfCurveSpread(&explorer->shape, &guess));
  return Keep(explorer, &guess);
}

/* The fewest steps that keep the windings of a curve, and so its low cost. */
static PetscErrorCode Thin(const Explorer *explorer, const LfCurve *curve, const LfDescent *descent, LfCurve *thin)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRouteGraph *graph = explorer->graph;

  for (int steps = LF_FIRST_STEPS;; steps *= 2) {
    LfActionSum sum;
    PetscCall(LfCurveCreate(graph->arena, explorer->dim, steps, thin));
    PetscCall(LfCurveSpread(curve, thin));
    PetscCall(LfActionSumCreate(&graph->action, steps, &arena, &sum));
    const double excess = LfActionEvaluate(&sum, thin) - descent->value - graph->action.energy * descent->duration;
    if (excess < THINNING_LOSS * fabs(descent->value) + THINNING_SLACK * descent->scale) return PETSC_SUCCESS;
    if (steps >= RIDE_STEPS / 2 || 8 * steps > graph->max_steps) return PETSC_SUCCESS;
  }
}

/* A curve winds itself up only slowly under the geometric action. Given time enough, it does so at once: for a linear
   flow, in one Newton step. */
static PetscErrorCode TryRide(Explorer *explorer, double duration, int steps, LfDescent *descent)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfAction timed = {.jet = explorer->graph->action.jet, .duration = duration};
  LfCurve ride, guess;

  PetscCall(LfCurveCreate(&arena, explorer->dim, steps, &ride));
  LfGuessRide(timed.jet, explorer->from->z, explorer->end, duration, &ride);
  PetscCall(LfDescendBriefly(&timed, &ride, descent));
  if (!isfinite(descent->value)) return PETSC_SUCCESS;
  PetscCall(Thin(explorer, &ride, descent, &guess));
  return Keep(explorer, &guess);
}

static PetscErrorCode TryRides(Explorer *explorer, int steps)
{
  const LfAction *action = &explorer->graph->action;
  LfCurve ride;

  if (action->duration) {
    PetscCall(LfCurveCreate(explorer->graph->arena, explorer->dim, steps, &ride));
    LfGuessRide(action->jet, explorer->from->z, explorer->end, action->duration, &ride);
    return Keep(explorer, &ride);
  }
  const LfFlowScales flow = LfMeasureFlowScales(action->jet, explorer->from->z, explorer->end);
  const double longest = RIDE_STEPS / (2 * flow.rate);
  double duration = 3 * flow.crossing, before = INFINITY;
  /* A flow that turns fast and decays slowly needs many windings: rides get longer for as long as that pays. */
  for (int rides = 1; flow.turns; rides++, duration *= 4) {
    const double time = fmin(duration, longest);
    LfDescent descent;
    PetscCall(TryRide(explorer, time, (int)fmin(LF_FIRST_STEPS + 2 * time * flow.rate, RIDE_STEPS), &descent));
    const bool pays = descent.value < (1 - CLEAR_GAIN) * before && descent.value > FREE_COST * descent.scale;
    if (!(duration < longest) || (rides >= LEAST_RIDES && !pays)) break;
    before = descent.value;
  }
  return PETSC_SUCCESS;
}

/* Nothing beats following the flow. */
static bool IsFree(const Explorer *explorer)
{
  for (const LfLocalPath *path = explorer->link->paths; path; path = path->next)
    if (!path->failures && path->cost.value < FREE_COST * LfLocalPathLatest(path)->scale)
      return !explorer->graph->action.jet->divergence;
  return false;
}

static bool IsPassable(const Explorer *explorer)
{
  for (int i = 1; i < explorer->shape.steps; i++)
    if (isnan(LfActionPotential(&explorer->graph->action, LfCurvePoint(&explorer->shape, i)))) return false;
  return true;
}

/* An arc that leaves the region where the model is defined is flattened. */
static void ShapeArc(Explorer *explorer, int arc)
{
  for (int flattenings = 0; flattenings <= MAX_FLATTENINGS; flattenings++) {
    LfGuessArc(explorer->from->z, explorer->end, arc, ldexp(BOW, -flattenings), &explorer->shape);
    if (!arc || IsPassable(explorer)) return;
  }
}

/* An Onsager-Machlup path is one smooth leg, so the fixed points can guide it only as guesses. */
static PetscErrorCode TryDetours(Explorer *explorer, int steps)
{
  const LfRouteGraph *graph = explorer->graph;
  double middle[LF_MAX_VARIABLES], via[LF_MAX_VARIABLES];

  for (int d = 0; d < explorer->dim; d++) middle[d] = (explorer->from->z[d] + explorer->end[d]) / 2;
  for (const LfRouteGraphNode *hub = graph->node; hub < graph->node + graph->nodes; hub++) {
    if (!hub->place.fixed || hub == explorer->from || hub == explorer->to) continue;
    LfNearestImage(graph, hub->z, middle, via);
    LfGuessDetour(explorer->from->z, via, explorer->end, &explorer->shape);
    PetscCall(TryShape(explorer, steps));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ExploreImage(Explorer *explorer)
{
  const LfAction *action = &explorer->graph->action;
  int steps = LF_FIRST_STEPS;

  explorer->redundant = false;
  if (action->duration) PetscCall(CountTimedSteps(explorer, &steps));
  for (int arc = 0; arc < LfCountArcs(explorer->dim) && !IsFree(explorer) && !explorer->redundant; arc++) {
    ShapeArc(explorer, arc);
    PetscCall(TryShape(explorer, steps));
  }
  if (action->jet->divergence) PetscCall(TryDetours(explorer, steps));
  return explorer->dim == 1 || IsFree(explorer) ? PETSC_SUCCESS : TryRides(explorer, steps);
}

/* In a sweep the best curve of a link is kept, in the model's variables. */
static PetscErrorCode Remember(const Explorer *explorer, const LfCurve *curve, LfCacheEntry *kept)
{
  const ptrdiff_t dim = explorer->dim;
  LfCurve shape = explorer->shape;
  double *x = kept->content;

  if (!x) PetscCall(LfAllocate(&kept->arena, (SHAPE_STEPS + 1) * dim, &x));
  PetscCall(LfCurveSpread(curve, &shape));
  for (int i = 0; i <= SHAPE_STEPS; i++)
    LfJetToModel(explorer->graph->action.jet, LfCurvePoint(&shape, i), x + i * dim);
  kept->content = x;
  return PETSC_SUCCESS;
}

/* The last run's curve, drawn to the present ends. */
static void Recall(Explorer *explorer, const double *x)
{
  const LfCurve *shape = &explorer->shape;
  double *first = LfCurvePoint(shape, 0), *last = LfCurvePoint(shape, SHAPE_STEPS);

  for (int i = 0; i <= SHAPE_STEPS; i++)
    LfJetFromModel(explorer->graph->action.jet, x + (ptrdiff_t)i * explorer->dim, LfCurvePoint(shape, i));
  LfNearestImage(explorer->graph, explorer->to->z, last, explorer->end);
  for (int d = 0; d < explorer->dim; d++) {
    for (int i = 1; i < SHAPE_STEPS; i++)
      LfCurvePoint(shape, i)[d] +=
          ((SHAPE_STEPS - i) * (explorer->from->z[d] - first[d]) + i * (explorer->end[d] - last[d])) / SHAPE_STEPS;
    first[d] = explorer->from->z[d];
    last[d] = explorer->end[d];
  }
}

static const LfLocalPath *Best(const LfLocalPath *paths)
{
  const LfLocalPath *best = paths;

  for (const LfLocalPath *path = paths; path; path = path->next)
    if (IsBetter(path, best)) best = path;
  return best;
}

/* A minimum that a sweep has found once is not lost again. But the last run's curve counts only where it clearly beats
   the fresh guesses, so that the numbers otherwise do not depend on the order of the runs. */
static PetscErrorCode TryEarlierCurve(Explorer *explorer)
{
  LfRouteEdge *link = explorer->link;
  const LfRouteEdge fresh = *link;
  const LfLocalPath *best = Best(fresh.paths);
  LfCacheEntry *kept;

  LfMessage key = LfFormat("%s to %s", explorer->from->place.name.text, explorer->to->place.name.text);
  PetscCall(LfCacheFind(explorer->graph->model->cache, "path", key.text, strlen(key.text), &kept));
  if (!kept || !best) return PETSC_SUCCESS;
  if (kept->content && !IsFree(explorer)) {
    link->paths = NULL;
    Recall(explorer, kept->content);
    PetscCall(TryShape(explorer, best->curve.steps));
    LfLocalPath *recalled = link->paths;
    *link = fresh;
    if (recalled && !recalled->failures &&
        recalled->cost.value < best->cost.value - CLEAR_GAIN * fabs(best->cost.value)) {
      recalled->next = fresh.paths;
      best = link->paths = recalled;
    }
  }
  return Remember(explorer, &best->curve, kept);
}

PetscErrorCode LfExploreLink(LfRouteGraph *graph, int from, int to)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Explorer explorer = {graph, &graph->link[from][to], &graph->node[from], &graph->node[to], .dim = graph->model->dim};

  PetscCall(LfCurveCreate(&arena, explorer.dim, SHAPE_STEPS, &explorer.shape));
  explorer.link->explored = true;
  for (int image = 0; image < LfCountImages(graph->model); image++) {
    LfImage(graph, explorer.from->z, explorer.to->z, image, explorer.end);
    PetscCall(ExploreImage(&explorer));
  }
  return TryEarlierCurve(&explorer);
}
