#include "solvers/reset_spectrum/norm.h"

/* No element weighs less than this share of the heaviest; and a trace weighs this share of a node. */
static const double LEAST_WEIGHT = 1e-12, OF_NODE = 0.1;

static double LargestIn(const LfElements *mesh, ptrdiff_t element, const double *values)
{
  double largest = 0;

  for (int i = 0; i < mesh->nodes; i++) largest = fmax(largest, fabs(values[element * mesh->nodes + i]));
  return largest;
}

static double SizeOfSolution(double in_well, double lead)
{
  return in_well > 0 ? fmin(fabs(lead), 1) + in_well : 1;
}

static void WeighAges(const LfCircuitResolvent *resolvent, const LfRenewal *renewal, double in_well, double *root)
{
  const LfLandings *landings = &resolvent->circuit->landings;

  LfLandingsGather(landings, &resolvent->circuit->mesh, renewal->lead, resolvent->carried);
  for (int j = 0; j < landings->exits; j++) {
    const double flow =
        fabs(renewal->p[landings->exit[j].unknown]) + LEAST_WEIGHT * fabs(renewal->rate) + LF_LEAST_RATE;
    const double mass = fmax(resolvent->duration * flow, in_well > 0 ? 0 : LEAST_WEIGHT / landings->exits);
    for (ptrdiff_t i = LfFirstAge(resolvent, j, 0); i < LfFirstAge(resolvent, j + 1, 0); i++)
      root[i] = sqrt(mass / SizeOfSolution(in_well, resolvent->carried[j]));
  }
}

/* The weight is the density, over the size of the solution. Both are taken for whole elements, where they may ripple.
 */
PetscErrorCode LfWeighRows(const LfCircuitResolvent *resolvent, const LfRenewal *renewal, double in_well,
                           LfArena *arena, const double **roots)
{
  const LfCircuit *circuit = resolvent->circuit;
  const LfElements *mesh = &circuit->mesh;
  double *root, *size, heaviest = 0;

  PetscCall(LfAllocate(arena, resolvent->base.shape.rows, &root));
  PetscCall(LfAllocate(arena, mesh->elements, &size));
  for (int e = 0; e < mesh->elements; e++) {
    size[e] = SizeOfSolution(in_well, LargestIn(mesh, e, renewal->lead));
    heaviest = fmax(heaviest, size[e] * LargestIn(mesh, e, renewal->p));
  }
  for (int e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    const double density = (LargestIn(mesh, e, renewal->p) + LEAST_WEIGHT * heaviest / size[e]) / size[e];
    for (int i = 0; i < LfLocalUnknowns(mesh); i++) {
      const int unknown = LfUnknownOf(mesh, &element, i);
      const double volume = i < mesh->nodes ? circuit->weight[unknown] : OF_NODE * element.volume / mesh->nodes;
      root[unknown] = fmax(root[unknown], sqrt(volume * density));
    }
  }
  WeighAges(resolvent, renewal, in_well, root);
  *roots = root;
  return PETSC_SUCCESS;
}
