/* A field between its cells' centres. */
#ifndef LF_MESH_INTERPOLATE_H
#define LF_MESH_INTERPOLATE_H

#include "mesh/mesh.h"

/* Derivatives are with respect to lengths measured in cells. */
typedef struct {
  double value, gradient[LF_MAX_DIM], hessian[LF_MAX_DIM][LF_MAX_DIM];
} LfSample;

typedef struct {
  double x[LF_MAX_DIM];
} LfPoint;

/* Collective; all ranks pass the same points. Fits a polynomial of degree five along each axis through the nearest
   cells, so its error is far below the mesh's own. A sample is not finite if one of those cells is not. */
PetscErrorCode LfMeshSample(const LfMesh *mesh, const double *field, int count, const LfPoint *points,
                            LfSample *samples);

enum { LF_PATCH_NODES = 6 };

/* For a fit through cells of one's own choice: up to LF_PATCH_NODES along each axis round a point, moved by `shift`
   but kept in the box, even along a periodic axis; and the weight of one of them in the value at that point. */
LfBlock LfMeshPatch(const LfMesh *mesh, const double *x, int nodes, const int *shift);
double LfMeshPatchWeight(const LfMesh *mesh, const LfBlock *cells, const double *x, const int *at);

#endif
