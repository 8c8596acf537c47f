/* Puts a density on a mesh. Mass is conserved, and the error is a smooth function of the cell width. */
#ifndef LF_MESH_TRANSFER_H
#define LF_MESH_TRANSFER_H

#include "mesh/mesh.h"

/* The mean density in each cell of a grid. Each rank holds a block of it, without a ghost layer. */
typedef struct {
  MPI_Comm comm;
  LfGrid grid;
  LfBlock block;
  double *values;
} LfCellMeans;

/* Collective. Keeps a copy of the values in the arena. */
PetscErrorCode LfCellMeansCreate(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, const double *values,
                                 LfArena *arena, LfCellMeans *means);

/* Collective. Adds `scale` times the density to each rank's block of any other grid; those blocks may overlap. What
   lies outside that grid is lost. The transfer is of fifth order, so steep tails may dip below zero. */
PetscErrorCode LfCellMeansAddTo(const LfCellMeans *means, double scale, const LfGrid *grid, const LfBlock *block,
                                double *values);

/* Collective. The same for values that are those at the cells' centres, by cubic interpolation. Beyond the source's
   outermost centres they go on unchanged. */
PetscErrorCode LfCentreValuesAddTo(const LfCellMeans *source, const LfGrid *grid, const LfBlock *block, double *values);

/* Collective. Adds to the owned cells' values their second differences along each axis, times a factor. A 24th turns
   values at the centres into means over the cells. Nothing crosses a wall, so the sum stays as it is. */
PetscErrorCode LfAddSecondDifferences(const LfMesh *mesh, const double *factor, double *values);

#endif
