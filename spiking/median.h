/* How Trapani et al. read a decision time from a population: the first 10 ms bin in which the median of the 35 bins
   round it reaches a threshold. */
#ifndef LF_SPIKING_MEDIAN_H
#define LF_SPIKING_MEDIAN_H

#include <stdint.h>

#define LF_MEDIAN_BIN 0.01 /* s */

/* Starts as {0}. */
typedef struct {
  uint64_t above; /* a bit for each recent bin that reached the threshold */
  int64_t bins;
  bool reached;
  double time; /* the start of that first bin */
} LfMedianWatch;

static inline void LfMedianWatchAdd(LfMedianWatch *watch, bool above)
{
  enum { REACH = 17, BINS = 2 * REACH + 1 };

  watch->above = (2 * watch->above + above) & ((UINT64_C(1) << BINS) - 1);
  if (!watch->reached && __builtin_popcountll(watch->above) > REACH) {
    watch->reached = true;
    watch->time = (double)(watch->bins - REACH) * LF_MEDIAN_BIN;
  }
  watch->bins++;
}

#endif
