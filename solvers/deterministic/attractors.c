/* The attractors of dx/dt = F(x): the stable fixed points, and the limit sets of orbits that start beside the unstable
   ones and at quasi-random points round them all. This is a search, so it can miss one with a small basin. */
#include "solvers/deterministic/attractors.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "solvers/deterministic/orbit.h"

enum { MAX_SOURCES = 8, NEAR_STARTS = 8, FAR_STARTS = 4, INTERIOR_TRIES = 200, MAX_ATTRACTORS = 150 };

/* In units of the scales. A coordinate within COINCIDENT of another is the same but for rounding, and one within
   ZERO_COORDINATE of 0 is 0 but for the integrator's error. Orbits start OFF_SOURCE from an unstable point, where the
   flow is still linear. One that creeps to a marginal point halts up to CREEPING short of it, so the ends of two orbits
   differ only beyond twice that. */
static const double COINCIDENT = 1e-9, ZERO_COORDINATE = 1e-6, OFF_SOURCE = 1e-3, CREEPING = 0.01;
/* Of the interior point's distance from a pole: the integrator gives up before an orbit has arrived. */
static const double AT_POLE = 1e-3;
/* Two orbits are on one attractor if the ends of their extents differ by no more than this share of it. */
static const double ALIKE = 0.4;
/* An orbit whose extent falls below this share in half of the further runs is still on its way. */
static const double STILL_SHRINKING = 0.95;
static const double FAR_GONE = 1e3; /* in units of the scales */
enum { FURTHER_RUNS = 32 };

typedef struct {
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  int dim;
  double scale[LF_MAX_VARIABLES];
  LfAttractorRegion *region;
  double span; /* of time, in which a runaway counts */
} Search;

static bool TryInterior(const Search *search, const double *x)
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
static bool FindInterior(const Search *search, const double *start)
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

static bool WindsToFixedPoint(const Search *search, const LfOrbit *orbit)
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
static bool IsRestingPlace(const Search *search, const double *x)
{
  const LfLimits *limits = &search->region->limits;

  for (int wall = 0; wall < 2 * search->dim; wall++)
    if (limits->kind[wall] && x[wall / 2] == limits->at[wall]) return true;
  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++)
    if (point->marginal && LfScaledDistance(search->dim, search->fixed->lo, search->fixed->hi, x, point->x) < CREEPING)
      return true;
  return false;
}

/* To infinity, or into a pole. */
static bool RunsAway(const Search *search, const LfOrbit *orbit)
{
  const LfLimits *limits = &search->region->limits;

  for (int wall = 0; wall < 2 * search->dim; wall++)
    if (limits->kind[wall] == LF_LIMIT_POLE &&
        fabs(orbit->x[wall / 2] - limits->at[wall]) <
            AT_POLE * fabs(search->region->interior[wall / 2] - limits->at[wall]))
      return true;
  return orbit->fate == LF_ORBIT_ESCAPES;
}

/* Far from the attractors many a real model has no meaning, so only a runaway from `near` them counts. */
static PetscErrorCode Launch(const Search *search, double *start, bool near, LfOrbit *orbit)
{
  LfAttractorRegion *region = search->region;

  for (int d = 0; d < search->dim; d++) {
    const double clipped = LfLimitsClip(&region->limits, d, start[d]);
    if (clipped != start[d]) start[d] = clipped + (region->interior[d] - clipped) / 16;
  }
  PetscCall(LfFollowFlow(search->dynamics, &region->limits, search->scale, start, orbit));
  if (RunsAway(search, orbit)) orbit->fate = LF_ORBIT_ESCAPES;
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

static bool EndApart(const Search *search, const LfOrbit *a, const LfOrbit *b)
{
  bool apart = false;

  for (int d = 0; d < search->dim; d++)
    apart |= fabs(a->lo[d] - b->lo[d]) + fabs(a->hi[d] - b->hi[d]) > 2 * CREEPING * search->scale[d];
  return apart && a->fate < LF_ORBIT_ESCAPES && b->fate < LF_ORBIT_ESCAPES;
}

/* The flow from both sides of the unstable points leads to the cycles round them, and over the saddles. */
static PetscErrorCode LaunchFromSources(const Search *search)
{
  const LfFixedPoints *fixed = search->fixed;
  int sources = 0;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    if (point->stability == LF_STABLE || LfLimitsPassed(&search->region->limits, point->x) >= 0) continue;
    if (++sources > MAX_SOURCES) break;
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

static PetscErrorCode FindAttractors(const Search *search)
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

static Search MakeSearch(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfAttractorRegion *region)
{
  Search search = {dynamics, fixed, dynamics->dim, {0}, region, INFINITY};

  for (int d = 0; d < search.dim; d++)
    search.scale[d] = fmax(fixed->hi[d] - fixed->lo[d], fabs(fixed->lo[d] + fixed->hi[d]) / 4);
  return search;
}

static bool AreAlike(const LfGrid *a, const LfGrid *b, const double *scale)
{
  for (int d = 0; d < a->dim; d++)
    if (!(fabs(a->lo[d] - b->lo[d]) + fabs(a->hi[d] - b->hi[d]) <= ALIKE * (b->hi[d] - b->lo[d]) + CREEPING * scale[d]))
      return false;
  return true;
}

/* An orbit that spirals out slowly is never seen to escape. */
static bool IsFarGone(const Search *search, const LfOrbit *orbit)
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
static PetscErrorCode FollowFurther(const Search *search, const LfGrid *known, double *x, LfGrid *hull)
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
  const Search search = MakeSearch(dynamics, fixed, region);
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

/* A point among the attractors, on the interior point's side of 0 if they lie on both. */
static void FindMiddle(const Search *search, double *middle)
{
  const LfAttractorRegion *region = search->region;

  for (int d = 0; d < search->dim; d++) {
    double lo = region->core.lo[d], hi = region->core.hi[d];
    if (lo < 0 && hi > 0) *(region->interior[d] < 0 ? &hi : &lo) = 0;
    middle[d] = region->attracts ? (lo + hi) / 2 : 0;
    if (fabs(middle[d]) < ZERO_COORDINATE * search->scale[d]) middle[d] = region->interior[d];
  }
}

static PetscErrorCode RunsAwayFrom(const Search *search, const double *start, int wall, double at, bool *runs)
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
  if (RunsAway(search, &orbit)) *runs = LfOutwards(wall) * (orbit.x[d] - at) > -ZERO_COORDINATE * search->scale[d];
  return PETSC_SUCCESS;
}

/* From straight beyond the attractors, and from where the search has seen a runaway begin. */
static PetscErrorCode RunsAwayBeyond(const Search *search, const double *inside, int wall, double at, bool *runs)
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

static PetscErrorCode AddBrinks(const Search *search, const double *inside, const double *through, LfLimits *brinks)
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
  Search search = MakeSearch(dynamics, fixed, &copy);
  double inside[LF_MAX_VARIABLES] = {0};

  *brinks = (LfLimits){0};
  search.span = span;
  FindMiddle(&search, inside);
  PetscCall(AddBrinks(&search, inside, NULL, brinks));
  for (int i = 0; i < fixed->count && i < 2 * MAX_SOURCES && search.dim > 1; i++)
    if (fixed->point[i].stability != LF_STABLE) PetscCall(AddBrinks(&search, inside, fixed->point[i].x, brinks));
  return PETSC_SUCCESS;
}

/* The attractors show on which side of 0 a variable lives, and those beyond its limits then no longer count. */
static PetscErrorCode AddNoiselessLimits(const Search *search, const double *start)
{
  LfAttractorRegion *region = search->region;
  LfLimits faces = region->limits;
  double inside[LF_MAX_VARIABLES] = {0};
  bool changed = false;

  FindMiddle(search, inside);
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
  const Search search = MakeSearch(dynamics, fixed, region);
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
