#include "solvers/passage/exit_flow.h"

/* In cells: a surface this near is in the way of a spline, whose nodes keep half a cell from it. */
static const double NEAR_SURFACE = 2;

/* How a line shares out the mass at its point. No weight is negative: on the way to a rare target the chances of
   neighbouring cells differ by large factors, which would magnify one that is. */
typedef struct {
  double node[LF_LINE_NODES], end[2];
} Weights;

/* Its variance is a quarter of a cell squared wherever the point lies, so the error is smooth in the cells' width. */
static double QuadraticSpline(double distance)
{
  return (PetscSqr(fmax(1.5 - fabs(distance), 0)) - 3 * PetscSqr(fmax(0.5 - fabs(distance), 0))) / 2;
}

/* A wall is a mirror. */
static Weights Spread(const LfGrid *grid, const LfLine *line)
{
  const double to_wall[] = {-line->point, grid->cells[line->axis] - line->point};
  Weights weights = {0};
  double total = 0;

  for (int n = 0; n < line->nodes; total += weights.node[n++]) {
    weights.node[n] = QuadraticSpline(line->place[n]);
    for (int side = 0; side < 2 && !grid->periodic[line->axis]; side++)
      weights.node[n] += QuadraticSpline(line->place[n] - 2 * to_wall[side]);
  }
  for (int n = 0; n < line->nodes; n++) weights.node[n] = total > 0 ? weights.node[n] / total : !n;
  return weights;
}

/* Between the two nearest of the nodes and the ends, by the profile of the surface at the end `near`. */
static Weights Bracket(const LfLine *line, int near)
{
  Weights weights = {0};
  double *weight[] = {&weights.end[0], &weights.end[1]}, place[] = {-line->end[0].distance, line->end[1].distance};
  double profile[2];

  for (int n = 0; n < line->nodes; n++) {
    const int side = line->place[n] >= 0;
    if (fabs(line->place[n]) >= fabs(place[side])) continue;
    place[side] = line->place[n];
    weight[side] = &weights.node[n];
  }
  const double peclet = fmax(line->end[near].peclet, 0);
  for (int side = 0; side < 2; side++) {
    const double depth = LfLineDepth(line, near, place[side]);
    profile[side] = depth > 0 ? LfLayerProfile(peclet, depth) : 0;
  }
  const double share =
      (LfLayerProfile(peclet, line->end[near].distance) - profile[near]) / (profile[!near] - profile[near]);
  *weight[!near] = isfinite(place[!near]) && isfinite(share) ? share : 0;
  *weight[near] = 1 - *weight[!near];
  return weights;
}

static Weights Weigh(const LfGrid *grid, const LfLine *line)
{
  const int near = line->end[1].distance < line->end[0].distance;
  return line->end[near].distance < NEAR_SURFACE ? Bracket(line, near) : Spread(grid, line);
}

static LfPoint Along(const LfMesh *mesh, LfPoint point, int axis, double cells)
{
  point.x[axis] += cells * mesh->width[axis];
  return point;
}

/* Gives the cells round the start their masses. What falls on a surface leaves at once, and the first rank lists it. */
static void PlaceStart(const LfMesh *mesh, const LfStartStencil *start_stencil, const double *start, double *source,
                       LfExitFlow *flow)
{
  LfExitPoint on_line[LF_START_STENCIL_LINES] = {{.chance = 1}};

  memcpy(on_line->place.x, start, sizeof(double) * mesh->grid.dim);
  for (int number = 0; number < start_stencil->lines; number++) {
    const LfLine *line = &start_stencil->line[number];
    const LfExitPoint *point = &on_line[number];
    const Weights weights = Weigh(&mesh->grid, line);
    for (int side = 0; side < 2 && !LfRank(mesh->comm); side++)
      LfForEachTarget (t, weights.end[side] > 0 ? line->end[side].targets : 0)
        flow->point[flow->count++] =
            (LfExitPoint){Along(mesh, point->place, line->axis, (side ? 1 : -1) * line->end[side].distance),
                          point->chance * weights.end[side] / __builtin_popcount(line->end[side].targets), (int)t};
    for (int n = 0; n < line->nodes; n++) {
      const double mass = point->chance * weights.node[n];
      if (!line->last)
        on_line[line->next[n]] = (LfExitPoint){Along(mesh, point->place, line->axis, line->place[n]), .chance = mass};
      else if (LfBlockContains(&mesh->owned, start_stencil->cell[line->next[n]]))
        source[LfBlockOrdinal(&mesh->owned, start_stencil->cell[line->next[n]])] += mass;
    }
  }
}

static LfPoint PlaceOf(const LfChain *chain, const LfCutLink *crossing)
{
  const int *step = chain->stencil.step[crossing->link];
  LfPoint place = {0};

  for (int d = 0; d < chain->mesh->grid.dim; d++)
    place.x[d] = LfMeshCentre(chain->mesh, d, crossing->cell.at[d] + crossing->fraction * step[d]);
  return place;
}

PetscErrorCode LfMeasureExitFlow(const LfSurfaces *surfaces, LfFactoredChain *factored,
                                 const LfStartStencil *start_stencil, const double *start, LfArena *arena,
                                 LfExitFlow *flow)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfChain *chain = factored->chain;
  const LfMesh *mesh = chain->mesh;
  const LfCutLink *end = surfaces->crossing + surfaces->crossings;
  int most = 2 * start_stencil->lines * surfaces->targets;
  double *stay;

  for (const LfCutLink *crossing = surfaces->crossing; crossing < end; crossing++)
    most += __builtin_popcount(crossing->targets);
  *flow = (LfExitFlow){0};
  PetscCall(LfAllocateAll(mesh->comm, arena, most, &flow->point));
  PetscCall(LfAllocateAll(mesh->comm, &scratch, LfBlockSize(&mesh->owned), &stay));
  PlaceStart(mesh, start_stencil, start, stay, flow);
  PetscCall(LfFactoredChainSolve(factored, LF_FORWARD, 1, stay));
  for (const LfCutLink *crossing = surfaces->crossing; crossing < end; crossing++)
    LfForEachTarget (t, crossing->targets)
      flow->point[flow->count++] = (LfExitPoint){
          PlaceOf(chain, crossing), stay[crossing->cell.ordinal] * LfCutLinkRateTo(crossing, (int)t), (int)t};
  return PETSC_SUCCESS;
}
