#include "postproc/plot/canvas.h"

PetscErrorCode LfPlotSpike(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "a result of 'spike' has nothing to draw");
}
