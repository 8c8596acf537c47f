/* A number with its error bar, and the range of several. */
#ifndef LF_SUPPORT_ESTIMATE_H
#define LF_SUPPORT_ESTIMATE_H

#include <math.h>

typedef struct {
  double value, error; /* NaN where unknown */
} LfEstimate;

/* The errors add up as bounds do. */
static inline LfEstimate LfEstimateSum(LfEstimate a, LfEstimate b)
{
  return (LfEstimate){a.value + b.value, a.error + b.error};
}

/* Widens a range to hold x, unless that is NaN. */
static inline void LfWidenRange(double *lo, double *hi, double x)
{
  *lo = fmin(*lo, x);
  *hi = fmax(*hi, x);
}

#endif
