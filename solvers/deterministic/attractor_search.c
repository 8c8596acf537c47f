#include "solvers/deterministic/attractor_search.h"

/* Of the interior point's distance from a pole: the integrator gives up before an orbit has arrived. */
static const double AT_POLE = 1e-3;

LfAttractorSearch LfAttractorSearchOf(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfAttractorRegion *region)
{
  LfAttractorSearch search = {dynamics, fixed, dynamics->dim, {0}, region, INFINITY};

  for (int d = 0; d < search.dim; d++)
    search.scale[d] = fmax(fixed->hi[d] - fixed->lo[d], fabs(fixed->lo[d] + fixed->hi[d]) / 4);
  return search;
}

void LfFindMiddleOfAttractors(const LfAttractorSearch *search, double *middle)
{
  const LfAttractorRegion *region = search->region;

  for (int d = 0; d < search->dim; d++) {
    double lo = region->core.lo[d], hi = region->core.hi[d];
    if (lo < 0 && hi > 0) *(region->interior[d] < 0 ? &hi : &lo) = 0;
    middle[d] = region->attracts ? (lo + hi) / 2 : 0;
    if (fabs(middle[d]) < LF_ZERO_COORDINATE * search->scale[d]) middle[d] = region->interior[d];
  }
}

bool LfOrbitRunsAway(const LfAttractorSearch *search, const LfOrbit *orbit)
{
  const LfLimits *limits = &search->region->limits;

  for (int wall = 0; wall < 2 * search->dim; wall++)
    if (limits->kind[wall] == LF_LIMIT_POLE &&
        fabs(orbit->x[wall / 2] - limits->at[wall]) <
            AT_POLE * fabs(search->region->interior[wall / 2] - limits->at[wall]))
      return true;
  return orbit->fate == LF_ORBIT_ESCAPES;
}
