#include "solvers/discretisation/cut_cells.h"

enum { BATCH = 512, LONGEST_TIP = 16 };

/* Of a link. A nearer surface would only make rates huge, without changing the answer. */
static const double NEAREST_SURFACE = 1e-7;

typedef struct {
  const LfMesh *mesh;
  const LfStencil *stencil;
  LfTargetSet targets;
  unsigned *holders; /* a field: a bit for each target that holds the cell */
  LfSurfaces *surfaces;
} Finder;

static void FillLevels(const LfMesh *mesh, LfRegion region, double *level)
{
  const LfBlock visible = LfBlockOverlap(mesh->padded, &mesh->all);
  double x[LF_MAX_DIM * BATCH] = {0};

  for (int i = 0; i < mesh->field_size; i++) level[i] = NAN;
  LfForEachBatch (cell, mesh, &visible, BATCH) {
    for (int d = 0; d < mesh->grid.dim; d++)
      for (int i = 0; i < cell.batch; i++) x[d * cell.batch + i] = LfMeshCentre(mesh, d, cell.at[d] + (d ? 0 : i));
    LfProgramRun(region, cell.batch, x, level + cell.index);
  }
}

/* Whether a cell lies `depth` inside the region nearby, or a wall lies in it. A corner's tip falls between the cells on
   every mesh, and is no piece of its own. */
static bool IsNearBulk(const LfMesh *mesh, LfRegion region, const int *at, double depth)
{
  const LfGrid *grid = &mesh->grid;
  const LfBlock with_walls = LfBlockGrown(mesh->all, (int[]){1, grid->dim > 1, grid->dim > 2});

  for (int reach = 2; reach <= LONGEST_TIP; reach *= 2) {
    const LfBlock near = LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), (int[]){reach, reach, reach}), &with_walls);
    LfForEachCell (cell, mesh, &near) {
      double x[LF_MAX_DIM];
      for (int d = 0; d < grid->dim; d++)
        x[d] = PetscClipInterval(LfMeshCentre(mesh, d, cell.at[d]), grid->lo[d], grid->hi[d]);
      if (LfRegionLevel(region, x) <= (LfBlockContains(&mesh->all, cell.at) ? -depth : 0)) return true;
    }
  }
  return false;
}

/* Whether the level, though positive all round, falls towards this cell so steeply that it may reach zero nearby. */
static bool MayHidePiece(const LfMesh *mesh, LfRegion region, const double *level, const LfCell *cell)
{
  const int index = cell->index;
  const double here = level[index];
  double rise = 0;

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double below = level[index - mesh->stride[d]], above = level[index + mesh->stride[d]];
    if (below <= 0 || above <= 0) return false;
    if (below >= here && above >= here)
      rise += PetscMax(below, above) - here;
    else if (fmin(below, above) < here - here / 2)
      return false; /* a neighbour is much nearer, and will tell */
  }
  return here < rise && !IsNearBulk(mesh, region, cell->at, rise / 2);
}

/* At a smooth surface the level's second differences are small beside its first, and at a corner they are not. */
static bool IsAtCorner(const LfMesh *mesh, const double *level, int index)
{
  static const double sharp = 0.3;
  double slope = 0, bend = 0;
  bool at_surface = false;

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double below = level[index - mesh->stride[d]], above = level[index + mesh->stride[d]];
    at_surface |= below * level[index] <= 0 || above * level[index] <= 0;
    slope = fmax(slope, fmax(fabs(above - level[index]), fabs(level[index] - below)));
    bend = fmax(bend, below + above - 2 * level[index]);
  }
  return at_surface && mesh->grid.dim > 1 && bend > sharp * slope;
}

static void MarkCells(const Finder *finder, int target, double *level)
{
  const LfMesh *mesh = finder->mesh;
  double *hidden = &finder->surfaces->counts[target].hidden;

  FillLevels(mesh, finder->targets.region[target], level);
  for (int i = 0; i < mesh->field_size; i++) finder->holders[i] |= (unsigned)(level[i] <= 0) << target;
  LfForEachCell (cell, mesh, &mesh->owned) {
    if (level[cell.index] <= 0) finder->surfaces->counts[target].corners += IsAtCorner(mesh, level, cell.index);
    if (*hidden == 0 && level[cell.index] > 0)
      *hidden = MayHidePiece(mesh, finder->targets.region[target], level, &cell);
  }
}

static LfRay RayOf(const Finder *finder, const LfCell *cell, int link)
{
  return (LfRay){&finder->targets, {{cell->at[0], cell->at[1], cell->at[2]}}, finder->stencil->step[link]};
}

/* How much of a link lies in the box. */
static double FractionInBox(const LfMesh *mesh, const int *at, const int *step)
{
  double fraction = 1;

  for (int d = 0; d < LF_MAX_DIM; d++)
    if (step[d]) fraction = fmin(fraction, ((step[d] > 0 ? mesh->all.hi[d] : 0) - 0.5 - at[d]) / step[d]);
  return fraction;
}

/* The targets that hold the far end of a link, or the point where it meets a wall or the end of a period. */
static unsigned TargetsAhead(const Finder *finder, const LfCell *cell, int link)
{
  const int *step = finder->stencil->step[link];
  unsigned targets = 0;

  if (LfBlockReaches(&finder->mesh->all, cell->at, step))
    return finder->holders[cell->index + LfMeshOffset(finder->mesh, step)];
  if (LfBlockReaches(&finder->mesh->open, cell->at, step))
    targets = finder->holders[cell->index + LfMeshOffset(finder->mesh, step)];
  const LfRay ray = RayOf(finder, cell, link);
  return targets | LfRayHolders(&ray, FractionInBox(finder->mesh, cell->at, step));
}

static LfCutLink Cross(const Finder *finder, const LfCell *cell, int link, unsigned ahead)
{
  const LfRay ray = RayOf(finder, cell, link);
  const double in_box = FractionInBox(finder->mesh, cell->at, ray.step);
  LfCutLink crossing = {.cell = *cell, .link = link};

  const unsigned met =
      LfRayEnter(&ray, 0, LfRayHolders(&ray, in_box) ? in_box : 1, LF_FINEST_RESOLUTION, &crossing.fraction);
  crossing.targets = met ? met : ahead; /* the far end may be in a target by no more than rounding */
  crossing.fraction = fmax(crossing.fraction, NEAREST_SURFACE);
  return crossing;
}

static bool PiercesWall(const Finder *finder, const LfCell *cell, int link)
{
  return link < 2 * finder->mesh->grid.dim &&
         !LfBlockReaches(&finder->mesh->open, cell->at, finder->stencil->step[link]);
}

static LfWindowEdge EdgeNear(const Finder *finder, const LfCell *cell, int link)
{
  if (!PiercesWall(finder, cell, link)) return (LfWindowEdge){0};
  const LfRay ray = RayOf(finder, cell, link);
  return LfFindWindowEdge(&ray);
}

/* Counts the crossings, and lists them if there is a list. */
static int ListCrossings(const Finder *finder, LfCutLink *list)
{
  int count = 0;

  LfForEachCell (cell, finder->mesh, &finder->mesh->owned)
    for (int link = 0; link < finder->stencil->links && !finder->holders[cell.index]; link++) {
      const unsigned ahead = TargetsAhead(finder, &cell, link);
      const LfWindowEdge edge = EdgeNear(finder, &cell, link);
      if (!ahead && !edge.targets) continue;
      if (list) {
        list[count] = ahead ? Cross(finder, &cell, link, ahead)
                            : (LfCutLink){.cell = cell, .link = link, .fraction = 0.5, .targets = edge.targets};
        list[count].edge = edge;
      }
      count++;
    }
  return count;
}

/* The rates at an edge are fitted to a wall whose faces are all treated alike, so the whole window must be. */
static PetscErrorCode MarkWindows(const Finder *finder)
{
  LfCutLink *first = finder->surfaces->crossing, *end = first + finder->surfaces->crossings;
  double has_edge[2 * LF_MAX_DIM] = {0};

  for (const LfCutLink *crossing = first; crossing < end; crossing++)
    if (crossing->edge.targets) has_edge[crossing->link] = 1;
  PetscCall(LfReduce(finder->mesh->comm, MPI_MAX, LfLength(has_edge), has_edge));
  for (int wall = 0; wall < LfLength(has_edge); wall++) finder->surfaces->windows |= has_edge[wall] > 0;
  for (LfCutLink *crossing = first; crossing < end; crossing++)
    if (!crossing->edge.targets && PiercesWall(finder, &crossing->cell, crossing->link) && has_edge[crossing->link] &&
        crossing->fraction > 0.5 - LF_OFF_WALL)
      crossing->edge = (LfWindowEdge){crossing->targets, crossing->link / 2, INFINITY};
  return PETSC_SUCCESS;
}

static PetscErrorCode CountTargets(const Finder *finder)
{
  LfSurfaces *surfaces = finder->surfaces;

  LfForEachCell (cell, finder->mesh, &finder->mesh->owned) {
    const unsigned holders = finder->holders[cell.index];
    surfaces->inside[cell.ordinal] = holders ? __builtin_ctz(holders) : LF_NO_TARGET;
    LfForEachTarget (t, holders) {
      surfaces->counts[t].cells++;
      surfaces->counts[t].shared_cells += __builtin_popcount(holders) > 1;
    }
  }
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    LfForEachTarget (t, crossing->targets) {
      surfaces->counts[t].crossings++;
      surfaces->counts[t].shared_crossings += __builtin_popcount(crossing->targets) > 1;
    }
  return LfReduce(finder->mesh->comm, MPI_SUM, LF_MAX_TARGETS * (sizeof(LfTargetCounts) / sizeof(double)),
                  (double *)surfaces->counts);
}

static PetscErrorCode ShareCrossings(const Finder *finder)
{
  LfSurfaces *surfaces = finder->surfaces;

  for (LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++) {
    const LfRay ray = RayOf(finder, &crossing->cell, crossing->link);
    double share[LF_MAX_TARGETS];
    if (!LfShareFootprint(&ray, crossing->fraction, crossing->targets, share)) continue;
    crossing->share = LfArenaTake(&surfaces->arena, (size_t)surfaces->targets, sizeof(double));
    for (int t = 0; t < surfaces->targets && crossing->share; t++) {
      crossing->share[t] = share[t];
      crossing->targets |= (unsigned)(share[t] > 0) << t;
    }
  }
  return LfArenaCheckAll(finder->mesh->comm, &surfaces->arena);
}

PetscErrorCode LfSurfacesFind(const LfMesh *mesh, const LfStencil *stencil, int targets, const LfRegion *regions,
                              LfSurfaces *surfaces)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Finder finder = {mesh, stencil, {mesh, targets, regions, surfaces->smooth}, NULL, surfaces};
  double *level;

  LfSurfacesRelease(surfaces);
  *surfaces = (LfSurfaces){.targets = targets, .smooth = finder.targets.smooth};
  PetscCall(LfAllocate(&scratch, mesh->field_size, &finder.holders));
  PetscCall(LfAllocate(&scratch, mesh->field_size, &level));
  PetscCall(LfAllocate(&surfaces->arena, LfBlockSize(&mesh->owned), &surfaces->inside));
  for (int t = 0; t < targets; t++) MarkCells(&finder, t, level);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_UNSIGNED, finder.holders)); /* for the images */
  PetscCall(LfAllocate(&surfaces->arena, ListCrossings(&finder, NULL), &surfaces->crossing));
  surfaces->crossings = ListCrossings(&finder, surfaces->crossing);
  PetscCall(MarkWindows(&finder));
  PetscCall(CountTargets(&finder));
  return ShareCrossings(&finder);
}

/* At a smooth surface that part is of a higher order, and shows only on coarse meshes. */
double LfSurfacesScatter(const LfSurfaces *surfaces, bool coarse)
{
  static const double when_coarse = 0.05;

  for (int t = 0; t < surfaces->targets; t++)
    if (surfaces->counts[t].corners > 0) return 1;
  return surfaces->targets && coarse ? when_coarse : 0;
}

void LfSurfacesRelease(LfSurfaces *surfaces)
{
  LfArenaRelease(&surfaces->arena);
}
