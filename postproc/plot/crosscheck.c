#include "postproc/plot/canvas.h"

PetscErrorCode LfPlotCrosscheck(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "a result of 'crosscheck' has nothing to draw");
}
