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

int LfNetworkWell(const LfWellNetwork *network, const LfFixedPoint *point)
{
  for (int w = 0; w < network->wells; w++)
    if (network->well[w] == point) return w;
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
      const LfFixedPoint *beyond = pass->side[!side].point;
      if (LfNetworkWell(network, pass->side[side].point) == LF_NO_WELL) continue;
      if (!Counts(network, beyond) || LfNetworkWell(network, beyond) != LF_NO_WELL) continue;
      if (network->wells < LF_MAX_WELLS)
        network->well[network->wells++] = beyond;
      else
        network->obstacle = LfFormat("the model has more than %d attractors", LF_MAX_WELLS);
    }
}

/* A path from the far side has crossed the other basin first. */
static void DropWaysFromBeyond(LfGate *gate)
{
  for (LfInstanton **place = &gate->ways.first; *place;) {
    const LfTimedPath *path = LfInstantonPath(*place);
    const double *crest = (*place)->crossing->crest;
    const int dim = path->dim;
    const double side = LfDot(dim, crest, gate->rise.x + dim) - LfDot(dim, crest, gate->rise.x);
    int k = path->steps - 1;
    while (k &&
           LfQuadraticForm(dim, (*place)->crossing->spread, LfTimedMomentum(path, k)) < 1e-5 * (*place)->action.value)
      k--;
    if (side * LfDot(dim, crest, LfTimedMomentum(path, k)) > 0)
      *place = (*place)->next;
    else
      place = &(*place)->next;
  }
}

static PetscErrorCode FindWays(const LfWellNetwork *network, LfGate *gate)
{
  const LfFixedPoint *attractor = network->well[gate->from];
  const int dim = network->hamiltonian->dim;
  const double *landing = gate->rise.x + (ptrdiff_t)(gate->rise.count - 1) * dim;
  LfCrossing *crossing;

  PetscCall(LfAllocate(network->arena, 1, &crossing));
  crossing->hamiltonian = network->hamiltonian;
  crossing->cut = LfCutFor(network->tolerance);
  crossing->max_steps = network->max_steps;
  crossing->end[0].fixed = attractor;
  crossing->end[1].fixed = gate->saddle;
  for (int d = 0; d < dim; d++) {
    crossing->end[0].x[d] = attractor->x[d];
    crossing->end[1].x[d] = gate->saddle->x[d] + (attractor->x[d] - landing[d]);
  }
  if (!LfCrossingMeasure(network->space->extent, crossing) || !LfCrossingHasCrest(crossing)) return PETSC_SUCCESS;
  PetscCall(LfFindInstantons(crossing, true, network->arena, &gate->ways));
  DropWaysFromBeyond(gate);
  for (LfInstanton *way = gate->ways.first; way; way = way->next)
    while (way->action.error > network->tolerance / 3 * way->action.value && !way->corners && LfInstantonCanRefine(way))
      PetscCall(LfInstantonRefine(network->arena, way));
  return PETSC_SUCCESS;
}

/* A saddle whose two sides fall into one attractor changes no state. */
static PetscErrorCode AddGates(const Pass *pass, LfWellNetwork *network)
{
  for (int side = 0; side < 2 && pass->side[0].point != pass->side[1].point; side++) {
    const LfGate gate = {LfNetworkWell(network, pass->side[side].point),
                         LfNetworkWell(network, pass->side[!side].point), pass->saddle, pass->side[side],
                         .fall = pass->side[!side]};
    if (gate.from == LF_NO_WELL) continue;
    PetscCall(LfGrow(network->arena, network->gates, &network->gate));
    network->gate[network->gates] = gate;
    PetscCall(FindWays(network, &network->gate[network->gates++]));
  }
  return PETSC_SUCCESS;
}

/* A cycle that does not attract may still be the lowest pass out of a focus. */
static PetscErrorCode LookForCycles(LfWellNetwork *network)
{
  const LfFixedPoints *fixed = network->space->fixed;
  LfCycleScope scope = LF_CYCLES_IF_ANY_ATTRACTS;
  LfCycles cycles;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (point->stability == LF_STABLE && fabs(point->imaginary[0]) > fabs(point->real[0])) scope = LF_ALL_CYCLES;
  PetscCall(LfFindCycles(network->space->dynamics, fixed, scope, network->arena, &cycles));
  if (cycles.count)
    network->obstacle =
        LfFormat("the model has %s limit cycle, and the formula is for attractors and saddles that are points",
                 cycles.cycle[0].stable ? "a stable" : "an unstable");
  else
    network->obstacle = cycles.doubt;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindWells(const LfFixedPoint *attractor, Survey *survey)
{
  LfWellNetwork *network = survey->network;

  network->well[network->wells++] = attractor;
  for (int searched = 0; searched < network->wells && !network->obstacle.text[0]; searched++) {
    if (network->hamiltonian->dim >= MANY_VARIABLES) LfSearchRound(network->space, network->well[searched]);
    PetscCall(FollowNewSaddles(survey));
    AddNeighbours(survey);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkExplore(const LfFixedPoint *attractor, LfWellNetwork *network)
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
