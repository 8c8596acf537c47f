/* Numbers with error bars, from a sequence of meshes. */
#ifndef LF_POSTPROC_ESTIMATE_H
#define LF_POSTPROC_ESTIMATE_H

enum { LF_LEVELS = 3 };

typedef struct {
  double value, error; /* NaN where unknown */
} LfEstimate;

/* Extrapolates a quantity of second order from three meshes, coarsest first, each with half the cell width of the one
   before. With the coarsest value NaN the error is a rough one; with the middle one NaN it is unknown. */
LfEstimate LfExtrapolate(const double values[LF_LEVELS]);

#endif
