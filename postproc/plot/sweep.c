#include "postproc/plot/sweep.h"

PetscErrorCode LfPlotSweep(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  (void)path, (void)style, (void)drawn;
  LfRefuse(result->comm, "this sweep has nothing to draw");
}
