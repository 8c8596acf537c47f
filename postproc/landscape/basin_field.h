/* Finds the landscape of a field U that is spread over the ranks. All functions are collective. */
#ifndef LF_POSTPROC_LANDSCAPE_BASIN_FIELD_H
#define LF_POSTPROC_LANDSCAPE_BASIN_FIELD_H

#include "mesh/stencil.h"
#include "postproc/landscape/basin_graph.h"

enum { LF_NO_BASIN = -1 };

typedef struct {
  const LfMesh *mesh;
  const double *U; /* a field with its ghost cells; infinite where it is unknown */
  int *basin;      /* a field: the minimum that each cell drains to */
} LfBasinField;

/* Fills basin field->basin, and finds all minima, however shallow, with their passes, masses and walls. The stencil is
   the metric in which mass runs downhill. */
PetscErrorCode LfFindBasinGraph(const LfBasinField *field, const LfStencil *stencil, LfArena *arena,
                                LfLandscape *landscape);

/* Marks the minima whose surroundings, up to `rise` above them, form a ring or reach from wall to wall. */
PetscErrorCode LfMarkValleys(const LfBasinField *field, double rise, LfLandscape *landscape);

/* The steps of LfFindBasinGraph. */
PetscErrorCode LfFindWatershed(const LfBasinField *field, LfArena *arena, LfLandscape *landscape);
PetscErrorCode LfFindStationaryPoints(const LfBasinField *field, LfLandscape *landscape);
PetscErrorCode LfWeighBasins(const LfBasinField *field, const LfStencil *stencil, LfLandscape *landscape);

static inline double LfNorm3(const double *v)
{
  return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

#endif
