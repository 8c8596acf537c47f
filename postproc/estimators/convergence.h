/* Ye & Li's measure of convergence: how far the histogram moves when the recording grows by one step.
   With P_n the shares of the bins after n steps, sigma_n = sqrt(sum of (P_n+1 - P_n)^2). */
#ifndef LF_POSTPROC_ESTIMATORS_CONVERGENCE_H
#define LF_POSTPROC_ESTIMATORS_CONVERGENCE_H

#include "postproc/estimators/histogram.h"

typedef struct {
  int count;
  double step;     /* in time */
  double *sigma;   /* sigma[k] compares the first k + 1 steps with the first k + 2 */
  LfEstimate last; /* its error is the scatter if another step had come last */
} LfConvergence;

/* `step` is in samples. The series must have at least two steps. */
PetscErrorCode LfMeasureConvergence(const LfSeries *series, const LfHistogram *histogram, int64_t step, LfArena *arena,
                                    LfConvergence *convergence);

#endif
