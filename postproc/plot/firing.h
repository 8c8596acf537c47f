#ifndef LF_POSTPROC_PLOT_FIRING_H
#define LF_POSTPROC_PLOT_FIRING_H

#include "postproc/plot/canvas.h"

/* Collective. The picture of `steady` or `evolve` for a model with resets. */
PetscErrorCode LfPlotFiring(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);

#endif
