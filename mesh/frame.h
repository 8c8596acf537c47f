/* A linear change of variables that keeps volumes: a mesh may lie along the variables u = A x of a model in x. A
   density is then the same at the same point, and so are its minima, saddles and basins. */
#ifndef LF_MESH_FRAME_H
#define LF_MESH_FRAME_H

#include "mesh/interpolate.h"

typedef struct {
  double entry[LF_MAX_DIM][LF_MAX_DIM];
} LfLinearMap;

/* Both are the identity past the model's dimension. */
typedef struct {
  LfLinearMap to_mesh, to_model;
} LfLinearFrame;

static const LfLinearMap LF_IDENTITY = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/* A coordinate that is NaN spoils only those that depend on it. */
static inline LfPoint LfMapPoint(const LfLinearMap *map, LfPoint point)
{
  LfPoint image = {0};

  for (int a = 0; a < LF_MAX_DIM; a++)
    for (int b = 0; b < LF_MAX_DIM; b++)
      if (map->entry[a][b] != 0) image.x[a] += map->entry[a][b] * point.x[b];
  return image;
}

static inline LfPoint LfGridWidths(const LfGrid *grid)
{
  LfPoint widths = {0};

  for (int d = 0; d < grid->dim; d++) widths.x[d] = LfGridWidth(grid, d);
  return widths;
}

/* A T A^T, for a covariance or a diffusion tensor. */
LfLinearMap LfMapTensor(const LfLinearMap *map, const LfLinearMap *tensor);
/* The most that the image of a vector can be along each axis, given that for the vector. */
LfPoint LfMapBounds(const LfLinearMap *map, LfPoint bounds);
/* The least box that holds the image of a box. It keeps the numbers of cells. */
LfGrid LfMapBox(const LfLinearMap *map, const LfGrid *box);

/* Collective. Gives every rank all of a vector over the owned cells, which has `components` numbers for each. */
PetscErrorCode LfMeshGatherAll(const LfMesh *mesh, int components, const double *owned, LfArena *arena, double **whole);

/* One component of such a vector at a point: by cubic interpolation, or by linear where a cell of that is not finite.
   NaN outside the box. */
double LfInterpolateWhole(const LfGrid *grid, int components, const double *whole, LfPoint point);

#endif
