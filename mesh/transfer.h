/* Puts a density on a mesh. Mass is conserved, and the error is a smooth function of the cell width. */
#ifndef LF_MESH_TRANSFER_H
#define LF_MESH_TRANSFER_H

#include "mesh/mesh.h"

/* The mean density in each cell of a whole grid, x fastest, of which every rank has a copy. */
typedef struct {
  LfGrid grid;
  double *values;
} LfWholeField;

/* Collective. Joins the ranks' blocks, each without a rim, in the arena. */
PetscErrorCode LfWholeFieldGather(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, const double *values,
                                  LfArena *arena, LfWholeField *whole);

/* Adds `scale` times the density to a block, without a rim, of any other grid. What lies outside that grid is lost. The
   transfer is of fifth order, so steep tails may dip below zero. */
PetscErrorCode LfWholeFieldAddTo(const LfWholeField *whole, double scale, const LfGrid *grid, const LfBlock *block,
                                 double *values);

/* Adds a unit mass to the owned cells of a field, as a cubic B-spline: wherever the point lies in its cell, the mean is
   the point, the variance a third of the squared width, and the skewness zero. Walls reflect it. */
void LfMeshSpreadPoint(const LfMesh *mesh, const double *x, double *field);

#endif
