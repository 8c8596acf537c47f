/* From the user's places to the nodes of the network. */
#include "studies/path/journey.h"

#include <ctype.h>

typedef struct {
  LfModel model;
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  LfMessage *names; /* of the fixed points */
  LfNetwork *network;
} Planner;

/* The same but for rounding. */
static bool Coincide(const Planner *planner, const double *a, const double *b)
{
  for (int d = 0; d < planner->model->dim; d++)
    if (fabs(a[d] - b[d]) > 1e-12 * (planner->fixed->hi[d] - planner->fixed->lo[d])) return false;
  return true;
}

static LfPlace FixedPlace(const Planner *planner, int i)
{
  LfPlace place = {.name = planner->names[i], .fixed = &planner->fixed->point[i]};

  memcpy(place.x, place.fixed->x, sizeof place.x);
  return place;
}

static int AddNode(const Planner *planner, const LfPlace *place)
{
  LfNetwork *network = planner->network;

  for (int n = 0; n < network->nodes; n++)
    if (Coincide(planner, network->node[n].place.x, place->x)) return n;
  LfNetworkNode *node = &network->node[network->nodes];
  node->place = *place;
  for (int i = 0; i < planner->fixed->count && !node->place.fixed; i++)
    if (Coincide(planner, planner->fixed->point[i].x, place->x)) node->place = FixedPlace(planner, i);
  LfJetFromModel(network->action.jet, node->place.x, node->z);
  return network->nodes++;
}

static PetscErrorCode CheckStop(const Planner *planner, const char *option, const LfNetworkNode *node)
{
  const LfAction *action = &planner->network->action;
  double outputs[LF_MAX_JET];

  const bool smooth = LfJetAt(action->jet, node->z, outputs);
  LfRequire(node->place.fixed ||
                LfDynamicsDrift(planner->dynamics, 1, node->place.x, (double[LF_MAX_VARIABLES]){0}) < 0,
            planner->model->comm, "%s: the drift is not finite at %s", option, node->place.name.text);
  if (!smooth || !action->jet->divergence || action->duration) return PETSC_SUCCESS;
  const double spare = LfActionPotential(action, outputs, 1);
  LfRequire(spare > 0, planner->model->comm, "no path exists at -energy %g: to move at %s it needs more than %.6g",
            action->energy, node->place.name.text, action->energy - spare + 0.0);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddStop(const Planner *planner, const char *option, const char *text, LfPathJourney *journey)
{
  const LfAction *action = &planner->network->action;
  MPI_Comm comm = planner->model->comm;
  LfPlace place;

  LfRequire(journey->stops < LF_MAX_STOPS, comm, "a route has at most %d places, its ends included", LF_MAX_STOPS);
  PetscCall(LfResolvePlace(planner->model, planner->fixed, option, text, &place));
  const int node = AddNode(planner, &place);
  LfRequire(!journey->stops || node != journey->stop[journey->stops - 1] || !action->jet->divergence ||
                action->duration,
            comm, "%s: at a given energy a path cannot end where it starts, at %s", option, place.name.text);
  journey->stop[journey->stops++] = node;
  return CheckStop(planner, option, &planner->network->node[node]);
}

/* In a list, a place is one name, or one number for each variable. */
static PetscErrorCode AddStops(const Planner *planner, const char *option, const char *list, LfPathJourney *journey)
{
  for (const char *item = list; item;) {
    const int words = isalpha((unsigned char)*item) || *item == '_' ? 1 : planner->model->dim;
    size_t length = strcspn(item, ",");
    LfMessage text = {0};
    for (int word = 1; word < words && item[length]; word++) length += 1 + strcspn(item + length + 1, ",");
    LfAppend(&text, "%.*s", (int)length, item);
    PetscCall(AddStop(planner, option, text.text, journey));
    item = item[length] ? item + length + 1 : NULL;
  }
  return PETSC_SUCCESS;
}

/* How far out of the way a fixed point lies: the shortest trip to it and on, between two of the stops. */
static double Remoteness(const Planner *planner, int stops, int point)
{
  const LfNetwork *network = planner->network;
  const int dim = planner->model->dim;
  double z[LF_MAX_VARIABLES], least = INFINITY;

  LfJetFromModel(network->action.jet, planner->fixed->point[point].x, z);
  for (int a = 0; a < stops; a++)
    for (int b = 0; b <= a; b++) {
      const double *first = network->node[a].z, *second = network->node[b].z;
      least = fmin(least, LfDistance(dim, first, z) + LfDistance(dim, z, second) - LfDistance(dim, first, second));
    }
  return least;
}

static void AddHubs(const Planner *planner, LfWarnings *warnings)
{
  const int stops = planner->network->nodes, count = planner->fixed->count;
  double remoteness[LF_MAX_FIXED_POINTS];

  for (int i = 0; i < count; i++) remoteness[i] = Remoteness(planner, stops, i);
  for (int i = 0; i < count; i++) {
    int nearer = 0;
    for (int k = 0; k < count; k++)
      nearer += remoteness[k] < remoteness[i] || (remoteness[k] == remoteness[i] && k < i);
    const LfPlace place = FixedPlace(planner, i);
    if (nearer < LF_MAX_HUBS) (void)AddNode(planner, &place);
  }
  if (count > LF_MAX_HUBS || planner->fixed->incomplete)
    LfWarn(warnings, "routes were tried through only %d of the fixed points; one through the others may cost less",
           PetscMin(count, LF_MAX_HUBS));
}

PetscErrorCode LfPlanJourneys(LfStudy study, const LfDynamics *dynamics, const LfFixedPoints *fixed, LfNetwork *network,
                              LfPathJourney journeys[LF_JOURNEYS], LfWarnings *warnings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Planner planner = {study->model, dynamics, fixed, NULL, network};
  LfPathJourney *out = &journeys[LF_WAY_OUT], *back = &journeys[LF_WAY_BACK];
  int *order;

  PetscCall(LfNameFixedPoints(study->model, fixed, &arena, &planner.names, &order));
  PetscCall(AddStop(&planner, "-from", study->from, out));
  PetscCall(AddStops(&planner, "-via", study->path.via, out));
  PetscCall(AddStop(&planner, "-to", study->to, out));
  for (; back->stops < out->stops; back->stops++) back->stop[back->stops] = out->stop[out->stops - 1 - back->stops];
  if (study->path.versus) PetscCall(AddStop(&planner, "-from", study->from, &journeys[LF_RIVAL]));
  PetscCall(AddStops(&planner, "-versus", study->path.versus, &journeys[LF_RIVAL]));
  AddHubs(&planner, warnings);
  return PETSC_SUCCESS;
}
