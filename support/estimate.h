/* A number with its error bar. */
#ifndef LF_SUPPORT_ESTIMATE_H
#define LF_SUPPORT_ESTIMATE_H

#include <math.h>

typedef struct {
  double value, error; /* NaN where unknown */
} LfEstimate;

static const LfEstimate LF_UNKNOWN = {NAN, NAN};

/* The errors add up as bounds do. */
static inline LfEstimate LfEstimateSum(LfEstimate a, LfEstimate b)
{
  return (LfEstimate){a.value + b.value, a.error + b.error};
}

#endif
