/* The paths of least action from a well to a saddle on the border of its basin. */
#include "models/periodic.h"
#include "studies/weak/network.h"

/* Of a fixed point's distance from the nearer end of a path: a path that comes so near goes through it. */
static const double GRAZING = 0.05;

/* Such a path has crossed the other basin first. */
static bool ComesFromBeyond(const LfGate *gate, const LfInstanton *way)
{
  const LfTimedPath *path = LfInstantonPath(way);
  const double *crest = way->crossing->crest;
  const int dim = path->dim;
  const double side = LfDot(dim, crest, gate->rise.x + dim) - LfDot(dim, crest, gate->rise.x);
  int k = path->steps - 1;

  while (k && LfQuadraticForm(dim, way->crossing->spread, LfTimedMomentum(path, k)) < 1e-5 * way->action.value) k--;
  return side * LfDot(dim, crest, LfTimedMomentum(path, k)) > 0;
}

/* Such a path is two paths in a row. If it goes through another saddle, that one's gate has counted it already. */
static bool PassesAnotherPoint(const LfStateSpace *space, const LfInstanton *way)
{
  const LfTimedPath *path = LfInstantonPath(way);
  const LfPathEnd *end = way->crossing->end;

  for (const LfFixedPoint *point = space->fixed->point; point < space->fixed->point + space->fixed->count; point++) {
    if (point == end[0].fixed || point == end[1].fixed || (point->stability != LF_STABLE && point->imaginary[0] != 0))
      continue;
    const double room = fmin(LfStateDistance(space, point->x, end[0].x), LfStateDistance(space, point->x, end[1].x));
    for (int k = 0; k <= path->steps; k++)
      if (LfStateDistance(space, point->x, LfTimedPoint(path, k)) < GRAZING * room) return true;
  }
  return false;
}

/* If only detours are left, the cheapest stays, without a prefactor: it bounds the rate. */
static void DropDetours(const LfStateSpace *space, LfGate *gate)
{
  LfInstanton *cheapest = NULL;

  for (LfInstanton **place = &gate->ways.first, *way; (way = *place);) {
    const bool beyond = ComesFromBeyond(gate, way);
    if (!beyond && !PassesAnotherPoint(space, way)) {
      place = &way->next;
      continue;
    }
    if (!beyond && (!cheapest || way->action.value < cheapest->action.value)) cheapest = way;
    *place = way->next;
  }
  if (gate->ways.first || !cheapest) return;
  gate->ways.first = cheapest;
  cheapest->next = NULL;
  cheapest->rated = false;
  cheapest->ln_prefactor = LF_UNKNOWN;
}

/* The saddle lies on that turn of the periodic variables from which the flow leads to the well. */
static void SetEnds(const LfWellNetwork *network, const LfGate *gate, LfPathEnd end[2])
{
  const LfWell well = network->well[gate->from];
  LfModel model = network->space->dynamics->model;
  const double *landing = gate->rise.x + (ptrdiff_t)(gate->rise.count - 1) * model->dim, *saddle = gate->saddle->x;

  end[0] = (LfPathEnd){.fixed = well.point, .cycle = well.cycle};
  end[1] = (LfPathEnd){.fixed = gate->saddle};
  for (int d = 0; d < model->dim; d++) {
    const double x = end[0].x[d] = well.point ? well.point->x[d] : well.cycle->x[d].value;
    end[1].x[d] = well.point ? saddle[d] + (x - landing[d]) : x + LfModelOffset(model, d, x, saddle[d]);
  }
}

PetscErrorCode LfGateFindWays(const LfWellNetwork *network, LfGate *gate)
{
  LfCrossing *crossing;

  PetscCall(LfAllocate(network->arena, 1, &crossing));
  crossing->hamiltonian = network->hamiltonian;
  crossing->cut = LfCutFor(network->tolerance);
  crossing->max_steps = network->max_steps;
  SetEnds(network, gate, crossing->end);
  if (!LfCrossingMeasure(network->space->extent, crossing) || !LfCrossingHasCrest(crossing)) return PETSC_SUCCESS;
  PetscCall(LfFindInstantons(crossing, true, network->arena, &gate->ways));
  DropDetours(network->space, gate);
  for (LfInstanton *way = gate->ways.first; way; way = way->next)
    while (way->action.error > network->tolerance / 3 * way->action.value && !way->corners && LfInstantonCanRefine(way))
      PetscCall(LfInstantonRefine(network->arena, way));
  return PETSC_SUCCESS;
}
