/* The faces that the flow does not cross, and beyond which it runs away. */
#include "solvers/deterministic/attractor_search.h"
#include "solvers/deterministic/attractors.h"

static PetscErrorCode RunsAwayFrom(const LfAttractorSearch *search, const double *start, int wall, double at,
                                   bool *runs)
{
  const int d = wall / 2;
  LfOrbit orbit;

  *runs = false;
  if (LfOutwards(wall) * (start[d] - at) <= 0 || LfLimitsPassed(&search->region->limits, start) >= 0)
    return PETSC_SUCCESS;
  PetscCall(LfFollowFlow(search->dynamics, &search->region->limits, search->scale, start, &orbit));
  if (orbit.time > search->span) return PETSC_SUCCESS;
  /* A steep way back can be too rough to follow too. */
  if (orbit.fate == LF_ORBIT_IS_LOST) *runs = LfOutwards(wall) * (orbit.x[d] - start[d]) > 0;
  if (LfOrbitRunsAway(search, &orbit))
    *runs = LfOutwards(wall) * (orbit.x[d] - at) > -LF_ZERO_COORDINATE * search->scale[d];
  return PETSC_SUCCESS;
}

/* From straight beyond the attractors, and from where the search has seen a runaway begin. */
static PetscErrorCode RunsAwayBeyond(const LfAttractorSearch *search, const double *inside, int wall, double at,
                                     bool *runs)
{
  const double distances[] = {0.1, 1}; /* in units of the attractors' own from the face */
  double start[LF_MAX_VARIABLES] = {0};

  *runs = false;
  memcpy(start, inside, sizeof(double) * search->dim);
  for (int k = 0; k < LfLength(distances) && !*runs; k++) {
    start[wall / 2] = at + distances[k] * (at - inside[wall / 2]);
    PetscCall(RunsAwayFrom(search, start, wall, at, runs));
  }
  if (*runs || !search->region->leaks) return PETSC_SUCCESS;
  memcpy(start, search->region->runaway, sizeof(double) * search->dim);
  return RunsAwayFrom(search, start, wall, at, runs);
}

static PetscErrorCode AddBrinks(const LfAttractorSearch *search, const double *inside, const double *through,
                                LfLimits *brinks)
{
  const LfLimits *limits = &search->region->limits;
  LfLimits faces = *limits;

  LfAddFlowLimits(search->dynamics, inside, through, &faces);
  for (int wall = 0; wall < 2 * search->dim; wall++) {
    bool runs;
    if (brinks->kind[wall] || (faces.kind[wall] == limits->kind[wall] && faces.at[wall] == limits->at[wall])) continue;
    PetscCall(RunsAwayBeyond(search, inside, wall, faces.at[wall], &runs));
    if (!runs) continue;
    brinks->kind[wall] = LF_LIMIT_RUNAWAY;
    brinks->at[wall] = faces.at[wall];
  }
  return PETSC_SUCCESS;
}

/* Such a face lies at 0 or 1, or else holds a fixed point. With one variable every unstable point would be one, though
   it is only the top of a barrier. */
PetscErrorCode LfFindBrinks(const LfDynamics *dynamics, const LfFixedPoints *fixed, const LfAttractorRegion *region,
                            double span, LfLimits *brinks)
{
  LfAttractorRegion copy = *region;
  LfAttractorSearch search = LfAttractorSearchOf(dynamics, fixed, &copy);
  double inside[LF_MAX_VARIABLES] = {0};

  *brinks = (LfLimits){0};
  search.span = span;
  LfFindMiddleOfAttractors(&search, inside);
  PetscCall(AddBrinks(&search, inside, NULL, brinks));
  for (int i = 0; i < fixed->count && i < 2 * LF_MAX_SOURCES && search.dim > 1; i++)
    if (fixed->point[i].stability != LF_STABLE) PetscCall(AddBrinks(&search, inside, fixed->point[i].x, brinks));
  return PETSC_SUCCESS;
}
