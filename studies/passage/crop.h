/* No work inside targets: the layers of cells at a wall that lie wholly in them are left out of the mesh. */
#ifndef LF_STUDIES_PASSAGE_CROP_H
#define LF_STUDIES_PASSAGE_CROP_H

#include "studies/problem/targets.h"

/* A grid, and the cells of it that the mesh has. */
typedef struct {
  LfGrid whole;
  LfBlock kept;
} LfCrop;

/* Collective. Keeps the innermost of those layers, in which the surfaces end. */
PetscErrorCode LfCropToTargets(MPI_Comm comm, const LfTargets *targets, LfCrop *crop);

LfGrid LfCroppedGrid(const LfCrop *crop);

/* The block of the whole grid that a rank answers for: its own cells, and those left out beyond them. */
LfBlock LfUncroppedBlock(const LfCrop *crop, const LfMesh *mesh);

/* The first target that holds a cell of a grid, or LF_NO_TARGET. */
int LfTargetOfCell(const LfTargets *targets, const LfGrid *grid, const int *at);

#endif
