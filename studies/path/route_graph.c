#include "studies/path/route_graph.h"

#include <float.h>

/* The floor takes every strand at the bottom of its error bar, and so bounds the action from below. The choice does
   too, but passes over strands that have failed, and takes one that grazes a fixed point at the top of its bar: the
   legs through that point win unless they are proven worse. */
typedef enum { FLOOR, CHOICE } Outlook;

static bool IsOnsagerMachlup(const LfNetwork *network)
{
  return network->action.jet->divergence;
}

static double Weigh(const LfNetwork *network, const LfStrand *strand, Outlook outlook)
{
  const LfEstimate cost = strand->cost;

  if (outlook == CHOICE && !LfStrandIsSound(strand) && !LfStrandCanRefine(strand, network->most_steps)) return INFINITY;
  if (outlook == CHOICE && strand->grazes) return cost.value + cost.error;
  return fmax(cost.value - cost.error, IsOnsagerMachlup(network) ? -DBL_MAX : 0);
}

static double WeighLink(const LfNetwork *network, Outlook outlook, LfLeg *leg)
{
  const LfLink *link = &network->link[leg->from][leg->to];
  double least = link->explored ? INFINITY : 0;

  if (network->node[leg->from].no_way_out >= 0 || network->node[leg->to].no_way_in >= 0) return INFINITY;
  for (LfStrand *strand = link->strands; strand; strand = strand->next) {
    const double weight = Weigh(network, strand, outlook);
    if (weight < least) least = weight, leg->strand = strand;
  }
  return least;
}

/* Dijkstra's method. Returns the weight, which is infinite if there is no way. */
static double Shortest(const LfNetwork *network, int from, int to, Outlook outlook, LfRoute *route)
{
  double distance[LF_MAX_NODES];
  LfLeg arrival[LF_MAX_NODES] = {0};
  bool closed[LF_MAX_NODES];

  for (int n = 0; n < LF_MAX_NODES; n++) {
    distance[n] = INFINITY;
    closed[n] = n != to && (n == from || IsOnsagerMachlup(network) || !network->node[n].place.fixed);
  }
  *route = (LfRoute){0};
  double so_far = 0;
  for (int here = from; here >= 0;) {
    int nearest = -1;
    for (int n = 0; n < network->nodes; n++) {
      if (closed[n]) continue;
      LfLeg leg = {here, n, NULL};
      const double total = so_far + WeighLink(network, outlook, &leg);
      if (total < distance[n]) distance[n] = total, arrival[n] = leg;
      if (distance[n] < (nearest < 0 ? INFINITY : distance[nearest])) nearest = n;
    }
    if (nearest >= 0) closed[nearest] = true, so_far = distance[nearest];
    here = nearest == to ? -1 : nearest;
  }
  if (distance[to] == INFINITY) return INFINITY;
  for (int n = to; !route->legs || n != from; n = arrival[n].from) route->legs++;
  for (int n = to, k = route->legs; k > 0; n = arrival[n].from) route->leg[--k] = arrival[n];
  return distance[to];
}

/* Adds up the legs. Returns whether they all are sound. */
static bool Assess(const LfNetwork *network, double floor, double relative, double absolute, LfRoute *route)
{
  double cost = 0, cost_error = 0, scale = 0;
  bool timed = true;

  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++) {
    const LfStrand *strand = leg->strand;
    if (!strand || !LfStrandIsSound(strand)) return false;
    route->action.value += strand->action.value, route->action.error += strand->action.error;
    cost += strand->cost.value, cost_error += strand->cost.error, scale += LfStrandLatest(strand)->scale;
    timed &= !IsOnsagerMachlup(network) || strand->duration.error <= relative * strand->duration.value;
  }
  const bool may_be_zero = fabs(route->action.value) <= route->action.error;
  route->action.error += fmax(cost - cost_error - floor, 0);
  const double size = fabs(route->action.value), error = route->action.error;
  /* A path that follows the flow costs nothing, and nothing has no relative error. */
  const bool vanishes = may_be_zero && error <= fmax(1e-4 * relative, 1e-12) * scale + 1e-80;
  route->accurate = route->legs && timed && error <= absolute && (error <= relative * size || vanishes);
  return route->legs;
}

/* How much there is to gain from work on a leg; negative if none can be done. */
static double Urgency(const LfNetwork *network, const LfLeg *leg)
{
  if (!leg->strand) return INFINITY;
  if (!LfStrandCanRefine(leg->strand, network->most_steps)) return -1;
  return LfStrandIsSound(leg->strand) ? leg->strand->action.error : DBL_MAX;
}

static const LfLeg *MostUrgent(const LfNetwork *network, const LfRoute *route, const LfLeg *most)
{
  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++)
    if (Urgency(network, leg) > (most ? Urgency(network, most) : -1)) most = leg;
  return most;
}

/* Guesses that began apart often end as one spiral, which needs refining only once. */
static bool IsTwinOf(const LfStrand *strand, const LfStrand *other)
{
  static const double SAME_CURVE = 0.01, SAME_VALUE = 0.002;
  const int steps = strand->curve.steps;
  const bool ahead =
      other->curve.steps > steps || (other->levels >= strand->levels && other->failures <= strand->failures);

  if (other == strand || other->hopeless || other->curve.steps % steps || !ahead) return false;
  return LfStrandLatest(other)->value <= (1 + SAME_VALUE) * LfStrandLatest(strand)->value &&
         LfCurveGap(&strand->curve, &other->curve) < SAME_CURVE;
}

static void DropIfTwin(LfLink *link, const LfStrand *strand)
{
  bool twin = false;

  for (const LfStrand *other = link->strands; other; other = other->next) twin |= IsTwinOf(strand, other);
  for (LfStrand **place = &link->strands; twin && *place; place = &(*place)->next)
    if (*place == strand) {
      *place = strand->next;
      return;
    }
}

static PetscErrorCode Improve(LfNetwork *network, const LfLeg *leg)
{
  network->improvements++;
  if (leg->strand)
    PetscCall(LfStrandRefine(&network->action, network->arena, leg->strand));
  else
    PetscCall(LfExploreLink(network, leg->from, leg->to));
  for (LfStrand *strand = network->link[leg->from][leg->to].strands; strand; strand = strand->next) {
    if (leg->strand && strand != leg->strand) continue;
    const double corners = LfCornerErrors(network, leg->from, leg->to, &strand->curve);
    strand->grazes = corners > 0, strand->cost.error += corners, strand->action.error += corners;
    PetscCall(PetscInfo(NULL, "%s to %s in %d steps: %.10g +- %.2g%s%s\n", network->node[leg->from].place.name.text,
                        network->node[leg->to].place.name.text, strand->curve.steps, strand->cost.value,
                        strand->cost.error, strand->failures ? ", not settled" : "", strand->grazes ? ", grazes" : ""));
  }
  if (leg->strand && leg->strand->failures && !IsOnsagerMachlup(network))
    DropIfTwin(&network->link[leg->from][leg->to], leg->strand);
  return PETSC_SUCCESS;
}

/* Where the cheapest curves run into points at which the energy allows no motion, there is no minimum to find. */
static PetscErrorCode CheckEnergy(const LfNetwork *network, int from, int to, const LfRoute *lowest)
{
  const LfStrand *strand = lowest->legs ? lowest->leg[0].strand : NULL;
  const bool forbidden =
      strand ? strand->failures && LfStrandLatest(strand)->forbidden : network->link[from][to].forbidden;

  LfRequire(!forbidden, network->model->comm,
            "no path from %s to %s exists at -energy %g: it would come to a halt on the way; raise the energy, or give "
            "-duration",
            network->node[from].place.name.text, network->node[to].place.name.text, network->action.energy);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindRoute(LfNetwork *network, int from, int to, double relative, double absolute, LfRoute *route)
{
  LfRoute lowest;
  bool sound;

  *route = (LfRoute){.accurate = true};
  if (from == to && !IsOnsagerMachlup(network)) return PETSC_SUCCESS;
  for (;;) {
    const double floor = Shortest(network, from, to, FLOOR, &lowest);
    (void)Shortest(network, from, to, CHOICE, route);
    sound = Assess(network, floor, relative, absolute, route);
    if (route->accurate) return PETSC_SUCCESS;
    const LfLeg *leg = MostUrgent(network, &lowest, MostUrgent(network, route, NULL));
    if (!leg) break;
    PetscCall(Improve(network, leg));
  }
  PetscCall(CheckEnergy(network, from, to, &lowest));
  PetscCheck(sound, network->model->comm, PETSC_ERR_NOT_CONVERGED,
             "the optimiser found no path of least action from %s to %s; between them the drift and the noise must be "
             "finite and smooth, and the noise positive",
             network->node[from].place.name.text, network->node[to].place.name.text);
  return PETSC_SUCCESS;
}
