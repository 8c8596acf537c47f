/* Where the flow takes a point in the long run. Nothing here is collective. */
#ifndef LF_SOLVERS_DETERMINISTIC_ORBIT_H
#define LF_SOLVERS_DETERMINISTIC_ORBIT_H

#include "models/compiled/natural_boundaries.h"

typedef enum {
  LF_ORBIT_RESTS,   /* at a fixed point, or against a limit */
  LF_ORBIT_RECURS,  /* on a cycle or any other bounded attractor, or still winding out to one */
  LF_ORBIT_SHRINKS, /* it is still winding inwards */
  LF_ORBIT_ESCAPES, /* to infinity */
  LF_ORBIT_IS_LOST, /* where the drift is not finite, or is too rough to follow */
} LfOrbitEnd;

typedef struct {
  LfOrbitEnd fate;
  double time;                                            /* at the last point */
  double x[LF_MAX_VARIABLES];                             /* the last point */
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];      /* round the last stretch */
  double least[LF_MAX_VARIABLES], most[LF_MAX_VARIABLES]; /* round all of it */
} LfOrbit;

/* Integrates with CVODE. `scale` is a rough size for each variable. */
PetscErrorCode LfFollowFlow(const LfDynamics *dynamics, const LfLimits *limits, const double *scale,
                            const double *start, LfOrbit *orbit);

#endif
