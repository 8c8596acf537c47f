/* A field between its cells' centres, by a tensor product of Lagrange polynomials. */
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

static inline LfPoint LfGridCentre(const LfGrid *grid, const int *at)
{
  LfPoint centre = {0};

  for (int d = 0; d < grid->dim; d++) centre.x[d] = grid->lo[d] + (at[d] + 0.5) * LfGridWidth(grid, d);
  return centre;
}

/* Collective; all ranks pass the same points. Fits a polynomial of degree five along each axis through the nearest
   cells, so its error is far below the mesh's own. A sample is not finite if one of those cells is not. */
PetscErrorCode LfMeshSample(const LfMesh *mesh, const double *field, int count, const LfPoint *points,
                            LfSample *samples);

/* The weight of one of `count` places in their polynomial's value at x. */
double LfLagrangeWeight(int count, const double *place, int node, double x);

#endif
