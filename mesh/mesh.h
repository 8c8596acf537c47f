/* A box cut into equal cells, spread over a lattice of ranks.

   Every mesh has three axes; those past its dimension have one cell, so one loop serves all dimensions. A *field* is a
   plain array over a rank's own cells and a layer of ghost cells round them, x fastest. The ghost layer exists
   beyond the walls too, so a neighbour's index never needs a test. Beyond the ends of a periodic axis it holds images
   of the cells at the other end, which may be the rank's own.

   A small mesh does not use all ranks. The others are *idle*: their blocks and fields are empty, and they take part in
   every collective call with nothing to add. So any mesh suits any number of ranks. */
#ifndef LF_MESH_MESH_H
#define LF_MESH_MESH_H

#include "support/base.h"

#include <petscsf.h>

/* The cells from lo up to, but not including, hi. */
typedef struct {
  int lo[LF_MAX_DIM], hi[LF_MAX_DIM];
} LfBlock;

typedef struct {
  int dim, cells[LF_MAX_DIM];
  double lo[LF_MAX_DIM], hi[LF_MAX_DIM];
  bool periodic[LF_MAX_DIM]; /* such an axis has no walls: hi is lo again */
  int added[LF_MAX_DIM];     /* of the cells, those put beyond the walls of another grid, whose scheme this one keeps */
} LfGrid;

/* Starts as {0}. */
typedef struct {
  MPI_Comm comm;
  LfGrid grid;
  double width[LF_MAX_DIM], volume; /* of a cell */
  int ghost_width[LF_MAX_DIM];
  int ranks[LF_MAX_DIM], place[LF_MAX_DIM]; /* the lattice of ranks, and this rank in it */
  LfBlock all, owned, padded;               /* padded is owned with its ghost layer */
  LfBlock open, visible;                    /* all with its images; and the part of that in padded */
  int stride[LF_MAX_DIM], field_size;
  PetscSF halo;          /* from ghost cells to their owners, as indices of fields */
  struct LfCache *cache; /* may be set before LfMeshCreate, for meshes and solvers to reuse what others have left */
} LfMesh;

/* Collective. The ghost layer is as deep as `reach` along each axis. Refuses a grid too small for that. */
PetscErrorCode LfMeshCreate(MPI_Comm comm, const LfGrid *grid, const int *reach, LfMesh *mesh);
/* The same, but the first rank gets all the cells. */
PetscErrorCode LfMeshCreateOnFirstRank(MPI_Comm comm, const LfGrid *grid, const int *reach, LfMesh *mesh);
/* Stretches the cells over another box. */
void LfMeshMove(LfMesh *mesh, const LfGrid *box);
void LfMeshRelease(LfMesh *mesh);
/* All that decides how a mesh's cells are numbered and shared out. */
typedef struct {
  int cells[LF_MAX_DIM], ghost_width[LF_MAX_DIM], periodic[LF_MAX_DIM];
} LfMeshShape;

LfMeshShape LfShapeOfMesh(const LfMesh *mesh);
/* Whether LfMeshCreate would accept the grid. */
bool LfMeshFits(const LfGrid *grid, const int *reach);
/* How many of these ranks it would use: always the first ones. */
int LfMeshRanksUsed(int ranks, const LfGrid *grid, const int *reach);

static inline bool LfMeshIsIdle(const LfMesh *mesh)
{
  return !mesh->field_size;
}

/* The cells of a block of ranks, and the rank at a place in their lattice. */
LfBlock LfMeshCellsOf(const LfMesh *mesh, const LfBlock *ranks);
int LfMeshRankAt(const LfMesh *mesh, const int *place);

/* Collective. Fills a field's ghost cells from their owners. Those beyond the walls stay as they are. */
PetscErrorCode LfMeshUpdateGhosts(const LfMesh *mesh, MPI_Datatype type, void *field);

/* Collective. The reverse: adds what the ghost cells hold to their owners. */
PetscErrorCode LfMeshAddGhosts(const LfMesh *mesh, double *field);

/* Whether any ghost cell has an owner, on any rank. */
static inline bool LfMeshHasHalo(const LfMesh *mesh)
{
  for (int d = 0; d < mesh->grid.dim; d++)
    if (mesh->ranks[d] > 1 || mesh->grid.periodic[d]) return true;
  return false;
}

/* Copy between a field and the owned cells without a ghost layer, as a PETSc vector holds them. */
void LfMeshPad(const LfMesh *mesh, const double *owned, double *field);
void LfMeshUnpad(const LfMesh *mesh, const double *field, double *owned);

/* The cell that holds a point, or the nearest cell. */
void LfMeshLocate(const LfMesh *mesh, const double *x, int *at);
bool LfGridContains(const LfGrid *grid, const double *x);

/* Brings a point's periodic coordinates into the box. */
void LfGridWrap(const LfGrid *grid, double *x);
double LfGridWrapCoordinate(const LfGrid *grid, int axis, double x);

/* In units of the box's sides; along a periodic axis, the short way round. */
double LfGridDistance(const LfGrid *grid, const double *a, const double *b);

/* a - b; along a periodic axis, the short way round. */
static inline double LfGridDifference(const LfGrid *grid, int axis, double a, double b)
{
  return grid->periodic[axis] ? remainder(a - b, grid->hi[axis] - grid->lo[axis]) : a - b;
}

static inline double LfGridWidth(const LfGrid *grid, int axis)
{
  return (grid->hi[axis] - grid->lo[axis]) / grid->cells[axis];
}

static inline double LfGridSize(const LfGrid *grid)
{
  double size = 1;
  for (int d = 0; d < grid->dim; d++) size *= grid->cells[d];
  return size;
}

/* All the cells of a grid. */
static inline LfBlock LfGridBlock(const LfGrid *grid)
{
  return (LfBlock){.hi = {grid->cells[0], grid->dim > 1 ? grid->cells[1] : 1, grid->dim > 2 ? grid->cells[2] : 1}};
}

/* The coordinate of a cell's centre; a fraction gives the points between centres. */
static inline double LfMeshCentre(const LfMesh *mesh, int axis, double index)
{
  return mesh->grid.lo[axis] + (index + 0.5) * mesh->width[axis];
}

/* Brings an index, which may be a fraction, into the box along a periodic axis. */
static inline double LfMeshWrapIndex(const LfMesh *mesh, int axis, double index)
{
  const int cells = mesh->all.hi[axis];
  return mesh->grid.periodic[axis] ? index - cells * floor((index + 0.5) / cells) : index;
}

/* LfMeshCentre of the wrapped index: a cell and its images give the same bits. */
static inline double LfMeshCoordinate(const LfMesh *mesh, int axis, double index)
{
  return LfMeshCentre(mesh, axis, LfMeshWrapIndex(mesh, axis, index));
}

/* The cell of which `at` is an image, or `at` itself. */
static inline void LfMeshWrap(const LfMesh *mesh, const int *at, int *wrapped)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    const int cells = mesh->all.hi[d];
    wrapped[d] = mesh->grid.periodic[d] ? (at[d] % cells + cells) % cells : at[d];
  }
}

static inline int LfMeshOffset(const LfMesh *mesh, const int *step)
{
  return step[0] + step[1] * mesh->stride[1] + step[2] * mesh->stride[2];
}

static inline int LfMeshIndex(const LfMesh *mesh, const int *at)
{
  const int *lo = mesh->padded.lo;
  return LfMeshOffset(mesh, (int[]){at[0] - lo[0], at[1] - lo[1], at[2] - lo[2]});
}

/* A cell's number on the whole mesh, which is the same on any number of ranks; and its inverse. */
static inline int64_t LfMeshNumber(const LfMesh *mesh, const int *at)
{
  return at[0] + mesh->all.hi[0] * (at[1] + mesh->all.hi[1] * (int64_t)at[2]);
}

static inline void LfMeshCellOfNumber(const LfMesh *mesh, int64_t number, int *at)
{
  for (int d = 0; d < LF_MAX_DIM; number /= mesh->all.hi[d++]) at[d] = (int)(number % mesh->all.hi[d]);
}

static inline int LfBlockExtent(const LfBlock *block, int axis)
{
  return block->hi[axis] - block->lo[axis];
}

static inline int LfBlockSize(const LfBlock *block)
{
  int size = 1;
  for (int d = 0; d < LF_MAX_DIM; d++) size *= PetscMax(LfBlockExtent(block, d), 0);
  return size;
}

/* Whether the block holds the cell at + step. */
static inline bool LfBlockReaches(const LfBlock *block, const int *at, const int *step)
{
  for (int d = 0; d < LF_MAX_DIM; d++)
    if (at[d] + step[d] < block->lo[d] || at[d] + step[d] >= block->hi[d]) return false;
  return true;
}

static inline bool LfBlockContains(const LfBlock *block, const int *at)
{
  return LfBlockReaches(block, at, (int[]){0, 0, 0});
}

/* The place of a cell in a walk over the block, and its inverse. */
static inline int LfBlockOrdinal(const LfBlock *block, const int *at)
{
  int ordinal = 0;
  for (int d = LF_MAX_DIM - 1; d >= 0; d--) ordinal = ordinal * LfBlockExtent(block, d) + at[d] - block->lo[d];
  return ordinal;
}

static inline void LfBlockCell(const LfBlock *block, int ordinal, int *at)
{
  for (int d = 0; d < LF_MAX_DIM; ordinal /= LfBlockExtent(block, d++))
    at[d] = block->lo[d] + ordinal % LfBlockExtent(block, d);
}

/* Visits a block's cells in the order of a field's values. `at` holds the indices of the cell. */
#define LfForEachInBlock(ordinal, at, block)                                                                           \
  for (int(ordinal) = 0, (at)[LF_MAX_DIM]; (ordinal) < LfBlockSize(block) && (LfBlockCell(block, ordinal, at), true);  \
       (ordinal)++)

static inline LfBlock LfBlockOverlap(LfBlock a, const LfBlock *b)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    a.lo[d] = PetscMax(a.lo[d], b->lo[d]);
    a.hi[d] = PetscMin(a.hi[d], b->hi[d]);
  }
  return a;
}

static inline LfBlock LfBlockGrown(LfBlock block, const int *margin)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    block.lo[d] -= margin[d];
    block.hi[d] += margin[d];
  }
  return block;
}

static inline LfBlock LfBlockOfCell(const int *at)
{
  return (LfBlock){{at[0], at[1], at[2]}, {at[0] + 1, at[1] + 1, at[2] + 1}};
}

/* The owned cells at a wall, in the order of -box; none if the axis is periodic. */
static inline LfBlock LfMeshWallLayer(const LfMesh *mesh, int wall)
{
  LfBlock layer = mesh->all;
  const int axis = wall / 2;

  layer.lo[axis] = wall % 2 ? layer.hi[axis] - 1 : 0;
  layer.hi[axis] = layer.lo[axis] + !mesh->grid.periodic[axis];
  return LfBlockOverlap(layer, &mesh->owned);
}

/* A place in a walk over a block. */
typedef struct {
  int at[LF_MAX_DIM];
  int index;   /* in a field */
  int ordinal; /* the cells that came before: for the owned block, the index in a PETSc vector */
  int left;
  int batch; /* in LfForEachBatch, the cells from this one on that are visited together */
} LfCell;

static inline LfCell LfCellFirst(const LfMesh *mesh, const LfBlock *block)
{
  const int *lo = block->lo;
  return (LfCell){{lo[0], lo[1], lo[2]}, LfMeshIndex(mesh, lo), .left = LfBlockSize(block)};
}

/* Steps along the row, at most to the start of the next. */
static inline void LfCellAdvance(const LfMesh *mesh, const LfBlock *block, int steps, LfCell *cell)
{
  cell->index += steps;
  cell->ordinal += steps;
  cell->left -= steps;
  cell->at[0] += steps;
  if (cell->at[0] < block->hi[0]) return;
  cell->at[0] = block->lo[0];
  if (++cell->at[1] == block->hi[1]) {
    cell->at[1] = block->lo[1];
    cell->at[2]++;
  }
  cell->index = LfMeshIndex(mesh, cell->at);
}

#define LfForEachCell(cell, mesh, block)                                                                               \
  for (LfCell cell = LfCellFirst(mesh, block); (cell).left; LfCellAdvance(mesh, block, 1, &(cell)))

/* Visits the first cell of each row along x. */
#define LfForEachRow(cell, mesh, block)                                                                                \
  for (LfCell cell = LfCellFirst(mesh, block); (cell).left;                                                            \
       LfCellAdvance(mesh, block, LfBlockExtent(block, 0), &(cell)))

/* Visits the rows in pieces of at most `most` cells. */
#define LfForEachBatch(cell, mesh, block, most)                                                                        \
  for (LfCell cell = LfCellFirst(mesh, block);                                                                         \
       (cell).left && ((cell).batch = PetscMin(most, (block)->hi[0] - (cell).at[0]));                                  \
       LfCellAdvance(mesh, block, (cell).batch, &(cell)))

/* Walls are numbered in the order of -box: the lower and the upper one of each axis. */
static inline double LfWallPlace(const LfGrid *box, int wall)
{
  return (wall % 2 ? box->hi : box->lo)[wall / 2];
}

static inline double *LfWallOf(LfGrid *box, int wall)
{
  return &(wall % 2 ? box->hi : box->lo)[wall / 2];
}

static inline void LfGridEnclose(LfGrid *box, const double *x)
{
  for (int d = 0; d < box->dim; d++) LfWiden(x[d], &box->lo[d], &box->hi[d]);
}

static inline LfGrid LfGridEmpty(int dim)
{
  LfGrid box = {.dim = dim};
  for (int d = 0; d < dim; d++) {
    box.lo[d] = INFINITY;
    box.hi[d] = -INFINITY;
  }
  return box;
}

#endif
