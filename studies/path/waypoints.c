/* From the user's places to the nodes of the graph. */
#include "models/compiled/natural_boundaries.h"
#include "models/periodic.h"
#include "studies/path/routes.h"

/* Of the box: places that are closer differ only by rounding. */
static const double SAME_PLACE = 1e-12;
/* A cost that keeps more than KEPT of its size from the far to the near share of the way does not fall to zero. */
static const double FAR = 1e-6, NEAR = 1e-10, KEPT = 0.5;

typedef struct {
  LfModel model;
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  LfMessage *names; /* of the fixed points */
  LfRouteGraph *graph;
  const LfWellNetwork *network;
} Planner;

bool LfPlacesCoincide(LfModel model, const LfFixedPoints *fixed, const double *a, const double *b)
{
  for (int d = 0; d < model->dim; d++)
    if (fabs(LfModelOffset(model, d, a[d], b[d])) > SAME_PLACE * (fixed->hi[d] - fixed->lo[d])) return false;
  return true;
}

static LfPlace FixedPlace(const Planner *planner, int i)
{
  LfPlace place = {.name = planner->names[i], .fixed = &planner->fixed->point[i]};

  memcpy(place.x, place.fixed->x, sizeof place.x);
  return place;
}

/* What each variable costs, for each e-fold of the distance from x, to move towards x along the line from the centre;
   or, if negative, away from it. The distance is a share of that line. */
static void CostOfApproach(const Planner *planner, const double *x, double share, double *cost)
{
  const int dim = planner->model->dim;
  const double *centre = planner->graph->centre;
  double near[LF_MAX_VARIABLES] = {0}, diffusion[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  for (int d = 0; d < dim; d++) near[d] = x[d] + share * (centre[d] - x[d]);
  (void)LfDynamicsDrift(planner->dynamics, 1, near, cost);
  (void)LfDynamicsDiffusion(planner->dynamics, 1, near, diffusion);
  for (int d = 0; d < dim; d++) cost[d] *= (near[d] - x[d]) / diffusion[d * dim + d];
}

/* If that cost does not fall near the node, its sum is infinite. */
static void JudgeAccess(const Planner *planner, LfRouteGraphNode *node)
{
  double far[LF_MAX_VARIABLES], near[LF_MAX_VARIABLES];

  node->no_way_in = node->no_way_out = -1;
  if (!planner->dynamics->noise.varies) return;
  CostOfApproach(planner, node->place.x, FAR, far);
  CostOfApproach(planner, node->place.x, NEAR, near);
  for (int d = 0; d < planner->model->dim; d++)
    if (near[d] / far[d] > KEPT) *(near[d] > 0 ? &node->no_way_in : &node->no_way_out) = d;
}

static int AddNode(const Planner *planner, const LfPlace *place)
{
  LfRouteGraph *graph = planner->graph;

  for (int n = 0; n < graph->nodes; n++)
    if (LfPlacesCoincide(planner->model, planner->fixed, graph->node[n].place.x, place->x)) return n;
  LfRouteGraphNode *node = &graph->node[graph->nodes];
  node->place = *place;
  for (int i = 0; i < planner->fixed->count && !node->place.fixed; i++)
    if (LfPlacesCoincide(planner->model, planner->fixed, planner->fixed->point[i].x, place->x))
      node->place = FixedPlace(planner, i);
  node->by_coordinates = !place->fixed && !place->cycle;
  LfJetFromModel(graph->action.jet, node->place.x, node->z);
  JudgeAccess(planner, node);
  return graph->nodes++;
}

static PetscErrorCode CheckStop(const Planner *planner, const char *option, const LfRouteGraphNode *node)
{
  const LfAction *action = &planner->graph->action;
  const int beyond = LfLimitsPassed(&planner->network->limits, node->place.x);

  LfRequire(node->place.fixed ||
                LfDynamicsDrift(planner->dynamics, 1, node->place.x, (double[LF_MAX_VARIABLES]){0}) < 0,
            planner->model->comm, "%s: the drift is not finite at %s", option, node->place.name.text);
  LfRequire(beyond < 0, planner->model->comm,
            "%s: no path leads to or from %s, since the noise or the model ends at %s = %g", option,
            node->place.name.text, LfModelVariable(planner->model, beyond / 2)->name,
            planner->network->limits.at[beyond]);
  if (!action->jet->divergence || action->duration) return PETSC_SUCCESS;
  const double spare = LfActionPotential(action, node->z);
  LfRequire(!(spare <= 0), planner->model->comm, "no path exists at -energy %g: to move at %s it needs more than %.6g",
            action->energy, node->place.name.text, action->energy - spare + 0.0);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddStop(const Planner *planner, const char *option, const char *text, LfWaypointRoute *way)
{
  const LfAction *action = &planner->graph->action;
  MPI_Comm comm = planner->model->comm;
  LfPlace place;

  LfRequire(way->stops < LF_MAX_STOPS, comm, "a route has at most %d places, its ends included", LF_MAX_STOPS);
  PetscCall(LfResolvePlace(planner->model, planner->fixed, option, text, &place));
  const int node = AddNode(planner, &place);
  LfRequire(!way->stops || node != way->stop[way->stops - 1] || !action->jet->divergence || action->duration, comm,
            "%s: at a given energy a path cannot end where it starts, at %s", option, place.name.text);
  way->stop[way->stops++] = node;
  return CheckStop(planner, option, &planner->graph->node[node]);
}

/* In a list, a place is one name, or one number for each variable. */
static PetscErrorCode AddStops(const Planner *planner, const char *option, const char *list, LfWaypointRoute *way)
{
  for (const char *item = list; item;) {
    const int words = isalpha((unsigned char)*item) || *item == '_' ? 1 : planner->model->dim;
    size_t length = strcspn(item, ",");
    for (int word = 1; word < words && item[length]; word++) length += 1 + strcspn(item + length + 1, ",");
    const LfMessage text = LfFormat("%.*s", (int)length, item);
    PetscCall(AddStop(planner, option, text.text, way));
    item = item[length] ? item + length + 1 : NULL;
  }
  return PETSC_SUCCESS;
}

static double Separation(const LfRouteGraph *graph, const double *a, const double *b)
{
  double image[LF_MAX_VARIABLES];

  LfNearestImage(graph, b, a, image);
  return LfDistance(graph->model->dim, a, image);
}

/* How far out of the way a fixed point lies: the shortest trip to it and on, between two of the stops. */
static double Remoteness(const Planner *planner, int stops, int point)
{
  const LfRouteGraph *graph = planner->graph;
  double z[LF_MAX_VARIABLES], least = INFINITY;

  if (LfLimitsPassed(&planner->network->limits, planner->fixed->point[point].x) >= 0) return INFINITY;
  LfJetFromModel(graph->action.jet, planner->fixed->point[point].x, z);
  for (int a = 0; a < stops; a++)
    for (int b = 0; b <= a; b++) {
      const double *first = graph->node[a].z, *second = graph->node[b].z;
      least =
          fmin(least, Separation(graph, first, z) + Separation(graph, z, second) - Separation(graph, first, second));
    }
  return least;
}

static bool IsInNetwork(const LfWellNetwork *network, const LfFixedPoint *point)
{
  for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++)
    if (gate->saddle == point) return true;
  return LfNetworkWell(network, (LfWell){point, NULL}) != LF_NO_WELL;
}

static void AddCycles(const Planner *planner)
{
  const LfCycles *cycles = planner->fixed->cycles;

  for (int c = 0; cycles && c < cycles->count; c++) {
    LfPlace place = {.name = LfFormat("%s", cycles->cycle[c].name), .cycle = &cycles->cycle[c]};
    for (int d = 0; d < planner->model->dim; d++) place.x[d] = place.cycle->x[d].value;
    bool known = false;
    for (int n = 0; n < planner->graph->nodes; n++) known |= planner->graph->node[n].place.cycle == place.cycle;
    if (!known) (void)AddNode(planner, &place);
  }
}

static void AddHubs(const Planner *planner)
{
  const int stops = planner->graph->nodes, count = planner->fixed->count;
  double remoteness[LF_MAX_FIXED_POINTS];

  for (int i = 0; i < count; i++) {
    remoteness[i] = Remoteness(planner, stops, i);
    if (IsInNetwork(planner->network, &planner->fixed->point[i])) remoteness[i] = -1 / (1 + fabs(remoteness[i]));
  }
  for (int i = 0; i < count; i++) {
    int nearer = 0;
    for (int k = 0; k < count; k++)
      nearer += remoteness[k] < remoteness[i] || (remoteness[k] == remoteness[i] && k < i);
    const LfPlace place = FixedPlace(planner, i);
    if (nearer < LF_MAX_HUBS && remoteness[i] < INFINITY) (void)AddNode(planner, &place);
  }
  AddCycles(planner);
}

/* Why a route has an infinite action; empty if it does not. */
static LfMessage FindObstacle(const LfRouteGraph *graph, const LfWaypointRoute *way)
{
  for (int s = 0; s + 1 < way->stops; s++) {
    const LfRouteGraphNode *from = &graph->node[way->stop[s]], *to = &graph->node[way->stop[s + 1]];
    const bool trapped = from->no_way_out >= 0;
    if (from == to || !(trapped || to->no_way_in >= 0)) continue;
    return LfFormat("no path can %s %s against the drift, since the noise on %s vanishes there",
                    trapped ? "leave" : "reach", (trapped ? from : to)->place.name.text,
                    LfModelVariable(graph->model, trapped ? from->no_way_out : to->no_way_in)->name);
  }
  return (LfMessage){0};
}

/* The user has not asked for the way back, and so does not lose the others with it. */
static PetscErrorCode CheckRoutes(const LfRouteGraph *graph, LfWaypointRoute *ways, LfWarnings *warnings)
{
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++) {
    const LfMessage obstacle = FindObstacle(graph, &ways[role]);
    if (!obstacle.text[0]) continue;
    LfRequire(role == LF_WAY_BACK, graph->model->comm, "%s", obstacle.text);
    LfWarn(warnings, "there is no way back: %s", obstacle.text);
    ways[role].stops = 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlanRoutes(LfStudy study, const LfWellNetwork *network, LfRouteGraph *graph,
                            LfWaypointRoute ways[LF_ROUTE_ROLES], LfWarnings *warnings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfFixedPoints *fixed = graph->space->fixed;
  Planner planner = {study->model, graph->space->dynamics, fixed, .graph = graph, network};
  LfWaypointRoute *out = &ways[LF_WAY_OUT], *back = &ways[LF_WAY_BACK];
  int *order;

  PetscCall(LfNameFixedPoints(study->model, fixed, &arena, &planner.names, &order));
  PetscCall(AddStop(&planner, "-from", study->from, out));
  PetscCall(AddStops(&planner, "-via", study->path.via, out));
  PetscCall(AddStop(&planner, "-to", study->to, out));
  for (; back->stops < out->stops; back->stops++) back->stop[back->stops] = out->stop[out->stops - 1 - back->stops];
  if (study->path.versus) PetscCall(AddStop(&planner, "-from", study->from, &ways[LF_RIVAL]));
  PetscCall(AddStops(&planner, "-versus", study->path.versus, &ways[LF_RIVAL]));
  AddHubs(&planner);
  return CheckRoutes(graph, ways, warnings);
}
