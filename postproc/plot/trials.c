#include "postproc/plot/canvas.h"

PetscErrorCode LfPlotTrials(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "a result of 'trials' has nothing to draw");
}
