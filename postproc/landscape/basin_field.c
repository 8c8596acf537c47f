#include "postproc/landscape/basin_field.h"

enum { WALLS = 2 * LF_MAX_DIM };

static PetscErrorCode MeasureWalls(const LfBasinField *field, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double (*lowest)[WALLS];

  PetscCall(LfAllocate(&arena, landscape->minima, &lowest));
  for (int wall = 0; wall < WALLS; wall++) {
    const LfBlock layer = wall < 2 * landscape->grid.dim ? LfMeshWallLayer(field->mesh, wall) : (LfBlock){0};
    for (int m = 0; m < landscape->minima; m++) lowest[m][wall] = INFINITY;
    LfForEachCell (cell, field->mesh, &layer) {
      if (field->basin[cell.index] == LF_NO_BASIN) continue;
      double *entry = &lowest[LfLandscapeOwner(landscape, field->basin[cell.index])][wall];
      *entry = fmin(*entry, field->U[cell.index]);
    }
  }
  PetscCall(LfReduce(field->mesh->comm, MPI_MIN, landscape->minima * WALLS, *lowest));
  for (int m = 0; m < landscape->minima; m++) memcpy(landscape->minimum[m].wall, lowest[m], sizeof lowest[m]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindBasinGraph(const LfBasinField *field, const LfStencil *stencil, LfArena *arena,
                                LfLandscape *landscape)
{
  PetscCall(LfFindWatershed(field, arena, landscape));
  PetscCall(LfFindStationaryPoints(field, landscape));
  PetscCall(LfWeighBasins(field, stencil, landscape));
  return MeasureWalls(field, landscape);
}
