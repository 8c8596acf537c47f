/* Finds the landscape of a field U that is spread over the ranks. The functions that return an error code are
   collective. */
#ifndef LF_POSTPROC_LANDSCAPE_BASIN_FIELD_H
#define LF_POSTPROC_LANDSCAPE_BASIN_FIELD_H

#include "mesh/stencil.h"
#include "postproc/landscape/basin_graph.h"

enum { LF_NO_BASIN = -1 };

typedef struct {
  const LfMesh *mesh;
  const double *U; /* a field with its ghost cells; infinite where it is unknown */
  int *basin;      /* a field: the minimum that each cell drains to */
  const double
      *U_of_cells; /* -ln of each cell's probability, but for a constant: U itself, unless axes are stretched */
} LfBasinField;

/* Fills basin field->basin, and finds all minima, however shallow, with their passes, masses and walls. The stencil is
   the metric in which mass runs downhill. */
PetscErrorCode LfFindBasinGraph(const LfBasinField *field, const LfStencil *stencil, LfArena *arena,
                                LfLandscape *landscape);

/* valleys.c. Marks the minima whose surroundings, up to `rise` above them, form a ring or reach from wall to wall.
   Unless U is of high order, that is judged no more closely than the cells' own differences. */
PetscErrorCode LfMarkValleys(const LfBasinField *field, double rise, bool high_order, LfLandscape *landscape);

/* The steps of LfFindBasinGraph. */
PetscErrorCode LfFindWatershed(const LfBasinField *field, LfArena *arena, LfLandscape *landscape);
PetscErrorCode LfFindStationaryPoints(const LfBasinField *field, LfLandscape *landscape);
PetscErrorCode LfWeighBasins(const LfBasinField *field, const LfStencil *stencil, LfLandscape *landscape);

static inline double LfNorm3(const double *v)
{
  return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

/* basin_borders.c. The borders between basins, to a small fraction of a cell. */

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
