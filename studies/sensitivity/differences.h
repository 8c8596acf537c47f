/* A derivative from a number's values at steps h and 2 h to both sides, each with its error bar.

   The central differences D(h) give the slope as D(h) + (D(h) - D(2 h)) / 3 (Richardson). The second differences
   K(h) = (N(h) - 2 N(0) + N(-h)) / h give what the slope jumps by as 2 K(h) - K(2 h), which for a smooth number falls
   as h^3. The steps are halved until the values' own errors are the larger part. */
#ifndef LF_STUDIES_SENSITIVITY_DIFFERENCES_H
#define LF_STUDIES_SENSITIVITY_DIFFERENCES_H

#include "support/estimate.h"

/* A number at a step down and a step up. NaN where a run lacks it. */
typedef struct {
  double step;
  LfEstimate down, up;
} LfSides;

/* Starts as {.centre = the number}. */
typedef struct {
  LfEstimate centre;
  int steps;
  LfSides latest;
  LfEstimate slope; /* the best so far; unknown if there is none */
  double jump;      /* of the slope, if that was beyond its error at the latest step; else zero */
  bool cornered;    /* a jump has outlasted the halving of its step */
  bool done;        /* a shorter step would not help */
} LfDifferences;

/* Takes the values at half the step before. The slope is good enough at this relative error. */
void LfDifferencesAdd(LfDifferences *differences, LfSides sides, double tolerance);

#endif
