/* The fields of a steady density, from counts of visits. */
#ifndef LF_STUDIES_SAMPLED_HISTOGRAM_H
#define LF_STUDIES_SAMPLED_HISTOGRAM_H

#include "postproc/result/result.h"
#include "studies/sampled/time_averages.h"

/* Not collective. The grid for a region that trials have visited. */
LfGrid LfHistogramGrid(const LfGrid *visited);

/* Collective. Adds the grid, the box, P, U and the flux. U is masked where no trial has been. */
PetscErrorCode LfAddHistogramFields(const LfDynamics *dynamics, const LfVisitCounts *visits, LfResult result);

#endif
