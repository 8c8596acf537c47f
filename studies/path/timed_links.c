/* Links as paths in time: those that the chain of wells has found, those that end on a cycle, and all if the noise
   leaves a direction out. */
#include "studies/path/route_graph.h"

enum { POINTS_ON_A_CYCLE = 64 };

/* Of the terms that cancel in the action: a smaller cost is that of following the flow. */
static const double FREE_COST = 1e-8;
/* Costs this close, on steps of their own, are those of mirror images. */
static const double SAME_COST = 1e-4;

/* A path in the model's variables, and the phases at which it leaves and meets cycles. */
typedef struct {
  int count;
  const double *x;
  const LfCycle *cycle[2];
  double phase[2];
} Trace;

static int CountArc(const Trace *trace, int side)
{
  const double share = trace->phase[side] - floor(trace->phase[side]);
  return trace->cycle[side] ? (int)ceil(POINTS_ON_A_CYCLE * (side ? 1 - share : share)) : 0;
}

/* Point i of a trace. Before and after its own it runs along the cycles, from and to their phase 0. */
static void TracePoint(const Trace *trace, int dim, int i, double *x)
{
  const int own = PetscClipInterval(i, 0, trace->count - 1), side = i > own;
  double here[LF_MAX_VARIABLES], there[LF_MAX_VARIABLES];

  memcpy(x, trace->x + (ptrdiff_t)own * dim, sizeof(double) * dim);
  if (i == own) return;
  const double phase = trace->phase[side], whole = floor(phase) + side;
  LfCycleAt(trace->cycle[side], phase, here, NULL);
  LfCycleAt(trace->cycle[side], phase + (whole - phase) * abs(i - own) / CountArc(trace, side), there, NULL);
  for (int d = 0; d < dim; d++) x[d] += there[d] - here[d];
}

/* Like any curve, it begins on the first turn of the periodic variables. */
static PetscErrorCode Draw(const LfJet *jet, const Trace *trace, const double *start, LfArena *arena, LfCurve *curve)
{
  const int before = CountArc(trace, 0), dim = jet->dim;
  double x[LF_MAX_VARIABLES], turns[LF_MAX_VARIABLES] = {0};

  PetscCall(LfCurveCreate(arena, dim, before + trace->count - 1 + CountArc(trace, 1), curve));
  if (trace->cycle[0]) LfCycleAt(trace->cycle[0], floor(trace->phase[0]), turns, NULL);
  if (trace->cycle[0]) LfAddMultiple(dim, -1, start, turns);
  for (int i = 0; i <= curve->steps; i++) {
    TracePoint(trace, dim, i - before, x);
    LfAddMultiple(dim, -1, turns, x);
    LfJetFromModel(jet, x, LfCurvePoint(curve, i));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfLocalPathAdopt(const LfJet *jet, LfArena *arena, LfLocalPath *path)
{
  const LfInstanton *instanton = path->instanton;
  const LfCrossing *crossing = instanton->crossing;
  const LfTimedPath *fine = LfInstantonPath(instanton), *coarse = &instanton->level[LF_FINEST - 1].path;
  const Trace trace = {
      fine->steps + 1, fine->x, {crossing->end[0].cycle, crossing->end[1].cycle}, {fine->phase[0], fine->phase[1]}};

  path->levels = instanton->levels;
  path->hopeless = !LfInstantonCanRefine(instanton);
  path->cost = path->action = instanton->action;
  path->descent[LF_FINEST] = (LfDescent){
      .value = instanton->action.value, .scale = crossing->scale, .settled = true, .rough = instanton->jumps};
  memset(path->shift, 0, sizeof path->shift);
  for (ptrdiff_t i = 0; i <= coarse->steps; i++)
    for (int d = 0; d < fine->dim; d++)
      path->shift[d] = fmax(path->shift[d], fabs(LfTimedPoint(fine, 2 * i)[d] - LfTimedPoint(coarse, i)[d]));
  return Draw(jet, &trace, crossing->end[0].x, arena, &path->curve);
}

static PetscErrorCode AddPath(LfRouteGraph *graph, int from, int to, LfLocalPath **added)
{
  LfRouteEdge *link = &graph->link[from][to];

  PetscCall(LfAllocate(graph->arena, 1, added));
  **added = (LfLocalPath){.timed = true, .next = link->paths};
  link->paths = *added;
  link->explored = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddInstantons(LfRouteGraph *graph, int from, int to, const LfInstantons *ways)
{
  for (LfInstanton *way = ways->first; way; way = way->next) {
    LfLocalPath *path;
    PetscCall(AddPath(graph, from, to, &path));
    path->instanton = way;
    PetscCall(LfLocalPathAdopt(graph->action.jet, graph->arena, path));
    for (LfLocalPath *other = path->next; other; other = other->next)
      if (fabs(other->cost.value - path->cost.value) < SAME_COST * path->cost.value)
        other->mirrored = path->mirrored = true;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddFall(LfRouteGraph *graph, int from, int to, const LfFall *fall)
{
  const Trace trace = {fall->count, fall->x, {NULL, fall->cycle}, {0, fall->phase}};
  LfLocalPath *path;

  PetscCall(AddPath(graph, from, to, &path));
  path->levels = LF_LEVELS;
  path->hopeless = true;
  return Draw(graph->action.jet, &trace, NULL, graph->arena, &path->curve);
}

static bool Attracts(const LfPlace *place)
{
  return place->cycle ? place->cycle->stable : place->fixed && place->fixed->stability == LF_STABLE;
}

/* The way by which the flow leads from one node to an attractor, or NULL. */
static PetscErrorCode FindFall(LfRouteGraph *graph, int from, int to, const LfFall **found)
{
  LfRouteGraphNode *node = &graph->node[from];
  const LfPlace *start = &node->place, *end = &graph->node[to].place;

  *found = NULL;
  for (int side = 0; side < (LfIsHub(node) ? 2 : 1) && !Attracts(start); side++) {
    LfFall *fall = &node->fall[side];
    if (!fall->count && LfIsHub(node))
      PetscCall(LfFallOff(graph->space, start->fixed, start->cycle, side, graph->arena, fall));
    if (!fall->count) PetscCall(LfFallFrom(graph->space, start->x, graph->arena, fall));
    if (fall->point == end->fixed && fall->cycle == end->cycle) *found = fall;
  }
  return PETSC_SUCCESS;
}

/* A path enters a basin where the flow on its edge comes to rest, so that is the only link that its attractor needs. */
static PetscErrorCode EnterBasin(LfRouteGraph *graph, int from, int to, bool *done)
{
  const LfFall *fall;

  PetscCall(FindFall(graph, from, to, &fall));
  if (fall) PetscCall(AddFall(graph, from, to, fall));
  for (int n = 0; n < graph->nodes && !fall; n++)
    if (LfIsHub(&graph->node[n])) PetscCall(FindFall(graph, n, to, &fall));
  *done = fall;
  return PETSC_SUCCESS;
}

static bool IsFree(const LfRouteEdge *link)
{
  for (const LfLocalPath *path = link->paths; path; path = path->next)
    if (path->cost.value < FREE_COST * LfLocalPathLatest(path)->scale) return true;
  return false;
}

static PetscErrorCode ExploreImage(LfRouteGraph *graph, int from, int to, int image)
{
  const LfPlace *start = &graph->node[from].place, *end = &graph->node[to].place;
  double z[LF_MAX_VARIABLES];
  LfCrossing *crossing;
  LfInstantons ways;

  PetscCall(LfAllocate(graph->arena, 1, &crossing));
  crossing->hamiltonian = graph->hamiltonian;
  crossing->cut = graph->cut;
  crossing->max_steps = graph->max_steps;
  crossing->end[0] = (LfPathEnd){.fixed = start->fixed, .cycle = start->cycle};
  crossing->end[1] = (LfPathEnd){.fixed = end->fixed, .cycle = end->cycle};
  memcpy(crossing->end[0].x, start->x, sizeof start->x);
  LfImage(graph, graph->node[from].z, graph->node[to].z, image, z);
  LfJetToModel(graph->action.jet, z, crossing->end[1].x);
  if (!LfCrossingMeasure(graph->space->extent, crossing)) return PETSC_SUCCESS;
  PetscCall(LfFindInstantons(crossing, false, graph->arena, &ways));
  return AddInstantons(graph, from, to, &ways);
}

PetscErrorCode LfExploreLinkInTime(LfRouteGraph *graph, int from, int to)
{
  bool done = false;

  graph->link[from][to].explored = true;
  if (Attracts(&graph->node[to].place)) PetscCall(EnterBasin(graph, from, to, &done));
  for (int image = 0; image < LfCountImages(graph->model) && !done && !IsFree(&graph->link[from][to]); image++)
    PetscCall(ExploreImage(graph, from, to, image));
  return PETSC_SUCCESS;
}

static int NodeOf(const LfRouteGraph *graph, const LfFixedPoint *point, const LfCycle *cycle)
{
  for (int n = 0; n < graph->nodes; n++)
    if (graph->node[n].place.fixed == point && graph->node[n].place.cycle == cycle) return n;
  return -1;
}

PetscErrorCode LfLinkGates(const LfWellNetwork *network, LfRouteGraph *graph)
{
  for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++) {
    const LfWell well = network->well[gate->from];
    const int from = NodeOf(graph, well.point, well.cycle), over = NodeOf(graph, gate->saddle, NULL);
    bool smooth = true;
    if (from < 0 || over < 0) continue;
    for (const LfInstanton *way = gate->ways.first; way; way = way->next) smooth &= !way->corners;
    if (smooth) PetscCall(AddInstantons(graph, from, over, &gate->ways));
    PetscCall(AddFall(graph, over, from, &gate->rise));
  }
  return PETSC_SUCCESS;
}
