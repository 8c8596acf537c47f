#include "studies/path/route_graph.h"

/* An action that may be zero is known well enough at this share of the tolerance, relative to the terms that cancel in
 * it, or at their rounding. */
static const double ZERO_SHARE = 1e-4, ROUNDING = 1e-12;

/* The floor takes every local path at the bottom of its error bar, and so bounds the action from below. The choice does
   too, but passes over local paths that have failed, and takes one that grazes a fixed point at the top of its bar: the
   legs through that point win unless they are proven worse. What is known is the choice among the links that have been
   explored. */
typedef enum { FLOOR, CHOICE, KNOWN } Outlook;

static bool IsOnsagerMachlup(const LfRouteGraph *graph)
{
  return graph->action.jet->divergence;
}

static double Weigh(const LfRouteGraph *graph, const LfLocalPath *path, Outlook outlook)
{
  const LfEstimate cost = path->cost;

  if (outlook != FLOOR && !LfLocalPathIsSound(path) && !LfLocalPathCanRefine(path, graph->max_steps)) return INFINITY;
  if (outlook != FLOOR && path->grazes) return cost.value + cost.error;
  return fmax(cost.value - cost.error, IsOnsagerMachlup(graph) ? -DBL_MAX : 0);
}

static double WeighLink(const LfRouteGraph *graph, Outlook outlook, LfLeg *leg)
{
  const LfRouteEdge *link = &graph->link[leg->from][leg->to];
  double least = link->explored || outlook == KNOWN ? INFINITY : 0;

  if (graph->node[leg->from].no_way_out >= 0 || graph->node[leg->to].no_way_in >= 0) return INFINITY;
  for (LfLocalPath *path = link->paths; path; path = path->next) {
    const double weight = Weigh(graph, path, outlook);
    if (weight < least) {
      least = weight;
      leg->path = path;
    }
  }
  return least;
}

/* Dijkstra's method. Returns the weight, which is infinite if there is no way. */
static double Shortest(const LfRouteGraph *graph, int from, int to, Outlook outlook, LfRoute *route)
{
  double distance[LF_MAX_NODES];
  LfLeg arrival[LF_MAX_NODES] = {0};
  bool closed[LF_MAX_NODES];

  for (int n = 0; n < LF_MAX_NODES; n++) {
    distance[n] = INFINITY;
    closed[n] = n != to && (n == from || IsOnsagerMachlup(graph) || !LfIsHub(&graph->node[n]));
  }
  *route = (LfRoute){0};
  double so_far = 0;
  for (int here = from; here >= 0;) {
    int nearest = -1;
    for (int n = 0; n < graph->nodes; n++) {
      if (closed[n]) continue;
      LfLeg leg = {here, n, NULL};
      const double total = so_far + WeighLink(graph, outlook, &leg);
      if (total < distance[n]) {
        distance[n] = total;
        arrival[n] = leg;
      }
      if (distance[n] < (nearest < 0 ? INFINITY : distance[nearest])) nearest = n;
    }
    if (nearest >= 0) {
      closed[nearest] = true;
      so_far = distance[nearest];
    }
    here = nearest == to ? -1 : nearest;
  }
  if (distance[to] == INFINITY) return INFINITY;
  for (int n = to; !route->legs || n != from; n = arrival[n].from) route->legs++;
  for (int n = to, k = route->legs; k > 0; n = arrival[n].from) route->leg[--k] = arrival[n];
  return distance[to];
}

/* Adds up the legs. Returns whether they all are sound. */
static bool Assess(const LfRouteGraph *graph, double floor, double relative, double absolute, LfRoute *route)
{
  double cost = 0, cost_error = 0, scale = 0;
  bool timed = true;

  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++) {
    const LfLocalPath *path = leg->path;
    if (!path || !LfLocalPathIsSound(path)) return false;
    route->action = LfEstimateSum(route->action, path->action);
    cost += path->cost.value;
    cost_error += path->cost.error;
    scale += LfLocalPathLatest(path)->scale;
    timed &= !IsOnsagerMachlup(graph) || path->duration.error <= relative * path->duration.value;
  }
  const bool may_be_zero = fabs(route->action.value) <= route->action.error;
  route->action.error += fmax(cost - cost_error - floor, 0);
  const double size = fabs(route->action.value), error = route->action.error;
  /* A path that follows the flow costs nothing, and nothing has no relative error. */
  const bool vanishes = may_be_zero && error <= fmax(ZERO_SHARE * relative, ROUNDING) * scale + 1e-80;
  route->accurate = route->legs && timed && error <= absolute && (error <= relative * size || vanishes);
  return route->legs;
}

/* How much there is to gain from work on a leg; negative if none can be done. */
static double Urgency(const LfRouteGraph *graph, const LfLeg *leg)
{
  if (!leg->path) return INFINITY;
  if (!LfLocalPathCanRefine(leg->path, graph->max_steps)) return -1;
  return LfLocalPathIsSound(leg->path) ? leg->path->action.error : DBL_MAX;
}

static const LfLeg *MostUrgent(const LfRouteGraph *graph, const LfRoute *route, const LfLeg *most)
{
  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++)
    if (Urgency(graph, leg) > (most ? Urgency(graph, most) : -1)) most = leg;
  return most;
}

/* Guesses that began apart often end as one spiral, which needs refining only once. */
static bool IsTwinOf(const LfLocalPath *path, const LfLocalPath *other)
{
  static const double SAME_CURVE = 0.01, SAME_VALUE = 0.002;
  const int steps = path->curve.steps;
  const bool ahead = other->curve.steps > steps || (other->levels >= path->levels && other->failures <= path->failures);

  if (other == path || other->hopeless || other->curve.steps % steps || !ahead) return false;
  return LfLocalPathLatest(other)->value <= (1 + SAME_VALUE) * LfLocalPathLatest(path)->value &&
         LfCurveGap(&path->curve, &other->curve) < SAME_CURVE;
}

static void DropIfTwin(LfRouteEdge *link, const LfLocalPath *path)
{
  bool twin = false;

  for (const LfLocalPath *other = link->paths; other; other = other->next) twin |= IsTwinOf(path, other);
  for (LfLocalPath **place = &link->paths; twin && *place; place = &(*place)->next)
    if (*place == path) {
      *place = path->next;
      return;
    }
}

static PetscErrorCode WorkOn(LfRouteGraph *graph, const LfLeg *leg)
{
  const bool timed =
      graph->action.jet->singular ||
      (!IsOnsagerMachlup(graph) && (graph->node[leg->from].place.cycle || graph->node[leg->to].place.cycle));

  graph->improvements++;
  graph->searched |= !leg->path;
  if (!leg->path) return (timed ? LfExploreLinkInTime : LfExploreLink)(graph, leg->from, leg->to);
  if (!leg->path->timed) return LfLocalPathRefine(&graph->action, graph->arena, leg->path);
  PetscCall(LfInstantonRefine(graph->arena, leg->path->instanton));
  return LfLocalPathAdopt(graph->action.jet, graph->arena, leg->path);
}

static PetscErrorCode Improve(LfRouteGraph *graph, const LfLeg *leg)
{
  PetscCall(WorkOn(graph, leg));
  for (LfLocalPath *path = graph->link[leg->from][leg->to].paths; path; path = path->next) {
    if (leg->path && path != leg->path) continue;
    const double corners = path->timed ? 0 : LfCornerErrors(graph, leg->from, leg->to, &path->curve);
    path->grazes = corners > 0;
    path->cost.error += corners;
    path->action.error += corners;
    PetscCall(PetscInfo(NULL, "%s to %s in %d steps: %.10g +- %.2g%s%s\n", graph->node[leg->from].place.name.text,
                        graph->node[leg->to].place.name.text, path->curve.steps, path->cost.value, path->cost.error,
                        path->failures ? ", not settled" : "", path->grazes ? ", grazes" : ""));
  }
  if (leg->path && leg->path->failures && !IsOnsagerMachlup(graph))
    DropIfTwin(&graph->link[leg->from][leg->to], leg->path);
  return PETSC_SUCCESS;
}

/* Where the cheapest curves run into points at which the energy allows no motion, there is no minimum to find. */
static PetscErrorCode CheckEnergy(const LfRouteGraph *graph, int from, int to, const LfRoute *lowest)
{
  const LfLocalPath *path = lowest->legs ? lowest->leg[0].path : NULL;
  const bool forbidden = path ? path->failures && LfLocalPathLatest(path)->forbidden : graph->link[from][to].forbidden;

  LfRequire(!forbidden, graph->model->comm,
            "no path from %s to %s exists at -energy %g: it would come to a halt on the way; raise the energy, or give "
            "-duration",
            graph->node[from].place.name.text, graph->node[to].place.name.text, graph->action.energy);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindRoute(LfRouteGraph *graph, int from, int to, double relative, double absolute, LfRoute *route)
{
  LfRoute lowest;
  bool sound;

  *route = (LfRoute){.accurate = true};
  if (from == to && !IsOnsagerMachlup(graph)) return PETSC_SUCCESS;
  const double bound = graph->node[from].bounded_to == &graph->node[to] ? graph->node[from].least_action : 0;
  for (;;) {
    /* A known route that attains the bound leaves no need to look for others. */
    if (Shortest(graph, from, to, KNOWN, route) <= (1 + relative / 10) * bound && bound > 0) {
      (void)Assess(graph, bound, relative, absolute, route);
      if (route->accurate) return PETSC_SUCCESS;
    }
    const double floor = Shortest(graph, from, to, FLOOR, &lowest);
    (void)Shortest(graph, from, to, CHOICE, route);
    sound = Assess(graph, floor, relative, absolute, route);
    if (route->accurate) return PETSC_SUCCESS;
    const LfLeg *leg = MostUrgent(graph, &lowest, MostUrgent(graph, route, NULL));
    if (!leg) break;
    PetscCall(Improve(graph, leg));
  }
  PetscCall(CheckEnergy(graph, from, to, &lowest));
  PetscCheck(sound, graph->model->comm, PETSC_ERR_NOT_CONVERGED,
             "the optimiser found no path of least action from %s to %s; between them the drift and the noise must be "
             "finite and smooth, and the noise %s",
             graph->node[from].place.name.text, graph->node[to].place.name.text,
             graph->action.jet->singular ? "must be able to steer the variables that have none" : "positive");
  return PETSC_SUCCESS;
}

static LfEstimate Cost(const LfRoute *route)
{
  LfEstimate cost = {0};

  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++)
    if (leg->path) cost = LfEstimateSum(cost, leg->path->cost);
  return cost;
}

static bool Takes(const LfRoute *route, const LfLocalPath *path)
{
  bool takes = false;

  for (int l = 0; l < route->legs; l++) takes |= route->leg[l].path == path;
  return takes;
}

/* The search for the routes that tie with the best one. */
typedef struct {
  LfRouteGraph *graph;
  const LfRoute *best;
  Outlook outlook;
  LfArena *arena;
  int ties;
  LfRoute *tie;
} Rivalry;

/* The lightest route that takes a given leg. Returns whether it may be as cheap as the best. A path that grazes a fixed
   point stands for the legs through it, and those have their own turn. */
static bool FindRival(const Rivalry *rivalry, LfLeg leg, LfRoute *rival)
{
  const LfRouteGraph *graph = rivalry->graph;
  const int from = rivalry->best->leg->from, to = rivalry->best->leg[rivalry->best->legs - 1].to;
  const LfEstimate best = Cost(rivalry->best);
  double weight = leg.path ? Weigh(graph, leg.path, FLOOR) : WeighLink(graph, rivalry->outlook, &leg);
  LfRoute rest = {0};

  *rival = rest;
  if (weight > best.value + best.error || (leg.path && (leg.path->grazes || Takes(rivalry->best, leg.path))))
    return false;
  if (leg.from != from) weight += Shortest(graph, from, leg.from, rivalry->outlook, rival);
  if (leg.to != to) weight += Shortest(graph, leg.to, to, rivalry->outlook, &rest);
  if (weight > best.value + best.error || rival->legs + rest.legs >= LF_MAX_NODES) return false;
  rival->leg[rival->legs++] = leg;
  for (int l = 0; l < rest.legs; l++) rival->leg[rival->legs++] = rest.leg[l];
  return true;
}

/* NULL if the rival is known well enough, or cannot be known better. */
static const LfLeg *WeakestLeg(const Rivalry *rivalry, const LfRoute *rival)
{
  const double enough = 2 * Cost(rivalry->best).error + ZERO_SHARE * fabs(Cost(rivalry->best).value);
  const LfLeg *weakest = NULL;

  for (const LfLeg *leg = rival->leg; leg < rival->leg + rival->legs; leg++)
    if (Urgency(rivalry->graph, leg) > (weakest ? Urgency(rivalry->graph, weakest) : enough) &&
        !Takes(rivalry->best, leg->path))
      weakest = leg;
  return weakest;
}

static PetscErrorCode TryRival(Rivalry *rivalry, LfLeg leg)
{
  LfRoute rival;

  while (FindRival(rivalry, leg, &rival)) {
    const LfLeg *weakest = WeakestLeg(rivalry, &rival);
    if (!weakest) {
      PetscCall(LfGrow(rivalry->arena, rivalry->ties, &rivalry->tie));
      rivalry->tie[rivalry->ties++] = rival;
      break;
    }
    PetscCall(Improve(rivalry->graph, weakest));
    if (!leg.path && rivalry->graph->link[leg.from][leg.to].explored) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TryLink(Rivalry *rivalry, int from, int to)
{
  LfRouteEdge *link = &rivalry->graph->link[from][to];

  if (!link->explored) PetscCall(TryRival(rivalry, (LfLeg){from, to, NULL}));
  for (LfLocalPath *path = link->paths; path; path = path->next) PetscCall(TryRival(rivalry, (LfLeg){from, to, path}));
  for (LfLocalPath *path = link->mirrors; path; path = path->next)
    PetscCall(TryRival(rivalry, (LfLeg){from, to, path}));
  return PETSC_SUCCESS;
}

/* Where the chain of wells bounds the action, no link needs exploring, as in LfFindRoute. */
PetscErrorCode LfFindTies(LfRouteGraph *graph, const LfRoute *best, LfArena *arena, int *count, LfRoute **ties)
{
  Rivalry rivalry = {graph, best, graph->searched ? FLOOR : KNOWN, .arena = arena};
  const int from = best->leg->from, to = best->legs ? best->leg[best->legs - 1].to : from;
  const bool chains = !IsOnsagerMachlup(graph);

  for (int a = 0; a < graph->nodes && best->legs; a++)
    for (int b = 0; b < graph->nodes; b++) {
      const bool leaves = a == from || (chains && a != to && LfIsHub(&graph->node[a]));
      const bool arrives = b == to || (chains && b != from && b != a && LfIsHub(&graph->node[b]));
      if (leaves && arrives) PetscCall(TryLink(&rivalry, a, b));
    }
  *count = rivalry.ties;
  *ties = rivalry.tie;
  return PETSC_SUCCESS;
}
