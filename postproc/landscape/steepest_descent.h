/* Follows points down -D grad U, between the cells' centres and across the ranks, to the minima that they end in. */
#ifndef LF_POSTPROC_LANDSCAPE_STEEPEST_DESCENT_H
#define LF_POSTPROC_LANDSCAPE_STEEPEST_DESCENT_H

#include "postproc/landscape/basin_field.h"

/* gradient_spline.c. The velocity -D grad U between the cells' centres. Lengths are in cells, with the centres at whole
 * numbers. */
typedef struct {
  const LfMesh *mesh;
  LfTensor metric;            /* D, with something for the axes that have no noise */
  double *spline[LF_MAX_DIM]; /* fields: the coefficients of each component of grad U */
} LfSlope;

typedef struct {
  double velocity[LF_MAX_DIM];
  LfTensor jacobian;
  bool held[LF_MAX_DIM]; /* by a wall */
} LfDescentField;

/* Collective. The slope lives in the arena. */
PetscErrorCode LfSlopeCreate(const LfBasinField *field, const LfStencil *stencil, LfArena *arena, LfSlope *slope);

/* At a point in the owned cell `at`. On a wall, the flow slides along it. Not finite near cells whose U is unknown. */
LfDescentField LfSlopeFlow(const LfSlope *slope, const int *at, const double *x);

/* steepest_descent.c */

typedef struct {
  const LfBasinField *field;
  const LfLandscape *landscape;
  LfSlope slope;
  double *caught; /* for each minimum, the level below which its basin has no way out */
} LfRunoff;

/* Collective. The runoff lives in the arena. */
PetscErrorCode LfRunoffCreate(const LfBasinField *field, const LfStencil *stencil, const LfLandscape *landscape,
                              LfArena *arena, LfRunoff *runoff);

/* Collective; each rank passes points of its own choice, measured in cells with their centres at whole numbers. An end
   is a minimum that the landscape keeps, or LF_NO_BASIN where U is unknown. */
PetscErrorCode LfRunoffFollow(const LfRunoff *runoff, int count, const LfPoint *points, int *ends);

#endif
