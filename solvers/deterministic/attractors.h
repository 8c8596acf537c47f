/* Where a model without a box lives: its own limits, and its attractors within them. Every rank does the whole search,
   and finds the same. */
#ifndef LF_SOLVERS_DETERMINISTIC_ATTRACTORS_H
#define LF_SOLVERS_DETERMINISTIC_ATTRACTORS_H

#include "mesh/mesh.h"
#include "models/compiled/natural_boundaries.h"
#include "solvers/deterministic/fixed_points.h"

enum { LF_MAX_RESTLESS = 32 };

/* Starts as {0}. */
typedef struct {
  LfLimits ends;                     /* of the model itself */
  LfLimits limits;                   /* those, and the ranges that its file gives */
  double interior[LF_MAX_VARIABLES]; /* a point within them */
  bool attracts;
  LfGrid core;  /* round the attractors, if there are any, and the saddles between them */
  bool endless; /* they are too many for one box, as on a washboard, and the core is only the interior point */
  int restless; /* orbits that did not come to rest, as on a cycle, and where each was left */
  double restless_end[LF_MAX_RESTLESS][LF_MAX_DIM];
  bool leaks;
  double runaway[LF_MAX_DIM]; /* if so, a point near them from which the flow goes to infinity, or into a pole */
} LfAttractorRegion;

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
