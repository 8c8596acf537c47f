/* The flood's basins follow the lattice, not the flow, and are only a first guess. The centres on either side of each
   border are followed downhill, which moves the border until it stays. Bisection then finds it between them. */

#include "postproc/landscape/steepest_descent.h"

/* A border this far above the higher of its two minima moves less than 1e-10 of either's mass. */
static const double NEGLIGIBLE_RISE = 24;

/* In cells and by dimension, for a border as low as a minimum; one with less density needs less. It is far below the
   error of the finest meshes that the dimension affords. */
static const double RESOLUTION[] = {0, 1e-8, 1e-4, 3e-4};

typedef struct {
  const LfBasinField *field;
  const LfLandscape *landscape;
  LfWatershed *watershed;
  LfRunoff runoff;
} BorderFinder;

/* Of the border between two cells over the higher of their minima; infinite if there is no border. */
static double BorderRise(const BorderFinder *finder, int i, int j)
{
  const int *basin = finder->watershed->basin;
  const LfMinimum *minimum = finder->landscape->minimum;

  if (basin[i] == basin[j] || basin[i] == LF_NO_BASIN || basin[j] == LF_NO_BASIN) return INFINITY;
  return fmin(finder->field->U[i], finder->field->U[j]) - fmax(minimum[basin[i]].U, minimum[basin[j]].U);
}

/* The owned cells that have been at a border, in the order in which that was seen. */
typedef struct {
  bool *listed; /* a field */
  int *ordinal, count, followed;
} Suspects;

static void Suspect(const BorderFinder *finder, const int *at, int index, Suspects *suspects)
{
  const LfMesh *mesh = finder->field->mesh;
  const int *basin = finder->watershed->basin;

  for (int side = 0; side < 2 * mesh->grid.dim; side++) {
    const int other = index + (side % 2 ? 1 : -1) * mesh->stride[side / 2];
    if (basin[other] == basin[index] || !(BorderRise(finder, index, other) < NEGLIGIBLE_RISE)) continue;
    if (suspects->listed[index] || !LfBlockContains(&mesh->owned, at)) return;
    suspects->listed[index] = true;
    suspects->ordinal[suspects->count++] = LfBlockOrdinal(&mesh->owned, at);
  }
}

static void SuspectNeighbours(const BorderFinder *finder, int ordinal, Suspects *suspects)
{
  const LfMesh *mesh = finder->field->mesh;

  for (int side = 0; side < 2 * mesh->grid.dim; side++) {
    int at[LF_MAX_DIM];
    LfBlockCell(&mesh->owned, ordinal, at);
    at[side / 2] += side % 2 ? 1 : -1;
    if (LfBlockContains(&mesh->owned, at)) Suspect(finder, at, LfMeshIndex(mesh, at), suspects);
  }
}

/* Collective. Follows the suspects that are new, and adds those that this puts at a border. */
static PetscErrorCode FollowSuspects(const BorderFinder *finder, Suspects *suspects)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = finder->field->mesh;
  const int count = suspects->count - suspects->followed, *ordinal = suspects->ordinal + suspects->followed;
  LfPoint *points = LfArenaTake(&arena, (size_t)count, sizeof(LfPoint));
  int *ends = LfArenaTake(&arena, (size_t)count, sizeof(int)), at[LF_MAX_DIM];

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  for (int s = 0; s < count; s++) {
    LfBlockCell(&mesh->owned, ordinal[s], at);
    points[s] = (LfPoint){{at[0], at[1], at[2]}};
  }
  PetscCall(LfRunoffFollow(&finder->runoff, count, points, ends));
  for (int s = 0; s < count; s++) {
    LfBlockCell(&mesh->owned, ordinal[s], at);
    const int index = LfMeshIndex(mesh, at);
    if (ends[s] != LF_NO_BASIN && LfCanDrainTo(&finder->landscape->minimum[ends[s]], finder->field->U[index]))
      finder->watershed->basin[index] = ends[s];
  }
  suspects->followed = suspects->count;
  for (int s = 0; s < count; s++) SuspectNeighbours(finder, ordinal[s], suspects);
  return PETSC_SUCCESS;
}

static PetscErrorCode AnyRankHas(MPI_Comm comm, bool mine, bool *any)
{
  PetscCallMPI(MPI_Allreduce(&mine, any, 1, MPI_C_BOOL, MPI_LOR, comm));
  return PETSC_SUCCESS;
}

/* Collective. Looks at all cells, and says whether any rank has new suspects. */
static PetscErrorCode SuspectAll(const BorderFinder *finder, Suspects *suspects, bool *any)
{
  const LfMesh *mesh = finder->field->mesh;

  PetscCall(LfMeshUpdateGhosts(mesh, MPI_INT, finder->watershed->basin));
  LfForEachCell (cell, mesh, &mesh->owned) Suspect(finder, cell.at, cell.index, suspects);
  return AnyRankHas(mesh->comm, suspects->followed < suspects->count, any);
}

static PetscErrorCode MoveBorders(const BorderFinder *finder, Suspects *suspects)
{
  for (bool more = true; more;) {
    PetscCall(FollowSuspects(finder, suspects));
    PetscCall(AnyRankHas(finder->field->mesh->comm, suspects->followed < suspects->count, &more));
    if (!more) PetscCall(SuspectAll(finder, suspects, &more));
  }
  return PETSC_SUCCESS;
}

/* How far a cell's basin reaches towards a neighbour. The way is cut into an even number of parts, whose middles are
   tried: so a border on a centre, or half way, comes out exactly, and mirror images get equal shares. */
typedef struct {
  int at[LF_MAX_DIM], axis, sense;
  int basin, other;
  int parts, least, most; /* bounds on the number of parts that are in the basin */
  bool met_third;         /* a sliver of yet another basin lies on the way */
} Search;

/* Returns their number, which is at most one for each suspect and axis. */
static int ListSearches(const BorderFinder *finder, const Suspects *suspects, Search *list)
{
  const LfMesh *mesh = finder->field->mesh;
  const int *basin = finder->watershed->basin;
  int count = 0, at[LF_MAX_DIM];

  for (int s = 0; s < suspects->count; s++) {
    LfBlockCell(&mesh->owned, suspects->ordinal[s], at);
    for (int d = 0; d < mesh->grid.dim; d++) {
      const int i = LfMeshIndex(mesh, at), j = i + mesh->stride[d];
      const double rise = BorderRise(finder, i, j);
      if (!(rise < NEGLIGIBLE_RISE)) continue;
      const int parts = 1 << (int)fmax(ceil(log2(exp(-fmax(rise, 0)) / RESOLUTION[mesh->grid.dim])), 1);
      list[count++] = (Search){{at[0], at[1], at[2]}, d, 1, basin[i], basin[j], parts, 0, parts, false};
    }
  }
  return count;
}

static int PartToTry(const Search *search)
{
  return (search->least + search->most) / 2;
}

static LfPoint PointToTry(const Search *search)
{
  const double way = (PartToTry(search) + 0.5) / search->parts;
  LfPoint point = {{search->at[0], search->at[1], search->at[2]}};

  point.x[search->axis] += search->sense > 0 ? way : 1 - way;
  return point;
}

/* A sliver of a third basin is shared by the two: a second search comes from the other end. */
static void Narrow(const BorderFinder *finder, int end, Search *search)
{
  const int part = PartToTry(search);

  if (end == search->basin)
    search->least = part + 1;
  else
    search->most = part;
  search->met_third |= end != search->basin && end != search->other;
  if (search->least < search->most) return;
  const double beyond_half = (double)search->least / search->parts - 0.5;
  finder->watershed->border[search->axis][LfMeshIndex(finder->field->mesh, search->at)] +=
      search->sense * beyond_half / (search->met_third ? 2 : 1);
  if (search->met_third && search->sense > 0) {
    search->sense = -1;
    search->basin = search->other;
    search->least = 0;
    search->most = search->parts;
  }
}

static PetscErrorCode PlaceBorders(const BorderFinder *finder, const Suspects *suspects)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = finder->field->mesh;
  const size_t most = (size_t)suspects->count * mesh->grid.dim;
  Search *searches = LfArenaTake(&arena, most, sizeof(Search));
  LfPoint *points = LfArenaTake(&arena, most, sizeof(LfPoint));
  int *ends = LfArenaTake(&arena, most, sizeof(int));

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  int count = ListSearches(finder, suspects, searches);
  for (bool more = true; more;) {
    int open = 0;
    for (int s = 0; s < count; s++) points[s] = PointToTry(&searches[s]);
    PetscCall(LfRunoffFollow(&finder->runoff, count, points, ends));
    for (int s = 0; s < count; s++) {
      Narrow(finder, ends[s], &searches[s]);
      if (searches[s].least < searches[s].most) searches[open++] = searches[s];
    }
    count = open;
    PetscCall(AnyRankHas(mesh->comm, count > 0, &more));
  }
  for (int d = 0; d < mesh->grid.dim; d++)
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, finder->watershed->border[d]));
  return PETSC_SUCCESS;
}

PetscErrorCode LfWatershedFind(const LfBasinField *field, const LfStencil *stencil, const LfLandscape *landscape,
                               LfArena *arena, LfWatershed *watershed)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = field->mesh;
  const size_t size = (size_t)mesh->field_size;
  BorderFinder finder = {.field = field, .landscape = landscape, .watershed = watershed};
  Suspects suspects = {.listed = LfArenaTake(&scratch, size, sizeof(bool)),
                       .ordinal = LfArenaTake(&scratch, size, sizeof(int))};
  bool any;

  *watershed = (LfWatershed){.basin = LfArenaTake(arena, size, sizeof(int))};
  scratch.exhausted |= arena->exhausted;
  PetscCall(LfArenaCheckAll(mesh->comm, &scratch));
  for (int i = 0; i < mesh->field_size; i++)
    watershed->basin[i] = field->basin[i] == LF_NO_BASIN ? LF_NO_BASIN : LfLandscapeOwner(landscape, field->basin[i]);
  PetscCall(SuspectAll(&finder, &suspects, &any));
  if (!any) return PETSC_SUCCESS;
  for (int d = 0; d < mesh->grid.dim; d++) watershed->border[d] = LfArenaTake(arena, size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, arena));
  PetscCall(LfRunoffCreate(field, stencil, landscape, &scratch, &finder.runoff));
  PetscCall(MoveBorders(&finder, &suspects));
  return PlaceBorders(&finder, &suspects);
}
