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

/* A cell's share of the Euler characteristic of the cells below a level: one for itself, less one for each pair that
   it starts, plus one for each square, less one for the cube. */
static int EulerShare(const LfBasinField *field, int index, double level)
{
  const int corners = 1 << field->mesh->grid.dim;
  bool filled[1 << LF_MAX_DIM];
  int share = 0;

  for (int corner = 0; corner < corners; corner++) {
    const int step[] = {corner & 1, corner >> 1 & 1, corner >> 2};
    filled[corner] = field->U[index + LfMeshOffset(field->mesh, step)] < level;
    for (int d = 0; d < LF_MAX_DIM; d++) filled[corner] &= filled[corner & ~(1 << d)];
    if (filled[corner]) share += (step[0] + step[1] + step[2]) % 2 ? -1 : 1;
  }
  return share;
}

static double FloorLevel(const LfMinimum *minimum, double rise)
{
  return minimum->U + rise + minimum->roughness;
}

PetscErrorCode LfMarkValleys(const LfBasinField *field, double rise, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double highest = -INFINITY, (*tally)[2]; /* cells, and their Euler characteristic */

  PetscCall(LfAllocate(&arena, landscape->minima, &tally));
  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m)) highest = fmax(highest, FloorLevel(&landscape->minimum[m], rise));
  LfForEachCell (cell, field->mesh, &field->mesh->owned) {
    if (!(field->U[cell.index] < highest)) continue;
    const int m = LfLandscapeOwner(landscape, field->basin[cell.index]);
    const double level = FloorLevel(&landscape->minimum[m], rise);
    if (field->U[cell.index] < level) {
      tally[m][0]++;
      tally[m][1] += EulerShare(field, cell.index, level);
    }
  }
  PetscCall(LfReduce(field->mesh->comm, MPI_SUM, 2 * landscape->minima, *tally));

  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    /* Under a level that is above a pass, the cells run on into the next basin and have no shape of their own. */
    if (!LfLandscapeKeeps(landscape, m) || LfLandscapeDepth(landscape, m) <= rise + minimum->roughness) continue;
    minimum->valley = tally[m][0] > 0 && tally[m][1] <= 0;
    for (int wall = 0; wall < 2 * landscape->grid.dim; wall += 2)
      minimum->valley |= fmax(minimum->wall[wall], minimum->wall[wall + 1]) < FloorLevel(minimum, rise);
  }
  return PETSC_SUCCESS;
}
