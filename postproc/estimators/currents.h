/* What a series shows of broken detailed balance. The entropy production is the mean of v . D^-1 v, for the mean
   velocity v = J / P, which is projected on polynomials: stochastic force inference (Frishman and Ronceray 2020, Phys.
   Rev. X 10, 021009). */
#ifndef LF_POSTPROC_ESTIMATORS_CURRENTS_H
#define LF_POSTPROC_ESTIMATORS_CURRENTS_H

#include "postproc/estimators/histogram.h"

/* The flux, from the net crossings of the bins' faces by straight steps between the samples: a table of block sums
   whose totals are each bin's mean over its two faces on an axis, for each time and area, with a bin's components
   together. */
PetscErrorCode LfCountCrossings(const LfSeries *series, const LfHistogram *histogram, LfArena *arena,
                                LfBlockSums *flux);

typedef struct {
  LfEstimate rotation;           /* the area that the first two variables sweep anticlockwise, for each time */
  LfEstimate entropy_production; /* of the part of the mean velocity that is a cubic polynomial, so a lower bound */
} LfCurrents;

PetscErrorCode LfMeasureCurrents(const LfSeries *series, const LfHistogram *histogram, int blocks,
                                 LfCurrents *currents);

#endif
