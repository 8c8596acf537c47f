/* Where a model without a box lives: its own limits, and its attractors within them. Every rank does the whole search,
   and finds the same. */
#ifndef LF_SOLVERS_DETERMINISTIC_ATTRACTORS_H
#define LF_SOLVERS_DETERMINISTIC_ATTRACTORS_H

#include "solvers/deterministic/attractor_region.h"

/* Takes the region that holds `start`, or for NULL the model's initial state; if that is on an edge, one beside it.
   For a model with a box it finds only the ends. */
PetscErrorCode LfFindAttractorRegion(const LfDynamics *dynamics, const LfFixedPoints *fixed, const double *start,
                                     LfAttractorRegion *region);

/* lone_cycle.c. Follows the restless orbits further. Says whether there are some and all end on one attractor, and
   gives a point of that. */
PetscErrorCode LfFindLoneCycle(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfAttractorRegion *region,
                               bool *lone, double *point);

/* brinks.c. The faces that the flow does not cross, and from beyond which it runs off to infinity without coming back,
   as negative prey does, within a span of time. Each is judged alone. */
PetscErrorCode LfFindBrinks(const LfDynamics *dynamics, const LfFixedPoints *fixed, const LfAttractorRegion *region,
                            double span, LfLimits *brinks);

/* linear_noise.c. The covariance, by rows, of the Gaussian at a stable point. Returns false if there is none. */
bool LfSolveLyapunov(const LfDynamics *dynamics, const double *x, double *covariance);

/* Widens a box to where the noise carries the system from a fixed point, until U has risen by `rise`.
 */
void LfEncloseSpread(const LfDynamics *dynamics, const LfLimits *limits, const LfFixedPoint *point, double rise,
                     LfGrid *box);

static inline bool LfIsAttractor(const LfAttractorRegion *region, const LfFixedPoint *point)
{
  return point->stability == LF_STABLE && LfLimitsPassed(&region->limits, point->x) < 0;
}

#endif
