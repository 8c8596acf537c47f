/* The attractors of dx/dt = F(x): the stable fixed points, and the limit sets of orbits that start beside the unstable
   ones and at quasi-random points round them all. This is a search, so it can miss one with a small basin. */
#include "solvers/deterministic/attractors.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "solvers/deterministic/attractor_search.h"

enum { NEAR_STARTS = 8, FAR_STARTS = 4, INTERIOR_TRIES = 200, MAX_ATTRACTORS = 150 };

/* In units of the scales. A coordinate within COINCIDENT of another is the same but for rounding. Orbits start
   OFF_SOURCE from an unstable point, where the flow is still linear. */
static const double COINCIDENT = 1e-9, OFF_SOURCE = 1e-3;

static bool TryInterior(const LfAttractorSearch *search, const double *x)
{
  LfModel model = search->dynamics->model;
  double *interior = search->region->interior;

  for (int d = 0; d < search->dim; d++)
    interior[d] = LfModelHasRange(model, d) ? PetscClipInterval(x[d], model->lo[d], model->hi[d]) : x[d];
  return LfIsInterior(search->dynamics, interior);
}

static int CountNegative(int dim, const double *x)
{
  int count = 0;
  for (int d = 0; d < dim; d++) count += x[d] < 0;
  return count;
}

/* A start of 0 often lies on an edge. The positive side is then the likelier one, unless only the other attracts. */
static bool FindInterior(const LfAttractorSearch *search, const double *start)
{
  const LfFixedPoints *fixed = search->fixed;
  double x[LF_MAX_VARIABLES];

  if (TryInterior(search, start)) return true;
  for (int negative = 0; negative <= search->dim; negative++)
    for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
      bool clear = point->stability == LF_STABLE && CountNegative(search->dim, point->x) == negative;
      for (int d = 0; d < search->dim; d++) clear &= fabs(point->x[d] - start[d]) > COINCIDENT * search->scale[d];
      if (clear && TryInterior(search, point->x)) return true;
    }
  for (int n = 0; n < INTERIOR_TRIES; n++) {
    LfSpreadPoint(search->dim, n, x);
    for (int d = 0; d < search->dim; d++)
      x[d] = start[d] + search->scale[d] * (n < 4 ? pow(10, n - 2) : (2 * x[d] - 1) * pow(10, n % 5 - 2));
    if (TryInterior(search, x)) return true;
  }
  return false;
}

static void AddRanges(LfModel model, LfLimits *limits)
{
  for (int wall = 0; wall < 2 * model->dim; wall++) {
    const int d = wall / 2;
    const double at = (wall % 2 ? model->hi : model->lo)[d];
    if (!LfModelHasRange(model, d) || model->periodic[d] || (limits->kind[wall] && limits->at[wall] == at)) continue;
    limits->kind[wall] = LF_LIMIT_GIVEN;
    limits->at[wall] = at;
    limits->slack[wall] = 0;
  }
}

static bool WindsToFixedPoint(const LfAttractorSearch *search, const LfOrbit *orbit)
{
  for (int i = 0; i < search->fixed->count && orbit->fate == LF_ORBIT_SHRINKS; i++) {
    const LfFixedPoint *point = &search->fixed->point[i];
    bool within = point->stability == LF_STABLE;
    for (int d = 0; d < search->dim; d++) {
      const double side = orbit->hi[d] - orbit->lo[d];
      within &= fabs(LfModelOffset(search->dynamics->model, d, orbit->lo[d] + side / 2, point->x[d])) <= side;
    }
    if (within) return true;
  }
  return false;
}

/* Against a limit, or at a fixed point that its eigenvalues do not show to be stable. */
static bool IsRestingPlace(const LfAttractorSearch *search, const double *x)
{
  const LfLimits *limits = &search->region->limits;

  for (int wall = 0; wall < 2 * search->dim; wall++)
    if (limits->kind[wall] && x[wall / 2] == limits->at[wall]) return true;
  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++)
    if (point->marginal &&
        LfScaledDistance(search->dim, search->fixed->lo, search->fixed->hi, x, point->x) < LF_CREEPING)
      return true;
  return false;
}

/* Far from the attractors many a real model has no meaning, so only a runaway from `near` them counts. */
static PetscErrorCode Launch(const LfAttractorSearch *search, double *start, bool near, LfOrbit *orbit)
{
  LfAttractorRegion *region = search->region;

  for (int d = 0; d < search->dim; d++) {
    const double clipped = LfLimitsClip(&region->limits, d, start[d]);
    if (clipped != start[d]) start[d] = clipped + (region->interior[d] - clipped) / 16;
  }
  PetscCall(LfFollowFlow(search->dynamics, &region->limits, search->scale, start, orbit));
  if (LfOrbitRunsAway(search, orbit)) orbit->fate = LF_ORBIT_ESCAPES;
  if (orbit->fate == LF_ORBIT_ESCAPES && near && !region->leaks) {
    region->leaks = true;
    memcpy(region->runaway, start, sizeof(double) * search->dim);
  }
  if (orbit->fate >= LF_ORBIT_ESCAPES || WindsToFixedPoint(search, orbit)) return PETSC_SUCCESS;
  /* Beside a known attractor, any other halt is on a plain where the drift has died away. */
  if (orbit->fate == LF_ORBIT_RESTS && region->attracts && !IsRestingPlace(search, orbit->x)) return PETSC_SUCCESS;
  if (orbit->fate != LF_ORBIT_RESTS && region->restless < LF_MAX_RESTLESS)
    memcpy(region->restless_end[region->restless++], orbit->x, sizeof(double) * search->dim);
  region->attracts = true;
  LfGridEnclose(&region->core, orbit->lo);
  LfGridEnclose(&region->core, orbit->hi);
  return PETSC_SUCCESS;
}

static bool EndApart(const LfAttractorSearch *search, const LfOrbit *a, const LfOrbit *b)
{
  bool apart = false;

  for (int d = 0; d < search->dim; d++)
    apart |= fabs(a->lo[d] - b->lo[d]) + fabs(a->hi[d] - b->hi[d]) > 2 * LF_CREEPING * search->scale[d];
  return apart && a->fate < LF_ORBIT_ESCAPES && b->fate < LF_ORBIT_ESCAPES;
}

/* The flow from both sides of the unstable points leads to the cycles round them, and over the saddles. */
static PetscErrorCode LaunchFromSources(const LfAttractorSearch *search)
{
  const LfFixedPoints *fixed = search->fixed;
  int sources = 0;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    if (point->stability == LF_STABLE || LfLimitsPassed(&search->region->limits, point->x) >= 0) continue;
    if (++sources > LF_MAX_SOURCES) break;
    LfOrbit orbit[2];
    for (int side = -1; side <= 1; side += 2) {
      double start[LF_MAX_VARIABLES];
      for (int d = 0; d < search->dim; d++)
        start[d] = point->x[d] + side * OFF_SOURCE * sqrt(d + M_SQRT2) * search->scale[d];
      PetscCall(Launch(search, start, true, &orbit[side > 0]));
    }
    if (point->stability == LF_SADDLE && EndApart(search, &orbit[0], &orbit[1]))
      LfGridEnclose(&search->region->core, point->x);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FindAttractors(const LfAttractorSearch *search)
{
  LfAttractorRegion *region = search->region;
  const LfFixedPoints *fixed = search->fixed;
  double start[LF_MAX_VARIABLES];
  LfOrbit orbit;
  int count = 0;

  region->attracts = false;
  region->leaks = false;
  region->restless = 0;
  region->core = LfGridEmpty(search->dim);
  for (int i = 0; i < fixed->count; i++) {
    if (!LfIsAttractor(region, &fixed->point[i])) continue;
    region->attracts = true;
    count++;
    LfGridEnclose(&region->core, fixed->point[i].x);
  }
  region->endless = count > MAX_ATTRACTORS;
  if (region->endless) {
    region->core = LfGridEmpty(search->dim);
    LfGridEnclose(&region->core, region->interior);
    return PETSC_SUCCESS;
  }
  PetscCall(LaunchFromSources(search));
  memcpy(start, region->interior, sizeof start);
  PetscCall(Launch(search, start, true, &orbit));
  /* A cycle may lie round a stable point, with an unstable cycle between them. */
  for (int n = 1; n <= NEAR_STARTS + FAR_STARTS; n++) {
    LfSpreadPoint(search->dim, n, start);
    for (int d = 0; d < search->dim; d++)
      start[d] = (fixed->lo[d] + fixed->hi[d]) / 2 + (start[d] - 0.5) * (n <= NEAR_STARTS ? 2 : 20) * search->scale[d];
    PetscCall(Launch(search, start, n <= NEAR_STARTS, &orbit));
  }
  return PETSC_SUCCESS;
}

/* The attractors show on which side of 0 a variable lives, and those beyond its limits then no longer count. */
static PetscErrorCode AddNoiselessLimits(const LfAttractorSearch *search, const double *start)
{
  LfAttractorRegion *region = search->region;
  LfLimits faces = region->limits;
  double inside[LF_MAX_VARIABLES] = {0};
  bool changed = false;

  LfFindMiddleOfAttractors(search, inside);
  LfAddNoiselessLimits(search->dynamics, inside, &faces);
  for (int wall = 0; wall < 2 * search->dim; wall++) {
    if (faces.kind[wall] == region->limits.kind[wall] && faces.at[wall] == region->limits.at[wall]) continue;
    if (start && LfOutwards(wall) * (start[wall / 2] - faces.at[wall]) > 0) continue; /* it crosses on its way in */
    LfCopyLimit(&faces, wall, &region->limits);
    LfCopyLimit(&faces, wall, &region->ends);
    changed = true;
  }
  if (LfLimitsPassed(&region->limits, region->interior) >= 0) memcpy(region->interior, inside, sizeof inside);
  return changed ? FindAttractors(search) : PETSC_SUCCESS;
}

PetscErrorCode LfFindAttractorRegion(const LfDynamics *dynamics, const LfFixedPoints *fixed, const double *start,
                                     LfAttractorRegion *region)
{
  const LfAttractorSearch search = LfAttractorSearchOf(dynamics, fixed, region);
  double initial[LF_MAX_VARIABLES] = {0};

  *region = (LfAttractorRegion){0};
  for (int d = 0; d < search.dim; d++) initial[d] = start ? start[d] : LfModelVariable(dynamics->model, d)->value;
  if (FindInterior(&search, initial))
    LfFindLimits(dynamics, region->interior, &region->ends);
  else
    memcpy(region->interior, initial, sizeof initial);
  if (dynamics->model->box_origin) return PETSC_SUCCESS;
  region->limits = region->ends;
  AddRanges(dynamics->model, &region->limits);
  PetscCall(FindAttractors(&search));
  return AddNoiselessLimits(&search, start);
}
