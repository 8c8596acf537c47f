#include "solvers/discretisation/start_stencil.h"

/* In cells. The logarithm of a solution that vanishes further away than this is smooth to 1e-7 on a line's nodes. */
enum { SIGHT = 16 };

/* Next to a surface the cells' errors depend on how it cuts them. A node nearer than this many cells would magnify
   that, and so would more nodes than these for a point that does not lie among them. */
static const double LEAST_DEPTH = 0.5;
enum { ONE_SIDED_NODES = 4 };

/* In a gap with few nodes all count, but for one that rounding could put on the surface. */
static const double NO_DEPTH = 1e-4;

/* In cells: the step of the differences that give a surface's normal. */
static const double NORMAL_STEP = 1e-4;

typedef struct {
  const LfGenerator *generator;
  LfTargetSet targets;
  int order[LF_MAX_DIM]; /* of the axes */
  LfStartStencil *start_stencil;
} Planner;

static LfPoint Along(LfPoint point, int axis, double distance)
{
  point.x[axis] += distance;
  return point;
}

static double LevelAt(const Planner *planner, int target, LfPoint point)
{
  const LfMesh *mesh = &planner->generator->mesh;

  for (int d = 0; d < mesh->grid.dim; d++) point.x[d] = LfMeshCoordinate(mesh, d, point.x[d]);
  return LfRegionLevel(planner->targets.region[target], point.x);
}

/* With the normal n, a boundary layer falls as exp(-(F . n) (x . n) / (n . D n)). */
static void MeasureLayer(const Planner *planner, LfPoint point, int axis, LfLineEnd *end)
{
  const LfMesh *mesh = &planner->generator->mesh;
  const LfDynamics *dynamics = planner->generator->scheme.dynamics;
  const int dim = mesh->grid.dim, target = __builtin_ctz(end->targets);
  double x[LF_MAX_DIM], normal[LF_MAX_DIM], drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM], speed = 0, noise = 0;

  for (int d = 0; d < dim; d++) {
    x[d] = LfMeshCoordinate(mesh, d, point.x[d]);
    normal[d] = (LevelAt(planner, target, Along(point, d, NORMAL_STEP)) -
                 LevelAt(planner, target, Along(point, d, -NORMAL_STEP))) /
                mesh->width[d];
  }
  if (LfDynamicsDrift(dynamics, 1, x, drift) >= 0 || LfDynamicsDiffusion(dynamics, 1, x, diffusion) >= 0) return;
  for (int a = 0; a < dim; a++) {
    speed += normal[a] * drift[a];
    for (int b = 0; b < dim; b++) noise += normal[a] * diffusion[a * dim + b] * normal[b];
  }
  const double per_cell = fabs(normal[axis]) * mesh->width[axis];
  if (per_cell > 0 && fabs(speed) > 0) {
    end->speed = speed / per_cell;
    end->peclet = speed * per_cell / fmax(noise, 0);
  }
}

/* The distance from a point to the first centre below it, or at or above it. */
static double FirstCentre(double x, int side)
{
  return side ? ceil(x) - x : x - ceil(x) + 1;
}

/* Looks at the centres, as the chain does, and at the wall or the end of the period between them. A target on a
   wall where the noise vanishes is left out: solutions meet it as a fractional power or a logarithm, and a fit that
   assumed a slope would make meshes agree that do not resolve the point. */
static LfLineEnd FindEnd(const Planner *planner, LfPoint point, int axis, int side)
{
  const LfMesh *mesh = &planner->generator->mesh;
  const double x = point.x[axis], to_wall = side ? mesh->all.hi[axis] - 0.5 - x : x + 0.5;
  int step[LF_MAX_DIM] = {0};
  LfLineEnd end = {.distance = INFINITY};

  step[axis] = side ? 1 : -1;
  const LfRay ray = {&planner->targets, point, step};
  for (double outside = 0; end.nodes < SIGHT; end.nodes++) {
    const double centre = FirstCentre(x, side) + end.nodes;
    const bool at_wall = centre > to_wall && outside <= to_wall, ends = at_wall && !mesh->grid.periodic[axis];
    const double inside = ends || (at_wall && LfRayHolders(&ray, to_wall)) ? to_wall : centre;
    if (ends && planner->generator->scheme.vanishes[2 * axis + side] && !LfRayHolders(&ray, to_wall - LF_OFF_WALL))
      break;
    if (LfRayHolders(&ray, inside)) {
      end.targets = LfRayEnter(&ray, outside, inside, LF_FINEST_RESOLUTION, &end.distance);
      const double middle = end.distance - fmin(end.distance, 1) / 2;
      MeasureLayer(planner, Along(point, axis, step[axis] * middle), axis, &end);
    }
    if (end.targets || ends) break;
    outside = centre;
  }
  return end;
}

/* The places that can be nodes, nearest first. Returns their number. */
static int ListPlaces(const LfLine *line, double x, double *places)
{
  const bool crowded = line->end[0].nodes + line->end[1].nodes <= ONE_SIDED_NODES;
  const int nearer = FirstCentre(x, 1) < FirstCentre(x, 0);
  bool has[2] = {false, false};
  int count = 0;

  for (int k = 0; k < 2 * SIGHT; k++) {
    const int side = k % 2 ? !nearer : nearer, centre = k / 2;
    const double place = (side ? 1 : -1) * (FirstCentre(x, side) + centre);
    const double depth = fmin(LfLineDepth(line, 0, place), LfLineDepth(line, 1, place));
    if (centre < line->end[side].nodes && depth >= (crowded ? NO_DEPTH : LEAST_DEPTH)) {
      places[count++] = place;
      has[side] = true;
    }
  }
  return has[0] && has[1] ? count : PetscMin(count, ONE_SIDED_NODES);
}

static int AddCell(const LfMesh *mesh, LfPoint point, LfStartStencil *start_stencil)
{
  const int at[] = {(int)lround(point.x[0]), (int)lround(point.x[1]), (int)lround(point.x[2])};

  LfMeshWrap(mesh, at, start_stencil->cell[start_stencil->cells]);
  return start_stencil->cells++;
}

/* Adds the line through a point, and those through its nodes. Returns its number, or -1 if it has no nodes. */
static int AddLine(const Planner *planner, LfPoint point, int depth)
{
  const LfMesh *mesh = &planner->generator->mesh;
  LfStartStencil *start_stencil = planner->start_stencil;
  const int number = start_stencil->lines++, axis = planner->order[depth];
  const bool last = depth + 1 >= PetscMin(mesh->grid.dim, LF_MAX_DIM);
  LfLine *line = &start_stencil->line[number];
  double places[2 * SIGHT];

  *line = (LfLine){.axis = axis, .last = last, .point = point.x[axis] + 0.5};
  for (int side = 0; side < 2; side++) line->end[side] = FindEnd(planner, point, axis, side);
  const int count = ListPlaces(line, point.x[axis], places);
  for (int p = 0; p < count && line->nodes < LF_LINE_NODES; p++) {
    LfPoint node = point;
    node.x[axis] = round(point.x[axis] + places[p]);
    const int next = last ? AddCell(mesh, node, start_stencil) : AddLine(planner, node, depth + 1);
    if (next >= 0) {
      line->place[line->nodes] = places[p];
      line->next[line->nodes++] = next;
    }
  }
  if (line->nodes) return number;
  start_stencil->lines = number;
  return -1;
}

/* The first line is the one that meets a surface soonest: the others then start well away from it. */
static void OrderAxes(LfPoint point, Planner *planner)
{
  double distance[LF_MAX_DIM];

  for (int d = 0; d < planner->generator->mesh.grid.dim; d++) {
    const LfLineEnd below = FindEnd(planner, point, d, 0), above = FindEnd(planner, point, d, 1);
    int rank = d;
    distance[d] = below.nodes + above.nodes < 2 ? INFINITY : fmin(fmin(below.distance, above.distance), 2 * SIGHT);
    for (; rank > 0 && distance[planner->order[rank - 1]] > distance[d]; rank--)
      planner->order[rank] = planner->order[rank - 1];
    planner->order[rank] = d;
  }
}

void LfStartStencilFind(const LfGenerator *generator, int targets, const LfRegion *regions, const double *x,
                        LfStartStencil *start_stencil)
{
  const LfMesh *mesh = &generator->mesh;
  Planner planner = {generator, {mesh, targets, .region = regions}, {0}, start_stencil};
  LfPoint point = {0};

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double cells = (LfGridWrapCoordinate(&mesh->grid, d, x[d]) - mesh->grid.lo[d]) / mesh->width[d];
    point.x[d] = PetscClipInterval(cells, 0, mesh->all.hi[d]) - 0.5;
  }
  start_stencil->targets = targets;
  start_stencil->lines = start_stencil->cells = 0;
  OrderAxes(point, &planner);
  (void)AddLine(&planner, point, 0);
}
