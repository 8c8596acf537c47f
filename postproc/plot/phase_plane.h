/* The picture of `fixed` without a sweep. */
#ifndef LF_POSTPROC_PLOT_PHASE_PLANE_H
#define LF_POSTPROC_PLOT_PHASE_PLANE_H

#include "postproc/plot/canvas.h"

/* Collective. */
PetscErrorCode LfPlotPhasePlane(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);

#endif
