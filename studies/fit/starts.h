/* Where climbs begin. Both functions are collective, and give the log-likelihood there. */
#ifndef LF_STUDIES_FIT_STARTS_H
#define LF_STUDIES_FIT_STARTS_H

#include "studies/fit/slope.h"

/* Moves the non-decision time, if it is free, to the likeliest of some values. That takes no further solve. */
PetscErrorCode LfFitScanNondecision(LfFitSlope *slope, double *x, double *value);

/* The likeliest of a few random draws, round the first values or within the ranges. `start` counts from 1. */
PetscErrorCode LfFitChooseStart(LfFitSlope *slope, int64_t seed, int start, double *x, double *value);

#endif
