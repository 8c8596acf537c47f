/* Whether all orbits that do not come to rest end on one attractor, judged by the extents that they cover. */
#include "solvers/deterministic/attractor_search.h"
#include "solvers/deterministic/attractors.h"

/* Two orbits are on one attractor if the ends of their extents differ by no more than this share of it. */
static const double ALIKE = 0.4;
/* An orbit whose extent falls below this share in half of the further runs is still on its way. */
static const double STILL_SHRINKING = 0.95;
static const double FAR_GONE = 1e3; /* in units of the scales */
enum { FURTHER_RUNS = 32 };

static bool AreAlike(const LfGrid *a, const LfGrid *b, const double *scale)
{
  for (int d = 0; d < a->dim; d++)
    if (!(fabs(a->lo[d] - b->lo[d]) + fabs(a->hi[d] - b->hi[d]) <=
          ALIKE * (b->hi[d] - b->lo[d]) + LF_CREEPING * scale[d]))
      return false;
  return true;
}

/* An orbit that spirals out slowly is never seen to escape. */
static bool IsFarGone(const LfAttractorSearch *search, const LfOrbit *orbit)
{
  bool gone = orbit->fate >= LF_ORBIT_ESCAPES;

  for (int d = 0; d < search->dim; d++) gone |= fabs(orbit->x[d]) > FAR_GONE * search->scale[d];
  return gone;
}

static bool HasShrunk(const LfGrid *before, const LfGrid *now)
{
  bool shrunk = before->dim && now->dim;

  for (int d = 0; d < now->dim; d++)
    shrunk &= now->hi[d] - now->lo[d] < STILL_SHRINKING * (before->hi[d] - before->lo[d]);
  return shrunk;
}

/* One run of the flow may see only a part of a burst, so the hull is that of two in a row. The orbit is followed until
   that is like `known`, if this has a dimension; if it is still winding in by then, it is taken to get there. One that
   runs away after all leaves the hull without a dimension. */
static PetscErrorCode FollowFurther(const LfAttractorSearch *search, const LfGrid *known, double *x, LfGrid *hull)
{
  LfOrbit orbit[2] = {};
  LfGrid half_way = {0};

  for (int run = 0; run < FURTHER_RUNS && !(run > 1 && known->dim && AreAlike(hull, known, search->scale)); run++) {
    PetscCall(LfFollowFlow(search->dynamics, &search->region->limits, search->scale, x, &orbit[run % 2]));
    *hull = LfGridEmpty(IsFarGone(search, &orbit[run % 2]) ? 0 : search->dim);
    if (!hull->dim) break;
    memcpy(x, orbit[run % 2].x, sizeof orbit->x);
    for (int k = 0; k < 2; k++) {
      LfGridEnclose(hull, orbit[k].least);
      LfGridEnclose(hull, orbit[k].most);
    }
    if (run == FURTHER_RUNS / 2) half_way = *hull;
  }
  if (known->dim && HasShrunk(&half_way, hull)) *hull = *known;
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindLoneCycle(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfAttractorRegion *region,
                               bool *lone, double *point)
{
  const LfAttractorSearch search = LfAttractorSearchOf(dynamics, fixed, region);
  LfGrid first = {0};

  *lone = true;
  for (int k = 0; k < region->restless && *lone; k++) {
    double x[LF_MAX_VARIABLES];
    LfGrid hull = {0};
    memcpy(x, region->restless_end[k], sizeof(double) * search.dim);
    PetscCall(FollowFurther(&search, &first, x, &hull));
    if (!first.dim) {
      first = hull;
      memcpy(point, x, sizeof(double) * search.dim);
    }
    *lone = AreAlike(&hull, &first, search.scale);
  }
  *lone &= first.dim > 0;
  return PETSC_SUCCESS;
}
