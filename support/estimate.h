/* A number with its error bar. */
#ifndef LF_SUPPORT_ESTIMATE_H
#define LF_SUPPORT_ESTIMATE_H

typedef struct {
  double value, error; /* NaN where unknown */
} LfEstimate;

#endif
