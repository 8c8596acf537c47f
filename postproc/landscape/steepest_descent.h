/* Follows points down -D grad U, between the cells' centres and across the ranks, to the minima that they end in. */
#ifndef LF_POSTPROC_LANDSCAPE_STEEPEST_DESCENT_H
#define LF_POSTPROC_LANDSCAPE_STEEPEST_DESCENT_H

#include "postproc/landscape/gradient_spline.h"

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
