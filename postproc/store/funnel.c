/* Rank 0 writes a field slab by slab, as it gathers each from the ranks' blocks. MPI-IO would need a folder that all
   ranks see and locks that work, and may not report a full disk. It would gain little, since rank 0 reads every value
   for the checksums in any case. */
#include "postproc/store/store.h"

/* A slab has this many values, or else one layer of cells. */
enum { SLAB_VALUES = 1 << 16 };

/* All but the blocks are for rank 0. */
typedef struct {
  const LfSpreadField *field;
  int ranks, *count, *first;
  LfBlock *block;
  double *parts, *slab; /* the same values, rank by rank and in the file's order */
} Funnel;

static PetscErrorCode Gather(const Funnel *funnel, const LfBlock *slab)
{
  const LfSpreadField *field = funnel->field;
  const LfBlock mine = LfBlockOverlap(*field->owned, slab);
  const int count = field->components * LfBlockSize(&mine);
  const ptrdiff_t skipped = count ? LfBlockOrdinal(field->owned, mine.lo) : 0;

  for (int r = 0, total = 0; r < funnel->ranks; total += funnel->count[r++]) {
    const LfBlock part = LfBlockOverlap(funnel->block[r], slab);
    funnel->count[r] = field->components * LfBlockSize(&part);
    funnel->first[r] = total;
  }
  PetscCallMPI(MPI_Gatherv(field->values + field->components * skipped, count, MPI_DOUBLE, funnel->parts, funnel->count,
                           funnel->first, MPI_DOUBLE, 0, field->comm));
  return PETSC_SUCCESS;
}

static void Arrange(const Funnel *funnel, const LfBlock *slab)
{
  const ptrdiff_t components = funnel->field->components;

  for (int r = 0; r < funnel->ranks; r++) {
    LfBlock row_starts = LfBlockOverlap(funnel->block[r], slab);
    const ptrdiff_t length = components * LfBlockExtent(&row_starts, 0);
    if (!funnel->count[r]) continue;
    row_starts.hi[0] = row_starts.lo[0] + 1;
    LfForEachInBlock (row, at, &row_starts)
      memcpy(funnel->slab + components * LfBlockOrdinal(slab, at), funnel->parts + funnel->first[r] + row * length,
             sizeof(double) * length);
  }
}

static bool Write(const Funnel *funnel, const LfBlock *slab, hid_t dataset)
{
  hsize_t start[LF_MAX_DIM + 1] = {0}, count[LF_MAX_DIM + 1];
  LfH5 in_file = H5Dget_space(dataset);

  count[LfH5BlockShape(funnel->field->grid->dim, slab, start, count)] = (hsize_t)funnel->field->components;
  LfH5 in_memory = H5Screate_simple(H5Sget_simple_extent_ndims(in_file), count, NULL);
  return H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
         H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, funnel->slab) >= 0;
}

PetscErrorCode LfH5WriteSpread(const LfSpreadField *field, hid_t dataset, bool *written)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int axis = field->grid->dim - 1, layers = field->grid->cells[axis];
  const double layer_values = field->components * LfGridSize(field->grid) / layers;
  const int thickness = (int)PetscClipInterval(SLAB_VALUES / layer_values, 1, layers);
  const bool writes = LfRank(field->comm) == 0;
  const size_t values = writes ? (size_t)(thickness * layer_values) : 0;
  Funnel funnel = {.field = field};

  PetscCall(LfGatherAll(field->comm, &arena, sizeof(LfBlock), 1, field->owned, &funnel.ranks, (void **)&funnel.block));
  funnel.count = LfArenaTake(&arena, (size_t)funnel.ranks, sizeof(int));
  funnel.first = LfArenaTake(&arena, (size_t)funnel.ranks, sizeof(int));
  funnel.parts = LfArenaTake(&arena, values, sizeof(double));
  PetscCall(LfAllocateAll(field->comm, &arena, values, &funnel.slab));
  for (LfBlock slab = LfGridBlock(field->grid); slab.lo[axis] < layers; slab.lo[axis] += thickness) {
    slab.hi[axis] = PetscMin(slab.lo[axis] + thickness, layers);
    PetscCall(Gather(&funnel, &slab));
    if (!writes || !*written) continue;
    Arrange(&funnel, &slab);
    *written = Write(&funnel, &slab, dataset);
  }
  return PETSC_SUCCESS;
}
