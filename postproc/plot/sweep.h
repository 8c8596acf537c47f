/* The pictures of a sweep. They read only its document. */
#ifndef LF_POSTPROC_PLOT_SWEEP_H
#define LF_POSTPROC_PLOT_SWEEP_H

#include "postproc/plot/canvas.h"
#include "postproc/result/rows.h"

/* Collective. */
PetscErrorCode LfPlotSweep(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);

#endif
