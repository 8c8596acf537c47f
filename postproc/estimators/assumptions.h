/* Tests of what the estimates take for granted: that the data are a diffusion, on a line, seen without error. */
#ifndef LF_POSTPROC_ESTIMATORS_ASSUMPTIONS_H
#define LF_POSTPROC_ESTIMATORS_ASSUMPTIONS_H

#include "postproc/estimators/increments.h"

typedef struct {
  double lo, hi;     /* of the values */
  int64_t crossings; /* steps over most of that range */
  bool like_angle;   /* those steps would be as short as the others, if the range were a circle */
} LfWrapping;

LfWrapping LfFindWrapping(const LfSeries *series, int d);

typedef enum {
  LF_DIFFUSES,
  LF_SEEN_WITH_ERROR, /* an error in one sample enters two successive increments, with opposite signs */
  LF_JUMPS,           /* a jump adds to the increments' squares, and hardly to the products of neighbours */
  LF_SMOOTH,          /* successive increments go the same way */
} LfMotionKind;

typedef struct {
  LfMotionKind kind;
  double correlation; /* of successive residuals */
  double share;       /* of D, which the errors or the jumps make up */
  double error;       /* the standard deviation of the errors */
} LfMotion;

/* For each variable. The drift must have been fitted. Jumps cannot be told from diffusion at a `long_lag`. */
void LfJudgeMotion(const LfIncrements *increments, bool long_lag, LfMotion *motion);

#endif
