/* The part of a landscape that is worth drawing, thinned to a size that a picture can show. */
#ifndef LF_POSTPROC_PLOT_RASTER_H
#define LF_POSTPROC_PLOT_RASTER_H

#include "postproc/result/result.h"

/* How a field of three variables is brought down to two. */
typedef struct {
  int axis[LF_MAX_DIM]; /* horizontal, vertical and hidden */
  bool slice;           /* otherwise the field is -ln of a density, and the plane that of its marginal, from 0 */
  double depth;         /* of a slice, on the hidden axis */
} LfView;

typedef struct {
  double ground, ceiling;   /* the values at the ends of the colours */
  double blank;             /* stands for NaN, and for all that is far above the ceiling */
  int axis[2];              /* the variables along x and y */
  LfBlock window;           /* the cells that it covers */
  int count[2];             /* 1 along y for one variable */
  double first[2], step[2]; /* coordinates */
  double *U;                /* finite, x fastest */
  double *flux[2];          /* zero unless there are two variables */
} LfRaster;

/* Collective. U is any quantity on the result's owned cells. The raster covers the cells where it is under the ceiling;
   NaN counts as above. Of three variables it shows the view, or for NULL the marginal of the first two. */
PetscErrorCode LfRasterCreate(LfResult result, const double *U, const LfView *view, double ground, double ceiling,
                              LfArena *arena, LfRaster *raster);

/* Bilinear interpolation at fractions, from 0 to 1, of the raster's sides. */
double LfRasterAt(const LfRaster *raster, const double *values, double u, double v);

static inline double LfRasterCoordinate(const LfRaster *raster, int axis, double fraction)
{
  return raster->first[axis] + fraction * (raster->count[axis] - 1) * raster->step[axis];
}

#endif
