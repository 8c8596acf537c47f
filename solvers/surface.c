#include "solvers/surface.h"

enum { BATCH = 512, LONGEST_TIP = 8 };

/* Fractions of a link. Nearer surfaces would only make rates huge, without changing the answer. */
static const double SAME_FRACTION = 1e-9, NEAREST_SURFACE = 1e-7;

typedef struct {
  const LfMesh *mesh;
  const LfStencil *stencil;
  const LfRegion *regions;
  unsigned *holders; /* a field: a bit for each target that holds the cell */
  LfSurfaces *surfaces;
} Finder;

static void FillLevels(const LfMesh *mesh, LfRegion region, double *level)
{
  const LfBlock visible = LfBlockOverlap(mesh->padded, &mesh->all);
  double x[LF_MAX_DIM * BATCH] = {0};

  for (int i = 0; i < mesh->field_size; i++) level[i] = NAN;
  for (LfCell cell = LfCellFirst(mesh, &visible); cell.left;) {
    const int count = PetscMin(BATCH, visible.hi[0] - cell.at[0]);
    for (int d = 0; d < mesh->grid.dim; d++)
      for (int i = 0; i < count; i++) x[d * count + i] = LfMeshCentre(mesh, d, cell.at[d] + (d ? 0 : i));
    LfProgramRun(region, count, x, level + cell.index);
    LfCellAdvance(mesh, &visible, count, &cell);
  }
}

/* Whether a cell lies `depth` inside the region nearby. A corner's tip falls between the cells on every mesh, and is no
   piece of its own. */
static bool IsNearBulk(const LfMesh *mesh, LfRegion region, const int *at, double depth)
{
  for (int reach = 2; reach <= LONGEST_TIP; reach *= 2) {
    const LfBlock near = LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), (int[]){reach, reach, reach}), &mesh->all);
    LfForEachCell (cell, mesh, &near) {
      double x[LF_MAX_DIM];
      for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCentre(mesh, d, cell.at[d]);
      if (LfRegionLevel(region, x) <= -depth) return true;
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

static void MarkCells(const Finder *finder, int target, double *level)
{
  const LfMesh *mesh = finder->mesh;
  double *hidden = &finder->surfaces->census[target].hidden;

  FillLevels(mesh, finder->regions[target], level);
  for (int i = 0; i < mesh->field_size; i++) finder->holders[i] |= (unsigned)(level[i] <= 0) << target;
  LfForEachCell (cell, mesh, &mesh->owned)
    if (*hidden == 0 && level[cell.index] > 0) *hidden = MayHidePiece(mesh, finder->regions[target], level, &cell);
}

/* A target that starts exactly at a wall must not be missed by rounding. The ends of a period are one point, which a
   target may hold under either name. */
static bool HoldsPoint(const Finder *finder, int target, const LfCell *cell, const int *step, double fraction)
{
  const LfMesh *mesh = finder->mesh;
  const LfGrid *grid = &mesh->grid;
  double x[LF_MAX_DIM], alias[LF_MAX_DIM];
  bool at_end = false;

  for (int d = 0; d < grid->dim; d++) {
    alias[d] = x[d] = LfMeshCoordinate(mesh, d, cell->at[d] + fraction * step[d]);
    const bool low = x[d] < grid->lo[d] + SAME_FRACTION * mesh->width[d];
    if (!low && x[d] <= grid->hi[d] - SAME_FRACTION * mesh->width[d]) continue;
    alias[d] = x[d] = low ? grid->lo[d] : grid->hi[d];
    if (grid->periodic[d]) x[d] = grid->lo[d], alias[d] = grid->hi[d], at_end = true;
  }
  return LfRegionLevel(finder->regions[target], x) <= 0 ||
         (at_end && LfRegionLevel(finder->regions[target], alias) <= 0);
}

/* How much of a link lies in the box. */
static double FractionInBox(const LfMesh *mesh, const int *at, const int *step)
{
  double fraction = 1;

  for (int d = 0; d < LF_MAX_DIM; d++)
    if (step[d]) fraction = fmin(fraction, ((step[d] > 0 ? mesh->all.hi[d] : 0) - 0.5 - at[d]) / step[d]);
  return fraction;
}

static double Bisect(const Finder *finder, int target, const LfCell *cell, const int *step, double inside)
{
  double outside = 0;

  while (inside - outside > 1e-12) {
    const double middle = (inside + outside) / 2;
    *(HoldsPoint(finder, target, cell, step, middle) ? &inside : &outside) = middle;
  }
  return fmax(inside, NEAREST_SURFACE);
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
  for (int t = 0; t < finder->surfaces->targets; t++)
    targets |= (unsigned)HoldsPoint(finder, t, cell, step, FractionInBox(finder->mesh, cell->at, step)) << t;
  return targets;
}

static LfCrossing Cross(const Finder *finder, const LfCell *cell, int link, unsigned ahead)
{
  const int *step = finder->stencil->step[link];
  LfCrossing crossing = {.cell = *cell, .link = link, .fraction = INFINITY};

  for (int t = 0; t < finder->surfaces->targets; t++) {
    if (!(ahead >> t & 1U)) continue;
    const double in_box = FractionInBox(finder->mesh, cell->at, step);
    const double fraction = Bisect(finder, t, cell, step, HoldsPoint(finder, t, cell, step, in_box) ? in_box : 1);
    if (fraction < crossing.fraction - SAME_FRACTION) crossing.fraction = fraction, crossing.targets = 0;
    if (fraction < crossing.fraction + SAME_FRACTION) crossing.targets |= 1U << t;
  }
  return crossing;
}

/* Counts the crossings, and lists them if there is a list. */
static int ListCrossings(const Finder *finder, LfCrossing *list)
{
  int count = 0;

  LfForEachCell (cell, finder->mesh, &finder->mesh->owned)
    for (int link = 0; link < finder->stencil->links && !finder->holders[cell.index]; link++) {
      const unsigned ahead = TargetsAhead(finder, &cell, link);
      if (ahead && list) list[count] = Cross(finder, &cell, link, ahead);
      count += ahead != 0;
    }
  return count;
}

static PetscErrorCode TakeCensus(const Finder *finder)
{
  LfSurfaces *surfaces = finder->surfaces;

  LfForEachCell (cell, finder->mesh, &finder->mesh->owned) {
    const unsigned holders = finder->holders[cell.index];
    surfaces->inside[cell.ordinal] = holders ? __builtin_ctz(holders) : LF_NO_TARGET;
    for (unsigned rest = holders; rest; rest &= rest - 1) {
      LfTargetCensus *census = &surfaces->census[__builtin_ctz(rest)];
      census->cells++, census->shared_cells += (holders & (holders - 1)) != 0;
    }
  }
  for (const LfCrossing *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    for (unsigned rest = crossing->targets; rest; rest &= rest - 1) {
      LfTargetCensus *census = &surfaces->census[__builtin_ctz(rest)];
      census->crossings++, census->shared_crossings += __builtin_popcount(crossing->targets) > 1;
    }
  return LfReduce(finder->mesh->comm, MPI_SUM, LF_MAX_TARGETS * (sizeof(LfTargetCensus) / sizeof(double)),
                  (double *)surfaces->census);
}

PetscErrorCode LfSurfacesFind(const LfMesh *mesh, const LfStencil *stencil, int targets, const LfRegion *regions,
                              LfSurfaces *surfaces)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Finder finder = {mesh, stencil, regions, NULL, surfaces};
  double *level;

  LfSurfacesRelease(surfaces);
  *surfaces = (LfSurfaces){.targets = targets};
  PetscCall(LfAllocate(&scratch, mesh->field_size, &finder.holders));
  PetscCall(LfAllocate(&scratch, mesh->field_size, &level));
  PetscCall(LfAllocate(&surfaces->arena, LfBlockSize(&mesh->owned), &surfaces->inside));
  for (int t = 0; t < targets; t++) MarkCells(&finder, t, level);
  PetscCall(LfMeshShare(mesh, MPI_UNSIGNED, finder.holders)); /* for the images */
  PetscCall(LfAllocate(&surfaces->arena, ListCrossings(&finder, NULL), &surfaces->crossing));
  surfaces->crossings = ListCrossings(&finder, surfaces->crossing);
  return TakeCensus(&finder);
}

void LfSurfacesRelease(LfSurfaces *surfaces)
{
  LfArenaRelease(&surfaces->arena);
}
