/* Brings a field of three variables down to two. */
#ifndef LF_POSTPROC_PLOT_PLANE_H
#define LF_POSTPROC_PLOT_PLANE_H

#include "postproc/result/result.h"

typedef struct {
  int axis[LF_MAX_DIM]; /* horizontal, vertical and hidden */
  bool slice;           /* otherwise the field is -ln of a density, and the plane that of its marginal, from 0 */
  double depth;         /* of a slice, on the hidden axis */
} LfView;

/* Every rank holds it whole. */
typedef struct {
  LfGrid grid;
  double *values;
} LfPlotPlane;

/* Collective. It lives in the arena. */
PetscErrorCode LfPlaneCreate(LfResult result, const double *field, const LfView *view, LfArena *arena,
                             LfPlotPlane *plane);

#endif
