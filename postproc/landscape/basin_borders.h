/* The borders between basins, to a small fraction of a cell. */
#ifndef LF_POSTPROC_LANDSCAPE_BASIN_BORDERS_H
#define LF_POSTPROC_LANDSCAPE_BASIN_BORDERS_H

#include "postproc/landscape/basin_field.h"

/* Fields, with their ghost cells. */
typedef struct {
  int *basin;                 /* the minimum that the flow from each cell's centre ends in, or LF_NO_BASIN */
  double *border[LF_MAX_DIM]; /* where the basin changes on the way to the next centre along an axis, from half way;
                                NULL if no border has any weight */
} LfWatershed;

/* Mass does not run uphill. Where the mesh misses a steep side, the interpolation could say that it does, and a light
   basin would drown in a heavy one's mass. The margin of 1 is for cells on a shallow basin's border. */
static inline bool LfCanDrainTo(const LfMinimum *minimum, double U)
{
  return U > minimum->U - minimum->roughness - 1;
}

/* Collective. The watershed lives in the arena. */
PetscErrorCode LfWatershedFind(const LfBasinField *field, const LfStencil *stencil, const LfLandscape *landscape,
                               LfArena *arena, LfWatershed *watershed);

#endif
