#include "postproc/plot/canvas.h"

PetscErrorCode LfPlotEstimate(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "a result of 'estimate' has nothing to draw");
}
