#ifndef LF_POSTPROC_PLOT_SENSITIVITY_H
#define LF_POSTPROC_PLOT_SENSITIVITY_H

#include "postproc/result/result.h"

/* Collective. The ranked bars of a result that has derivatives, whatever its command. */
PetscErrorCode LfPlotSensitivity(LfResult result, const char *path, PetscBool *drawn);

#endif
