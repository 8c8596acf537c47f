#include "studies/passage/crop.h"

#include "mesh/interpolate.h"

/* Fewer cells along an axis would leave the differences no room. */
enum { LEAST_KEPT = 8 };

int LfTargetOfCell(const LfTargets *targets, const LfGrid *grid, const int *at)
{
  const LfPoint centre = LfGridCentre(grid, at);

  for (int t = 0; t < targets->count; t++)
    if (LfRegionLevel(targets->region[t], centre.x) <= 0) return t;
  return LF_NO_TARGET;
}

/* The layers at a wall that lie in the targets, as far as this rank's share of their cells shows. */
static int CountIdleLayers(MPI_Comm comm, const LfTargets *targets, const LfCrop *crop, int wall)
{
  const int d = wall / 2, rank = LfRank(comm), ranks = LfRanks(comm), most = LfBlockExtent(&crop->kept, d) - LEAST_KEPT;
  LfBlock layer = crop->kept;

  for (int idle = 0; idle < most; idle++) {
    layer.lo[d] = wall % 2 ? crop->kept.hi[d] - 1 - idle : crop->kept.lo[d] + idle;
    layer.hi[d] = layer.lo[d] + 1;
    for (int ordinal = rank, at[LF_MAX_DIM]; ordinal < LfBlockSize(&layer); ordinal += ranks) {
      LfBlockCell(&layer, ordinal, at);
      if (LfTargetOfCell(targets, &crop->whole, at) == LF_NO_TARGET) return idle;
    }
  }
  return most;
}

PetscErrorCode LfCropToTargets(MPI_Comm comm, const LfTargets *targets, LfCrop *crop)
{
  for (int wall = 0; wall < 2 * crop->whole.dim; wall++) {
    double idle = crop->whole.periodic[wall / 2] ? 0 : CountIdleLayers(comm, targets, crop, wall);
    PetscCall(LfReduce(comm, MPI_MIN, 1, &idle));
    if (idle > 1) (wall % 2 ? crop->kept.hi : crop->kept.lo)[wall / 2] -= (wall % 2 ? 1 : -1) * ((int)idle - 1);
  }
  return PETSC_SUCCESS;
}

LfGrid LfCroppedGrid(const LfCrop *crop)
{
  LfGrid grid = crop->whole;

  for (int d = 0; d < grid.dim; d++) {
    const double width = LfGridWidth(&crop->whole, d);
    grid.lo[d] += crop->kept.lo[d] * width;
    grid.hi[d] -= (grid.cells[d] - crop->kept.hi[d]) * width;
    grid.cells[d] = LfBlockExtent(&crop->kept, d);
  }
  return grid;
}

LfBlock LfUncroppedBlock(const LfCrop *crop, const LfMesh *mesh)
{
  const LfBlock all = LfGridBlock(&crop->whole);
  LfBlock block = mesh->owned;

  for (int d = 0; d < LF_MAX_DIM && LfBlockSize(&mesh->owned); d++) {
    block.lo[d] = block.lo[d] ? block.lo[d] + crop->kept.lo[d] : 0;
    block.hi[d] = block.hi[d] < mesh->all.hi[d] ? block.hi[d] + crop->kept.lo[d] : all.hi[d];
  }
  return block;
}
