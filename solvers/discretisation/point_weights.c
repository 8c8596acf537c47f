/* Interpolates along one axis after another. A line runs through the point, with its nodes where it meets the planes of
   the cells' centres; through each node runs a line along the next axis. A line ends at a surface, which is a node too,
   so every surface is met exactly, whatever its shape. */
#include "solvers/discretisation/high_order_rates.h"

/* The nodes to each side; and the most on one side, when a wall or a surface leaves too few on the other. */
enum { NODES_BESIDE = 4, MOST_BESIDE = 5 };

typedef struct {
  int count;
  double place[2 * MOST_BESIDE + 2];     /* from the line's point, in cells */
  unsigned targets[2 * MOST_BESIDE + 2]; /* that are met there; none at a plane of centres */
} Nodes;

typedef struct {
  const LfTargetSet *targets;
  int order[LF_MAX_DIM]; /* of the axes */
  double *state;
} Placer;

/* Returns the distance to a surface among these nodes, or infinity. */
static double AddSide(const LfTargetSet *targets, LfPoint point, int axis, int sense, int most, Nodes *nodes)
{
  const LfMesh *mesh = targets->mesh;
  const double x = point.x[axis], first = sense > 0 ? ceil(x) - x : x - ceil(x) + 1;
  const double to_wall = mesh->grid.periodic[axis] ? INFINITY : sense > 0 ? mesh->all.hi[axis] - 0.5 - x : x + 0.5;
  int step[LF_MAX_DIM] = {0}, count = 0;
  double surface = INFINITY;
  unsigned met = 0;

  step[axis] = sense;
  const LfRay ray = {targets, point, step};
  for (; count < most; count++) {
    const double next = fmin(first + count, to_wall);
    if (LfRayHolders(&ray, next)) met = LfRayEnter(&ray, fmax(next - 1, 0), next, LF_FINEST_RESOLUTION, &surface);
    if (met || next == to_wall) break;
  }
  for (int k = 0; k < count && first + k < surface - LF_HANGING_DEPTH; k++)
    nodes->place[nodes->count++] = sense * (first + k);
  if (!met) return INFINITY;
  nodes->targets[nodes->count] = met;
  nodes->place[nodes->count++] = sense * surface;
  return surface;
}

static double FindNodes(const LfTargetSet *targets, LfPoint point, int axis, Nodes *nodes)
{
  double nearest = INFINITY;

  for (int most = NODES_BESIDE; most <= MOST_BESIDE; most++) {
    *nodes = (Nodes){0};
    nearest = AddSide(targets, point, axis, -1, most, nodes);
    nearest = fmin(nearest, AddSide(targets, point, axis, 1, most, nodes));
    if (nodes->count > MOST_BESIDE) break;
  }
  return nearest;
}

static void AddToCell(const Placer *placer, LfPoint centre, double mass)
{
  const LfMesh *mesh = placer->targets->mesh;
  int at[LF_MAX_DIM];

  LfMeshWrap(mesh, (int[]){(int)lround(centre.x[0]), (int)lround(centre.x[1]), (int)lround(centre.x[2])}, at);
  if (LfBlockContains(&mesh->owned, at)) placer->state[LfBlockOrdinal(&mesh->owned, at)] += mass;
}

static void AddLine(const Placer *placer, LfPoint point, int depth, double mass)
{
  const LfMesh *mesh = placer->targets->mesh;
  double *absorbed = placer->state + LfBlockSize(&mesh->owned);
  const bool first_rank = LfBlockContains(&mesh->owned, mesh->all.lo);
  const int axis = placer->order[depth];
  Nodes nodes;

  (void)FindNodes(placer->targets, point, axis, &nodes);
  for (int n = 0; n < nodes.count; n++) {
    const double share = mass * LfLagrangeWeight(nodes.count, nodes.place, n, 0);
    LfPoint node = point;
    node.x[axis] = round(point.x[axis] + nodes.place[n]);
    if (nodes.targets[n])
      LfForEachTarget (t, first_rank ? nodes.targets[n] : 0)
        absorbed[t] += share / __builtin_popcount(nodes.targets[n]);
    else if (depth + 1 < PetscMin(mesh->grid.dim, LF_MAX_DIM))
      AddLine(placer, node, depth + 1, share);
    else
      AddToCell(placer, node, share);
  }
}

/* The first line is the one that meets a surface soonest: the others then start well away from it. */
void LfAddPointWeights(const LfTargetSet *targets, const double *x, double mass, double *state)
{
  const LfMesh *mesh = targets->mesh;
  Placer placer = {targets, {0}, state};
  double distance[LF_MAX_DIM];
  LfPoint point = {0};

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double cells = (LfGridWrapCoordinate(&mesh->grid, d, x[d]) - mesh->grid.lo[d]) / mesh->width[d];
    point.x[d] = PetscClipInterval(cells, 0, mesh->all.hi[d]) - 0.5;
  }
  for (int d = 0; d < mesh->grid.dim && mesh->grid.dim > 1; d++) {
    int rank = d;
    distance[d] = FindNodes(targets, point, d, &(Nodes){0});
    for (; rank > 0 && distance[placer.order[rank - 1]] > distance[d]; rank--)
      placer.order[rank] = placer.order[rank - 1];
    placer.order[rank] = d;
  }
  AddLine(&placer, point, 0, mass);
}
