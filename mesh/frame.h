/* A change of variables: a mesh may lie along other variables u than the model's x. It either slants, with u = A x and
   det A = 1, so that a density is the same at the same point; or some of its axes are stretched. */
#ifndef LF_MESH_FRAME_H
#define LF_MESH_FRAME_H

#include "mesh/interpolate.h"
#include "support/stretch.h"

typedef struct {
  double entry[LF_MAX_DIM][LF_MAX_DIM];
} LfLinearMap;

/* Both maps are the identity past the model's dimension. */
typedef struct {
  LfLinearMap to_mesh, to_model;
  LfStretch stretch[LF_MAX_DIM];
} LfMeshFrame;

static constexpr LfLinearMap LF_IDENTITY = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
static const LfMeshFrame LF_NO_FRAME = {LF_IDENTITY, LF_IDENTITY, {}};

static inline bool LfFrameStretches(const LfMeshFrame *frame)
{
  return LfStretches(&frame->stretch[0]) || LfStretches(&frame->stretch[1]) || LfStretches(&frame->stretch[2]);
}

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

LfPoint LfFrameToModel(const LfMeshFrame *frame, LfPoint u);
LfPoint LfFrameToMesh(const LfMeshFrame *frame, LfPoint x);
/* dx / du at a point of the mesh; and its determinant. */
LfLinearMap LfFrameJacobian(const LfMeshFrame *frame, LfPoint u);
double LfFrameVolume(const LfMeshFrame *frame, LfPoint u);
/* The most that a small step from there can be along each of the model's axes, given that for the mesh's. */
LfPoint LfFrameBounds(const LfMeshFrame *frame, LfPoint u, LfPoint bounds);
/* The least box along the model's variables that holds one of the mesh's. It keeps the numbers of cells. */
LfGrid LfFrameHull(const LfMeshFrame *frame, const LfGrid *box);

/* Collective. Gives every rank all of a vector over its block of a grid, which has `components` numbers for each cell.
 */
PetscErrorCode LfGatherWhole(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, int components,
                             const double *owned, LfArena *arena, double **whole);

/* One component of such a vector at a point: by cubic interpolation, or by linear where a cell of that is not finite.
   NaN outside the box. */
double LfInterpolateWhole(const LfGrid *grid, int components, const double *whole, LfPoint point);

#endif
