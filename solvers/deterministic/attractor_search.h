/* What the searches of attractors.h share. */
#ifndef LF_SOLVERS_DETERMINISTIC_ATTRACTOR_SEARCH_H
#define LF_SOLVERS_DETERMINISTIC_ATTRACTOR_SEARCH_H

#include "solvers/deterministic/attractor_region.h"
#include "solvers/deterministic/orbit.h"

enum { LF_MAX_SOURCES = 8 }; /* unstable points from which orbits start */

/* In units of the scales. A coordinate within the first of 0 is 0 but for the integrator's error. An orbit that creeps
   to a marginal point halts up to the second short of it, so the ends of two differ only beyond twice that. */
static const double LF_ZERO_COORDINATE = 1e-6, LF_CREEPING = 0.01;

typedef struct {
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  int dim;
  double scale[LF_MAX_VARIABLES];
  LfAttractorRegion *region;
  double span; /* of time, in which a runaway counts */
} LfAttractorSearch;

LfAttractorSearch LfAttractorSearchOf(const LfDynamics *dynamics, const LfFixedPoints *fixed,
                                      LfAttractorRegion *region);

/* To infinity, or into a pole. */
bool LfOrbitRunsAway(const LfAttractorSearch *search, const LfOrbit *orbit);

/* A point among the attractors, on the interior point's side of 0 if they lie on both. */
void LfFindMiddleOfAttractors(const LfAttractorSearch *search, double *middle);

#endif
