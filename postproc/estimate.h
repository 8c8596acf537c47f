/* Numbers with error bars, from a sequence of meshes. */
#ifndef LF_POSTPROC_ESTIMATE_H
#define LF_POSTPROC_ESTIMATE_H

#include "mesh/mesh.h"

enum { LF_LEVELS = 3 };

typedef struct {
  double value, error; /* NaN where unknown */
} LfEstimate;

/* Extrapolates a quantity of second order from three meshes, coarsest first, each with half the cell width of the one
   before. With the coarsest value NaN the error is a rough one; with the middle one NaN it is unknown. */
LfEstimate LfExtrapolate(const double values[LF_LEVELS]);

/* The same for a quantity whose error is of the given order, 1, 2 or 4. */
LfEstimate LfExtrapolateOfOrder(int order, const double values[LF_LEVELS]);

/* The same for a position along an axis. If that is periodic, the values may lie on both sides of its ends. */
LfEstimate LfExtrapolateCoordinate(const LfGrid *box, int axis, int order, const double values[LF_LEVELS]);

#endif
