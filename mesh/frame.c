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

LfPoint LfFrameToModel(const LfMeshFrame *frame, LfPoint u)
{
  for (int d = 0; d < LF_MAX_DIM; d++) u.x[d] = LfStretchToModel(&frame->stretch[d], u.x[d]);
  return LfMapPoint(&frame->to_model, u);
}

LfPoint LfFrameToMesh(const LfMeshFrame *frame, LfPoint x)
{
  x = LfMapPoint(&frame->to_mesh, x);
  for (int d = 0; d < LF_MAX_DIM; d++) x.x[d] = LfStretchToMesh(&frame->stretch[d], x.x[d]);
  return x;
}

LfLinearMap LfFrameJacobian(const LfMeshFrame *frame, LfPoint u)
{
  LfLinearMap jacobian = frame->to_model;

  for (int b = 0; b < LF_MAX_DIM; b++) {
    const double slope = LfStretchSlope(&frame->stretch[b], u.x[b]);
    for (int a = 0; a < LF_MAX_DIM; a++) jacobian.entry[a][b] *= slope;
  }
  return jacobian;
}

double LfFrameVolume(const LfMeshFrame *frame, LfPoint u)
{
  double volume = 1;

  for (int d = 0; d < LF_MAX_DIM; d++) volume *= LfStretchSlope(&frame->stretch[d], u.x[d]);
  return volume;
}

LfPoint LfFrameBounds(const LfMeshFrame *frame, LfPoint u, LfPoint bounds)
{
  const LfLinearMap jacobian = LfFrameJacobian(frame, u);
  LfPoint image = {0};

  for (int a = 0; a < LF_MAX_DIM; a++)
    for (int b = 0; b < LF_MAX_DIM; b++) image.x[a] += fabs(jacobian.entry[a][b]) * bounds.x[b];
  return image;
}

/* A wall that a stretch leaves in its place keeps its digits, though the way there and back rounds. */
static double StretchedWall(const LfStretch *stretch, double u)
{
  const double x = LfStretchToModel(stretch, u);
  return fabs(x - u) < 1e-12 * stretch->scale * fmax(LfStretchSlope(stretch, u), 1) ? u : x;
}

LfGrid LfFrameHull(const LfMeshFrame *frame, const LfGrid *box)
{
  LfGrid image = *box;

  for (int a = 0; a < box->dim; a++) {
    image.lo[a] = image.hi[a] = 0;
    for (int b = 0; b < box->dim; b++) {
      const double factor = frame->to_model.entry[a][b];
      const double ends[] = {factor * StretchedWall(&frame->stretch[b], box->lo[b]),
                             factor * StretchedWall(&frame->stretch[b], box->hi[b])};
      image.lo[a] += fmin(ends[0], ends[1]);
      image.hi[a] += fmax(ends[0], ends[1]);
    }
  }
  return image;
}

PetscErrorCode LfGatherWhole(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, int components,
                             const double *owned, LfArena *arena, double **whole)
{
  const LfBlock all = LfGridBlock(grid);
  const int count = components * LfBlockSize(&all);

  PetscCall(LfAllocateAll(comm, arena, count, whole));
  LfForEachInBlock (i, at, block)
    memcpy(*whole + (ptrdiff_t)components * LfBlockOrdinal(&all, at), owned + (ptrdiff_t)components * i,
           sizeof(double) * components);
  return LfReduce(comm, MPI_SUM, count, *whole);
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
