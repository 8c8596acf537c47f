#include "mesh/transfer.h"

#include "mesh/interpolate.h"

enum { NODES = 6 };

PetscErrorCode LfCellMeansCreate(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, const double *values,
                                 LfArena *arena, LfCellMeans *means)
{
  *means = (LfCellMeans){comm, *grid, *block, LfArenaTake(arena, (size_t)LfBlockSize(block), sizeof(double))};
  PetscCall(LfArenaCheckAll(comm, arena));
  memcpy(means->values, values, sizeof(double) * LfBlockSize(block));
  return PETSC_SUCCESS;
}

/* The share of a cell's mass that counts as lying below a position, both measured in cells: the cumulative mass is
   interpolated through the nearest faces. */
static double ShareBelow(int cells, int cell, double position)
{
  static const double faces[NODES] = {0, 1, 2, 3, 4, 5};
  const int nodes = PetscMin(NODES, cells + 1);
  double share = 0;

  position = fmin(fmax(position, 0), cells);
  if (fabs(position - round(position)) < 1e-9) return cell < round(position);
  const int first = PetscClipInterval((int)position + 1 - NODES / 2, 0, cells + 1 - nodes);
  if (cell < first) return 1;
  for (int n = cell - first + 1; n < nodes; n++) share += LfLagrangeWeight(nodes, faces, n, position - first);
  return share;
}

static double ShareOfMean(int cells, int cell, double lo, double span)
{
  return (ShareBelow(cells, cell, lo + span) - ShareBelow(cells, cell, lo)) / span;
}

static double ShareOfCentre(int cells, int cell, double lo, double span)
{
  static const double centres[] = {0, 1, 2, 3};
  const int nodes = PetscMin(LfLength(centres), cells);
  const double position = fmin(fmax(lo + span / 2 - 0.5, 0), cells - 1);
  const int first = PetscClipInterval((int)position - 1, 0, cells - nodes);

  return cell < first || cell >= first + nodes ? 0 : LfLagrangeWeight(nodes, centres, cell - first, position - first);
}

/* What a cell takes along one axis from this rank's cells of the source, counted from the first of those. */
typedef struct {
  int first, count;
  double *weight;
} Reach;

/* This rank's part of a transfer. */
typedef struct {
  const LfCellMeans *source;
  double (*weight)(int cells, int cell, double lo, double span); /* of a source's cell; all lengths are in those */
  Reach *reach[LF_MAX_DIM];                                      /* for every cell along each axis of the other grid */
  LfBlock touched;                                               /* the cells there that take anything */
} Transfer;

static PetscErrorCode FindReach(const Transfer *transfer, const LfGrid *grid, int axis, int cell, LfArena *arena,
                                Reach *reach)
{
  const LfCellMeans *means = transfer->source;
  const LfGrid *source = &means->grid;
  const int cells = LfGridBlock(source).hi[axis], own = means->block.lo[axis], own_end = means->block.hi[axis];
  const double span = axis < grid->dim ? LfGridWidth(grid, axis) / LfGridWidth(source, axis) : 1;
  const double lo =
      axis < grid->dim ? (grid->lo[axis] - source->lo[axis]) / LfGridWidth(source, axis) + cell * span : 0;
  const int first = (int)fmin(fmax(fmin(lo, cells) - NODES, own), own_end);
  const int end = (int)fmax(fmin(fmax(lo + span, 0) + NODES, own_end), first);

  *reach = (Reach){.first = first - own};
  PetscCall(LfAllocate(arena, end - first, &reach->weight));
  for (int i = first - own; i < end - own; i++) {
    const double weight = transfer->weight(cells, own + i, lo, span);
    if (weight == 0 && reach->first == i) reach->first++;
    if (weight != 0) {
      reach->weight[i - reach->first] = weight;
      reach->count = i - reach->first + 1;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PlanTransfer(const LfGrid *grid, LfArena *arena, Transfer *transfer)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    PetscCall(LfAllocate(arena, LfGridBlock(grid).hi[d], &transfer->reach[d]));
    for (int i = 0; i < LfGridBlock(grid).hi[d]; i++) {
      PetscCall(FindReach(transfer, grid, d, i, arena, &transfer->reach[d][i]));
      if (!transfer->reach[d][i].count) continue;
      if (!transfer->touched.hi[d]) transfer->touched.lo[d] = i;
      transfer->touched.hi[d] = i + 1;
    }
  }
  return PETSC_SUCCESS;
}

static double Collect(const Transfer *transfer, const int *at)
{
  const LfBlock *block = &transfer->source->block;
  const Reach *x = &transfer->reach[0][at[0]], *y = &transfer->reach[1][at[1]], *z = &transfer->reach[2][at[2]];
  double sum = 0;

  for (ptrdiff_t k = 0; k < z->count; k++)
    for (ptrdiff_t j = 0; j < y->count; j++) {
      const double *row = transfer->source->values + x->first +
                          LfBlockExtent(block, 0) * (y->first + j + LfBlockExtent(block, 1) * (z->first + k));
      for (int i = 0; i < x->count; i++) sum += z->weight[k] * y->weight[j] * x->weight[i] * row[i];
    }
  return sum;
}

/* A block of cells for each rank, and their values one block after another. */
typedef struct {
  LfBlock *block;
  int *count, *first;
  double *values;
} Parcels;

/* Collective. Each parcel is where `mine` meets another rank's `theirs`. */
static PetscErrorCode CreateParcels(MPI_Comm comm, const LfBlock *mine, const LfBlock *theirs, LfArena *arena,
                                    int *ranks, Parcels *parcels)
{
  int total = 0;

  PetscCall(LfGatherAll(comm, arena, sizeof(LfBlock), 1, theirs, ranks, (void **)&parcels->block));
  PetscCall(LfAllocate(arena, *ranks, &parcels->count));
  PetscCall(LfAllocate(arena, *ranks, &parcels->first));
  for (int r = 0; r < *ranks; total += parcels->count[r++]) {
    parcels->block[r] = LfBlockOverlap(parcels->block[r], mine);
    parcels->count[r] = LfBlockSize(&parcels->block[r]);
    parcels->first[r] = total;
  }
  return LfAllocateAll(comm, arena, total, &parcels->values);
}

/* Each rank sends what its own cells give to the ranks that want it. */
static PetscErrorCode AddTo(Transfer transfer, double scale, const LfGrid *grid, const LfBlock *block, double *values)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfCellMeans *means = transfer.source;
  Parcels out, in;
  int ranks;

  PetscCall(PlanTransfer(grid, &arena, &transfer));
  PetscCall(CreateParcels(means->comm, &transfer.touched, block, &arena, &ranks, &out));
  PetscCall(CreateParcels(means->comm, block, &transfer.touched, &arena, &ranks, &in));
  for (int r = 0; r < ranks; r++)
    LfForEachInBlock (i, at, &out.block[r]) out.values[out.first[r] + i] = Collect(&transfer, at);
  PetscCallMPI(MPI_Alltoallv(out.values, out.count, out.first, MPI_DOUBLE, in.values, in.count, in.first, MPI_DOUBLE,
                             means->comm));
  for (int r = 0; r < ranks; r++)
    LfForEachInBlock (i, at, &in.block[r]) values[LfBlockOrdinal(block, at)] += scale * in.values[in.first[r] + i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfCellMeansAddTo(const LfCellMeans *means, double scale, const LfGrid *grid, const LfBlock *block,
                                double *values)
{
  return AddTo((Transfer){.source = means, .weight = ShareOfMean}, scale, grid, block, values);
}

PetscErrorCode LfCentreValuesAddTo(const LfCellMeans *source, const LfGrid *grid, const LfBlock *block, double *values)
{
  return AddTo((Transfer){.source = source, .weight = ShareOfCentre}, 1, grid, block, values);
}

PetscErrorCode LfAddSecondDifferences(const LfMesh *mesh, const double *factor, double *values)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *field;

  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &field));
  for (int d = 0; d < mesh->grid.dim; d++) {
    LfMeshPad(mesh, values, field);
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
    LfForEachCell (cell, mesh, &mesh->owned)
      for (int side = -1; side <= 1; side += 2)
        if (cell.at[d] + side >= mesh->open.lo[d] && cell.at[d] + side < mesh->open.hi[d])
          values[cell.ordinal] += factor[d] * (field[cell.index + side * mesh->stride[d]] - field[cell.index]);
  }
  return PETSC_SUCCESS;
}
