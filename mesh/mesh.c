#include "mesh/mesh.h"

#include "support/cache.h"
#include "support/text.h"

#include <petscdmda.h>

/* A thinner block would be mostly ghosts, and its sweeps would hardly smooth. */
enum { THINNEST_BLOCK = 6 };

/* So far beyond the mesh lies the empty block of an idle rank. No margin round it then reaches a cell. */
enum { OUT_OF_REACH = 1 << 10 };

/* A block needs a cell more than the ghost layer is deep. */
static int LeastCells(const LfGrid *grid, const int *reach)
{
  int depth = 1;
  for (int d = 0; d < grid->dim; d++) depth = PetscMax(depth, reach[d]);
  return depth + 1;
}

bool LfMeshFits(const LfGrid *grid, const int *reach)
{
  for (int d = 0; d < grid->dim; d++) {
    if (grid->cells[d] < LeastCells(grid, reach)) return false;
    if (grid->periodic[d] && grid->cells[d] <= 2 * reach[d]) return false; /* two links would join one pair */
  }
  return true;
}

/* The cells of the largest block, with the ghosts that it gets from other ranks. */
static double HeaviestLoad(const LfGrid *grid, const int *reach, const int *lattice)
{
  double load = 1;
  for (int d = 0; d < grid->dim; d++)
    load *= ceil((double)grid->cells[d] / lattice[d]) + PetscMin(lattice[d] - 1, 2) * reach[d];
  return load;
}

/* The lattice of up to `size` ranks that loads the busiest least. Of 17, that may be 16. */
static void ArrangeRanks(int size, const LfGrid *grid, const int *reach, int *lattice)
{
  const int thinnest = PetscMax(LeastCells(grid, reach), THINNEST_BLOCK);
  int most[LF_MAX_DIM];

  for (int d = 0; d < LF_MAX_DIM; d++) {
    most[d] = d < grid->dim ? PetscMax(grid->cells[d] / thinnest, 1) : 1;
    lattice[d] = 1;
  }
  for (int px = 1; px <= PetscMin(size, most[0]); px++)
    for (int py = 1; py <= PetscMin(size / px, most[1]); py++) {
      const int trial[] = {px, py, PetscMin(size / px / py, most[2])};
      if (HeaviestLoad(grid, reach, trial) < HeaviestLoad(grid, reach, lattice)) memcpy(lattice, trial, sizeof trial);
    }
}

int LfMeshRanksUsed(int ranks, const LfGrid *grid, const int *reach)
{
  int lattice[LF_MAX_DIM];

  ArrangeRanks(ranks, grid, reach, lattice);
  return lattice[0] * lattice[1] * lattice[2];
}

static int FirstCell(const LfMesh *mesh, int axis, int place)
{
  return (int)((int64_t)mesh->all.hi[axis] * place / mesh->ranks[axis]);
}

LfBlock LfMeshCellsOf(const LfMesh *mesh, const LfBlock *ranks)
{
  LfBlock cells;
  for (int d = 0; d < LF_MAX_DIM; d++) {
    cells.lo[d] = FirstCell(mesh, d, ranks->lo[d]);
    cells.hi[d] = FirstCell(mesh, d, ranks->hi[d]);
  }
  return cells;
}

int LfMeshRankAt(const LfMesh *mesh, const int *place)
{
  return place[0] + mesh->ranks[0] * (place[1] + mesh->ranks[1] * place[2]);
}

static void LayOut(LfMesh *mesh, int rank, const int *reach)
{
  const LfGrid *grid = &mesh->grid;
  const bool idle = rank >= mesh->ranks[0] * mesh->ranks[1] * mesh->ranks[2];
  const int nowhere = grid->cells[0] + OUT_OF_REACH;

  mesh->all = LfGridBlock(grid);
  mesh->volume = 1;
  for (int d = 0; d < LF_MAX_DIM; rank /= mesh->ranks[d++]) {
    const bool used = d < grid->dim;
    mesh->width[d] = used ? LfGridWidth(grid, d) : 1;
    mesh->volume *= mesh->width[d];
    mesh->ghost_width[d] = used ? reach[d] : 0;
    mesh->place[d] = rank % mesh->ranks[d];
  }
  const LfBlock me = LfBlockOfCell(mesh->place);
  mesh->owned = LfMeshCellsOf(mesh, &me);
  mesh->padded = LfBlockGrown(mesh->owned, mesh->ghost_width);
  if (idle) mesh->owned = mesh->padded = (LfBlock){.lo = {nowhere}, .hi = {nowhere}};
  mesh->field_size = 1;
  for (int d = 0; d < LF_MAX_DIM; d++) {
    const int images = grid->periodic[d] * mesh->ghost_width[d];
    mesh->open.lo[d] = -images;
    mesh->open.hi[d] = mesh->all.hi[d] + images;
    mesh->stride[d] = mesh->field_size;
    mesh->field_size *= LfBlockExtent(&mesh->padded, d);
  }
  mesh->visible = LfBlockOverlap(mesh->padded, &mesh->open);
}

/* The owner of a ghost cell, and the cell's index in that rank's fields. */
static PetscSFNode FindOwner(const LfMesh *mesh, const int *at)
{
  int place[LF_MAX_DIM], wrapped[LF_MAX_DIM];

  LfMeshWrap(mesh, at, wrapped);
  for (int d = 0; d < LF_MAX_DIM; d++) {
    const int side = (at[d] >= mesh->owned.hi[d]) - (at[d] < mesh->owned.lo[d]);
    place[d] = (mesh->place[d] + side + mesh->ranks[d]) % mesh->ranks[d];
  }
  const LfBlock owner = LfBlockOfCell(place), padded = LfBlockGrown(LfMeshCellsOf(mesh, &owner), mesh->ghost_width);
  return (PetscSFNode){LfMeshRankAt(mesh, place), LfBlockOrdinal(&padded, wrapped)};
}

/* A DMDA would need cells on every rank. Its scatters copy the owned cells too, and carry only scalars. */
static PetscErrorCode CreateHalo(LfMesh *mesh)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int ghosts = LfBlockSize(&mesh->visible) - LfBlockSize(&mesh->owned);
  PetscInt *indices, count = 0;
  PetscSFNode *owners;

  PetscCall(LfAllocateAll(mesh->comm, &arena, ghosts, &indices));
  PetscCall(LfAllocateAll(mesh->comm, &arena, ghosts, &owners));
  LfForEachCell (cell, mesh, &mesh->visible) {
    if (count == ghosts) break;
    if (LfBlockContains(&mesh->owned, cell.at)) continue;
    indices[count] = cell.index;
    owners[count++] = FindOwner(mesh, cell.at);
  }
  PetscCall(PetscSFCreate(mesh->comm, &mesh->halo));
  return PetscSFSetGraph(mesh->halo, mesh->field_size, count, indices, PETSC_COPY_VALUES, owners, PETSC_COPY_VALUES);
}

LfMeshShape LfShapeOfMesh(const LfMesh *mesh)
{
  LfMeshShape shape;

  for (int d = 0; d < LF_MAX_DIM; d++) {
    shape.cells[d] = mesh->all.hi[d];
    shape.ghost_width[d] = mesh->ghost_width[d];
    shape.periodic[d] = mesh->grid.periodic[d];
  }
  return shape;
}

static PetscErrorCode Connect(LfMesh *mesh)
{
  const LfMeshShape shape = LfShapeOfMesh(mesh);
  LfCacheEntry *kept;

  PetscCall(LfCacheFind(mesh->cache, "mesh", &shape, sizeof shape, &kept));
  if (kept && kept->content)
    mesh->halo = (PetscSF)kept->objects[0];
  else
    PetscCall(CreateHalo(mesh));
  mesh->comm = PetscObjectComm((PetscObject)mesh->halo); /* PETSc's private copy, which hands out message tags */
  if (!kept) return PETSC_SUCCESS;
  kept->objects[0] = (PetscObject)mesh->halo;
  kept->content = kept->objects;
  return PetscObjectReference(kept->objects[0]);
}

/* A DMDA with the same layout, which answers PETSc's -dm_view as it is set up. */
static PetscErrorCode ShowAsDMDA(MPI_Comm comm, const LfMesh *mesh, int depth)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(DMDestroy) DM da = NULL;
  PetscInt *shares[LF_MAX_DIM] = {0};

  for (int d = 0; d < mesh->grid.dim; d++) {
    PetscCall(LfAllocate(&arena, mesh->ranks[d], &shares[d]));
    for (int p = 0; p < mesh->ranks[d]; p++) shares[d][p] = FirstCell(mesh, d, p + 1) - FirstCell(mesh, d, p);
  }
  PetscCall(DMDACreate(comm, &da));
  PetscCall(DMSetDimension(da, mesh->grid.dim));
  PetscCall(DMDASetSizes(da, mesh->all.hi[0], mesh->all.hi[1], mesh->all.hi[2]));
  PetscCall(DMDASetNumProcs(da, mesh->ranks[0], mesh->ranks[1], mesh->ranks[2]));
  PetscCall(DMDASetOwnershipRanges(da, shares[0], shares[1], shares[2]));
  PetscCall(DMDASetDof(da, 1));
  PetscCall(DMDASetStencilWidth(da, depth));
  return DMSetUp(da);
}

static PetscErrorCode ShowIfAsked(const LfMesh *mesh, int depth)
{
  PetscBool asked;
  MPI_Comm used;

  PetscCall(PetscOptionsHasName(NULL, NULL, "-dm_view", &asked));
  if (!asked) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_split(mesh->comm, LfMeshIsIdle(mesh), 0, &used));
  const PetscErrorCode code = LfMeshIsIdle(mesh) ? PETSC_SUCCESS : ShowAsDMDA(used, mesh, depth);
  PetscCallMPI(MPI_Comm_free(&used));
  return code;
}

/* On at most the first `size` ranks. */
static PetscErrorCode Create(MPI_Comm comm, int size, const LfGrid *grid, const int *reach, LfMesh *mesh)
{
  LfMessage cells = {0};

  for (int d = 0; d < grid->dim; d++) LfAppend(&cells, "%s%d", d ? " x " : "", grid->cells[d]);
  *mesh = (LfMesh){.comm = comm, .grid = *grid, .cache = mesh->cache};
  LfRequire(LfMeshFits(grid, reach), comm, "a mesh of %s cells is too small: it needs %d cells along every axis",
            cells.text, LeastCells(grid, reach));
  LfRequire(LfGridSize(grid) < (double)PETSC_MAX_INT && LfGridSize(grid) / size < INT_MAX / 8, comm,
            "a mesh of %s cells has too many for 32-bit indices", cells.text);
  ArrangeRanks(size, grid, reach, mesh->ranks);
  LayOut(mesh, LfRank(comm), reach);
  PetscCall(ShowIfAsked(mesh, LeastCells(grid, reach) - 1));
  return Connect(mesh);
}

PetscErrorCode LfMeshCreate(MPI_Comm comm, const LfGrid *grid, const int *reach, LfMesh *mesh)
{
  return Create(comm, LfRanks(comm), grid, reach, mesh);
}

PetscErrorCode LfMeshCreateOnFirstRank(MPI_Comm comm, const LfGrid *grid, const int *reach, LfMesh *mesh)
{
  return Create(comm, 1, grid, reach, mesh);
}

void LfMeshMove(LfMesh *mesh, const LfGrid *box)
{
  mesh->volume = 1;
  for (int d = 0; d < mesh->grid.dim; d++) {
    mesh->grid.lo[d] = box->lo[d];
    mesh->grid.hi[d] = box->hi[d];
    mesh->width[d] = LfGridWidth(&mesh->grid, d);
    mesh->volume *= mesh->width[d];
  }
}

void LfMeshRelease(LfMesh *mesh)
{
  (void)PetscSFDestroy(&mesh->halo);
}

PetscErrorCode LfMeshUpdateGhosts(const LfMesh *mesh, MPI_Datatype type, void *field)
{
  if (!LfMeshHasHalo(mesh)) return PETSC_SUCCESS;
  PetscCall(PetscSFBcastBegin(mesh->halo, type, field, field, MPI_REPLACE));
  return PetscSFBcastEnd(mesh->halo, type, field, field, MPI_REPLACE);
}

PetscErrorCode LfMeshAddGhosts(const LfMesh *mesh, double *field)
{
  if (!LfMeshHasHalo(mesh)) return PETSC_SUCCESS;
  PetscCall(PetscSFReduceBegin(mesh->halo, MPI_DOUBLE, field, field, MPI_SUM));
  return PetscSFReduceEnd(mesh->halo, MPI_DOUBLE, field, field, MPI_SUM);
}

void LfMeshPad(const LfMesh *mesh, const double *owned, double *field)
{
  const size_t bytes = sizeof(double) * LfBlockExtent(&mesh->owned, 0);
  LfForEachRow (row, mesh, &mesh->owned) memcpy(field + row.index, owned + row.ordinal, bytes);
}

void LfMeshUnpad(const LfMesh *mesh, const double *field, double *owned)
{
  const size_t bytes = sizeof(double) * LfBlockExtent(&mesh->owned, 0);
  LfForEachRow (row, mesh, &mesh->owned) memcpy(owned + row.ordinal, field + row.index, bytes);
}

void LfMeshLocate(const LfMesh *mesh, const double *x, int *at)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    const double cell = d < mesh->grid.dim ? floor((x[d] - mesh->grid.lo[d]) / mesh->width[d]) : 0;
    at[d] = (int)fmin(fmax(LfMeshWrapIndex(mesh, d, cell), 0), mesh->all.hi[d] - 1);
  }
}

bool LfGridContains(const LfGrid *grid, const double *x)
{
  for (int d = 0; d < grid->dim; d++)
    if (grid->periodic[d] ? !isfinite(x[d]) : !(x[d] >= grid->lo[d] && x[d] <= grid->hi[d])) return false;
  return true;
}

/* A point that only rounding keeps below hi goes to lo, as the point at hi does. */
double LfGridWrapCoordinate(const LfGrid *grid, int axis, double x)
{
  const double lo = grid->lo[axis], period = grid->hi[axis] - lo;
  return grid->periodic[axis] && isfinite(x) ? fmax(x - period * floor((x - lo) / period + 1e-9), lo) : x;
}

void LfGridWrap(const LfGrid *grid, double *x)
{
  for (int d = 0; d < grid->dim; d++) x[d] = LfGridWrapCoordinate(grid, d, x[d]);
}

double LfGridDistance(const LfGrid *grid, const double *a, const double *b)
{
  double sum = 0;
  for (int d = 0; d < grid->dim; d++)
    sum += PetscSqr(LfGridDifference(grid, d, a[d], b[d]) / (grid->hi[d] - grid->lo[d]));
  return sqrt(sum);
}
