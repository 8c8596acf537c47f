/* The velocity -D grad U between the cells' centres. Lengths are in cells, with the centres at whole numbers. */
#ifndef LF_POSTPROC_LANDSCAPE_GRADIENT_SPLINE_H
#define LF_POSTPROC_LANDSCAPE_GRADIENT_SPLINE_H

#include "postproc/landscape/basin_field.h"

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

#endif
