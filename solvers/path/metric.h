/* How the noise measures a vector: by the inverse of D, in the coordinates of models/compiled/derivatives.h. */
#ifndef LF_SOLVERS_PATH_METRIC_H
#define LF_SOLVERS_PATH_METRIC_H

#include "models/compiled/derivatives.h"

typedef struct {
  int dim;
  bool identity;                                   /* as it is for constant noise */
  double root[LF_MAX_VARIABLES][LF_MAX_VARIABLES]; /* Cholesky's factor of D */
} LfMetric;

/* From the jet's noise at one point, whose entries lie `stride` apart. Returns whether D is positive definite. */
bool LfMetricFactor(const LfJet *jet, const double *noise, int stride, LfMetric *metric);
/* The same at a point z. */
bool LfMetricAt(const LfJet *jet, const double *z, LfMetric *metric);

/* Sets dual = D^-1 v, and returns v . dual. */
double LfMetricApply(const LfMetric *metric, const double *v, double *dual);

static inline double LfMetricSquare(const LfMetric *metric, const double *v)
{
  double dual[LF_MAX_VARIABLES];
  return LfMetricApply(metric, v, dual);
}

#endif
