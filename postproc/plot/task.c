#include "postproc/plot/canvas.h"

PetscErrorCode LfPlotTask(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "a result of 'task' has nothing to draw");
}
