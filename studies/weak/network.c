#include "studies/weak/network.h"

#include "studies/problem/targets.h"

/* In fewer variables the search for fixed points leaves no gaps. */
enum { MANY_VARIABLES = 3 };

typedef struct {
  const LfFixedPoint *saddle;
  LfFall side[2];
} Pass;

typedef struct {
  LfWellNetwork *network;
  int surveyed; /* of the fixed points */
  int passes;
  Pass *pass;
} Survey;

static bool AreSame(LfWell a, LfWell b)
{
  return a.point == b.point && a.cycle == b.cycle;
}

static LfWell EndOf(const LfFall *fall)
{
  return (LfWell){fall->point, fall->cycle};
}

int LfNetworkWell(const LfWellNetwork *network, LfWell well)
{
  for (int w = 0; w < network->wells; w++)
    if (AreSame(network->well[w], well)) return w;
  return LF_NO_WELL;
}

static bool Counts(const LfWellNetwork *network, const LfFixedPoint *point)
{
  return point && LfLimitsPassed(&network->limits, point->x) < 0;
}

static PetscErrorCode FollowNewSaddles(Survey *survey)
{
  LfWellNetwork *network = survey->network;
  const LfFixedPoints *fixed = network->space->fixed;

  for (; survey->surveyed < fixed->count; survey->surveyed++) {
    const LfFixedPoint *point = &fixed->point[survey->surveyed];
    if (!LfIsPass(point) || !Counts(network, point)) continue;
    PetscCall(LfGrow(network->arena, survey->passes, &survey->pass));
    Pass *pass = &survey->pass[survey->passes++];
    pass->saddle = point;
    for (int side = 0; side < 2; side++)
      PetscCall(LfFallOff(network->space, point, NULL, side, network->arena, &pass->side[side]));
  }
  return PETSC_SUCCESS;
}

static void AddNeighbours(const Survey *survey)
{
  LfWellNetwork *network = survey->network;

  for (const Pass *pass = survey->pass; pass < survey->pass + survey->passes; pass++)
    for (int side = 0; side < 2; side++) {
      const LfWell beyond = EndOf(&pass->side[!side]);
      if (LfNetworkWell(network, EndOf(&pass->side[side])) == LF_NO_WELL) continue;
      if (!(beyond.cycle || Counts(network, beyond.point)) || LfNetworkWell(network, beyond) != LF_NO_WELL) continue;
      if (network->wells < LF_MAX_WELLS)
        network->well[network->wells++] = beyond;
      else
        network->obstacle = LfFormat("the model has more than %d attractors", LF_MAX_WELLS);
    }
}

/* A saddle whose two sides fall into one attractor changes no state. */
static PetscErrorCode AddGates(const Pass *pass, LfWellNetwork *network)
{
  for (int side = 0; side < 2 && !AreSame(EndOf(&pass->side[0]), EndOf(&pass->side[1])); side++) {
    const LfGate gate = {LfNetworkWell(network, EndOf(&pass->side[side])),
                         LfNetworkWell(network, EndOf(&pass->side[!side])), pass->saddle, pass->side[side],
                         .fall = pass->side[!side]};
    if (gate.from == LF_NO_WELL) continue;
    PetscCall(LfGrow(network->arena, network->gates, &network->gate));
    network->gate[network->gates] = gate;
    PetscCall(LfGateFindWays(network, &network->gate[network->gates++]));
  }
  return PETSC_SUCCESS;
}

/* A cycle that does not attract may still be the lowest pass out of a focus. */
static PetscErrorCode LookForCycles(LfWellNetwork *network)
{
  LfFixedPoints *fixed = network->space->fixed, searched = *fixed;
  LfCycleScope scope = LF_CYCLES_IF_ANY_ATTRACTS;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (point->stability == LF_STABLE && fabs(point->imaginary[0]) > fabs(point->real[0])) scope = LF_ALL_CYCLES;
  PetscCall(LfFindNamedCycles(network->space->dynamics, scope, network->arena, &searched));
  network->obstacle = searched.cycles->doubt;
  if (network->obstacle.text[0] || !searched.cycles->count) return PETSC_SUCCESS;
  fixed->cycles = searched.cycles;
  LfStateSpaceMeasure(network->space->dynamics, fixed, network->space);
  return PETSC_SUCCESS;
}

/* An unstable cycle whose two sides fall into one attractor, as after a doubling of the period, changes no state. */
static PetscErrorCode FindRims(LfWellNetwork *network)
{
  const LfCycles *cycles = network->space->fixed->cycles;

  for (int c = 0; cycles && c < cycles->count; c++) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    LfFall fall[2];
    if (cycles->cycle[c].stable) continue;
    for (int side = 0; side < 2; side++)
      PetscCall(LfFallOff(network->space, NULL, &cycles->cycle[c], side, &arena, &fall[side]));
    for (int side = 0; side < 2 && !AreSame(EndOf(&fall[0]), EndOf(&fall[1])); side++) {
      const int w = LfNetworkWell(network, EndOf(&fall[side]));
      if (w != LF_NO_WELL) network->rim[w] = &cycles->cycle[c];
    }
  }
  return PETSC_SUCCESS;
}

LfMessage LfNetworkBlameRim(const LfWellNetwork *network, int from, int to)
{
  bool visited[LF_MAX_WELLS] = {0};
  int queue[LF_MAX_WELLS] = {from}, count = 1;

  visited[from] = true;
  for (int k = 0; k < count; k++) {
    if (network->rim[queue[k]])
      return LfFormat("%s may be left over the unstable limit cycle %s, and the rate of that has no limiting prefactor",
                      LfWellName(network, queue[k]), network->rim[queue[k]]->name);
    for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++) {
      if (gate->from != queue[k] || gate->to == LF_NO_WELL || gate->to == to || visited[gate->to]) continue;
      visited[gate->to] = true;
      queue[count++] = gate->to;
    }
  }
  return (LfMessage){0};
}

static PetscErrorCode FindWells(LfWell attractor, Survey *survey)
{
  LfWellNetwork *network = survey->network;

  network->well[network->wells++] = attractor;
  for (int searched = 0; searched < network->wells && !network->obstacle.text[0]; searched++) {
    const LfFixedPoint *point = network->well[searched].point;
    if (point && network->hamiltonian->dim >= MANY_VARIABLES) LfSearchRound(network->space, point);
    PetscCall(FollowNewSaddles(survey));
    AddNeighbours(survey);
  }
  return FindRims(network);
}

PetscErrorCode LfNetworkExplore(LfWell attractor, LfWellNetwork *network)
{
  const LfFixedPoints *fixed = network->space->fixed;
  Survey survey = {.network = network};
  int *order;

  if (!network->hamiltonian)
    network->obstacle = LfFormat("the second derivatives of the model's formulas are too large");
  if (!fixed->incomplete && !network->obstacle.text[0]) PetscCall(LookForCycles(network));
  if (!fixed->incomplete && !network->obstacle.text[0]) PetscCall(FindWells(attractor, &survey));
  if (fixed->incomplete) network->obstacle = LfFormat("the fixed points are too many, or are not isolated");
  for (int k = 0; k < survey.passes && !network->obstacle.text[0]; k++) PetscCall(AddGates(&survey.pass[k], network));
  return LfNameFixedPoints(network->space->dynamics->model, fixed, network->arena, &network->names, &order);
}
