#include "mesh/frame.h"

LfLinearMap LfMapTensor(const LfLinearMap *map, const LfLinearMap *tensor)
{
  LfLinearMap image = {0};

  for (int a = 0; a < LF_MAX_DIM; a++)
    for (int b = 0; b < LF_MAX_DIM; b++)
      for (int i = 0; i < LF_MAX_DIM; i++)
        for (int j = 0; j < LF_MAX_DIM; j++)
          if (map->entry[a][i] != 0 && map->entry[b][j] != 0)
            image.entry[a][b] += map->entry[a][i] * tensor->entry[i][j] * map->entry[b][j];
  return image;
}

LfPoint LfMapBounds(const LfLinearMap *map, LfPoint bounds)
{
  LfPoint image = {0};

  for (int a = 0; a < LF_MAX_DIM; a++)
    for (int b = 0; b < LF_MAX_DIM; b++) image.x[a] += fabs(map->entry[a][b]) * bounds.x[b];
  return image;
}

LfGrid LfMapBox(const LfLinearMap *map, const LfGrid *box)
{
  LfGrid image = *box;

  for (int a = 0; a < box->dim; a++) {
    image.lo[a] = image.hi[a] = 0;
    for (int b = 0; b < box->dim; b++) {
      const double ends[] = {map->entry[a][b] * box->lo[b], map->entry[a][b] * box->hi[b]};
      image.lo[a] += fmin(ends[0], ends[1]);
      image.hi[a] += fmax(ends[0], ends[1]);
    }
  }
  return image;
}

PetscErrorCode LfMeshGatherAll(const LfMesh *mesh, int components, const double *owned, LfArena *arena, double **whole)
{
  const int count = components * LfBlockSize(&mesh->all);

  PetscCall(LfAllocateAll(mesh->comm, arena, count, whole));
  LfForEachCell (cell, mesh, &mesh->owned)
    memcpy(*whole + components * LfMeshNumber(mesh, cell.at), owned + (ptrdiff_t)components * cell.ordinal,
           sizeof(double) * components);
  return LfReduce(mesh->comm, MPI_SUM, count, *whole);
}

static double Interpolate(const LfGrid *grid, int components, const double *whole, LfPoint point, int nodes)
{
  static const double centres[] = {0, 1, 2, 3};
  const LfBlock all = LfGridBlock(grid);
  double weight[LF_MAX_DIM][LfLength(centres)] = {{1}, {1}, {1}}, sum = 0;
  LfBlock near = {.hi = {1, 1, 1}};

  for (int d = 0; d < grid->dim; d++) {
    const double place = (point.x[d] - grid->lo[d]) / LfGridWidth(grid, d) - 0.5;
    const int count = PetscMin(nodes, grid->cells[d]);
    near.lo[d] = PetscClipInterval((int)floor(place) + 1 - count / 2, 0, grid->cells[d] - count);
    near.hi[d] = near.lo[d] + count;
    for (int n = 0; n < count; n++) weight[d][n] = LfLagrangeWeight(count, centres, n, place - near.lo[d]);
  }
  for (int k = near.lo[2]; k < near.hi[2]; k++)
    for (int j = near.lo[1]; j < near.hi[1]; j++) {
      const double *row = whole + (ptrdiff_t)components * all.hi[0] * (j + (ptrdiff_t)all.hi[1] * k);
      for (int i = near.lo[0]; i < near.hi[0]; i++)
        sum += weight[2][k - near.lo[2]] * weight[1][j - near.lo[1]] * weight[0][i - near.lo[0]] *
               row[(ptrdiff_t)components * i];
    }
  return sum;
}

double LfInterpolateWhole(const LfGrid *grid, int components, const double *whole, LfPoint point)
{
  if (!LfGridContains(grid, point.x)) return NAN;
  const double cubic = Interpolate(grid, components, whole, point, 4);
  return isfinite(cubic) ? cubic : Interpolate(grid, components, whole, point, 2);
}
