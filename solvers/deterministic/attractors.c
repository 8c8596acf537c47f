#include "solvers/deterministic/attractors.h"

#include "models/state_names.h"
#include "models/periodic.h"
#include "solvers/deterministic/orbit.h"

enum { MOST_SOURCES = 8, NEAR_STARTS = 8, FAR_STARTS = 4, HOME_TRIES = 200, MOST_ATTRACTORS = 150 };

typedef struct {
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  int dim;
  double scale[LF_MAX_VARIABLES];
  LfTerritory *territory;
  double span; /* of time, in which a runaway counts */
} Scout;

static bool TryHome(const Scout *scout, const double *x)
{
  LfModel model = scout->dynamics->model;
  double *home = scout->territory->home;

  for (int d = 0; d < scout->dim; d++)
    home[d] = LfModelHasRange(model, d) ? PetscClipInterval(x[d], model->lo[d], model->hi[d]) : x[d];
  return LfIsInterior(scout->dynamics, home);
}

static int CountNegative(int dim, const double *x)
{
  int count = 0;
  for (int d = 0; d < dim; d++) count += x[d] < 0;
  return count;
}

/* A start of 0 often lies on an edge. The positive side is then the likelier one, unless only the other attracts. */
static bool FindHome(const Scout *scout, const double *start)
{
  const LfFixedPoints *fixed = scout->fixed;
  double x[LF_MAX_VARIABLES];

  if (TryHome(scout, start)) return true;
  for (int negative = 0; negative <= scout->dim; negative++)
    for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
      bool clear = point->stability == LF_STABLE && CountNegative(scout->dim, point->x) == negative;
      for (int d = 0; d < scout->dim; d++) clear &= fabs(point->x[d] - start[d]) > 1e-9 * scout->scale[d];
      if (clear && TryHome(scout, point->x)) return true;
    }
  for (int n = 0; n < HOME_TRIES; n++) {
    LfSpreadPoint(scout->dim, n, x);
    for (int d = 0; d < scout->dim; d++)
      x[d] = start[d] + scout->scale[d] * (n < 4 ? pow(10, n - 2) : (2 * x[d] - 1) * pow(10, n % 5 - 2));
    if (TryHome(scout, x)) return true;
  }
  return false;
}

static void AddRanges(LfModel model, LfLimits *limits)
{
  for (int wall = 0; wall < 2 * model->dim; wall++) {
    const int d = wall / 2;
    const double at = (wall % 2 ? model->hi : model->lo)[d];
    if (!LfModelHasRange(model, d) || model->periodic[d] || (limits->kind[wall] && limits->at[wall] == at)) continue;
    limits->kind[wall] = LF_LIMIT_GIVEN, limits->at[wall] = at, limits->slack[wall] = 0;
  }
}

static bool WindsToFixedPoint(const Scout *scout, const LfOrbit *orbit)
{
  for (int i = 0; i < scout->fixed->count && orbit->fate == LF_ORBIT_SHRINKS; i++) {
    const LfFixedPoint *point = &scout->fixed->point[i];
    bool within = point->stability == LF_STABLE;
    for (int d = 0; d < scout->dim; d++) {
      const double side = orbit->hi[d] - orbit->lo[d];
      within &= fabs(LfModelOffset(scout->dynamics->model, d, orbit->lo[d] + side / 2, point->x[d])) <= side;
    }
    if (within) return true;
  }
  return false;
}

/* Against a limit, or at a fixed point that its eigenvalues do not show to be stable. */
static bool IsRestingPlace(const Scout *scout, const double *x)
{
  const LfLimits *limits = &scout->territory->limits;

  for (int wall = 0; wall < 2 * scout->dim; wall++)
    if (limits->kind[wall] && x[wall / 2] == limits->at[wall]) return true;
  for (const LfFixedPoint *point = scout->fixed->point; point < scout->fixed->point + scout->fixed->count; point++)
    if (point->marginal && LfScaledDistance(scout->dim, scout->fixed->lo, scout->fixed->hi, x, point->x) < 0.01)
      return true;
  return false;
}

/* To infinity, or into a pole. */
static bool RunsAway(const Scout *scout, const LfOrbit *orbit)
{
  const LfLimits *limits = &scout->territory->limits;

  for (int wall = 0; wall < 2 * scout->dim; wall++)
    if (limits->kind[wall] == LF_LIMIT_POLE &&
        fabs(orbit->x[wall / 2] - limits->at[wall]) < 1e-3 * fabs(scout->territory->home[wall / 2] - limits->at[wall]))
      return true;
  return orbit->fate == LF_ORBIT_ESCAPES;
}

/* Far from the attractors many a real model has no meaning, so only a runaway from `near` them counts. */
static PetscErrorCode Launch(const Scout *scout, double *start, bool near, LfOrbit *orbit)
{
  LfTerritory *territory = scout->territory;

  for (int d = 0; d < scout->dim; d++) {
    const double clipped = LfLimitsClip(&territory->limits, d, start[d]);
    if (clipped != start[d]) start[d] = clipped + (territory->home[d] - clipped) / 16;
  }
  PetscCall(LfFollowFlow(scout->dynamics, &territory->limits, scout->scale, start, orbit));
  if (RunsAway(scout, orbit)) orbit->fate = LF_ORBIT_ESCAPES;
  if (orbit->fate == LF_ORBIT_ESCAPES && near && !territory->leaks) {
    territory->leaks = true;
    memcpy(territory->runaway, start, sizeof(double) * scout->dim);
  }
  if (orbit->fate >= LF_ORBIT_ESCAPES || WindsToFixedPoint(scout, orbit)) return PETSC_SUCCESS;
  /* Beside a known attractor, any other halt is on a plain where the drift has died away. */
  if (orbit->fate == LF_ORBIT_RESTS && territory->attracts && !IsRestingPlace(scout, orbit->x)) return PETSC_SUCCESS;
  territory->attracts = true;
  LfGridEnclose(&territory->core, orbit->lo);
  LfGridEnclose(&territory->core, orbit->hi);
  return PETSC_SUCCESS;
}

static bool EndApart(const Scout *scout, const LfOrbit *a, const LfOrbit *b)
{
  bool apart = false;

  for (int d = 0; d < scout->dim; d++)
    apart |= fabs(a->lo[d] - b->lo[d]) + fabs(a->hi[d] - b->hi[d]) > 0.02 * scout->scale[d];
  return apart && a->fate < LF_ORBIT_ESCAPES && b->fate < LF_ORBIT_ESCAPES;
}

/* The flow from both sides of the unstable points leads to the cycles round them, and over the passes. */
static PetscErrorCode LaunchFromSources(const Scout *scout)
{
  const LfFixedPoints *fixed = scout->fixed;
  int sources = 0;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    if (point->stability == LF_STABLE || LfLimitsPassed(&scout->territory->limits, point->x) >= 0) continue;
    if (++sources > MOST_SOURCES) break;
    LfOrbit orbit[2];
    for (int side = -1; side <= 1; side += 2) {
      double start[LF_MAX_VARIABLES];
      for (int d = 0; d < scout->dim; d++) start[d] = point->x[d] + side * 1e-3 * sqrt(d + M_SQRT2) * scout->scale[d];
      PetscCall(Launch(scout, start, true, &orbit[side > 0]));
    }
    if (point->stability == LF_SADDLE && EndApart(scout, &orbit[0], &orbit[1]))
      LfGridEnclose(&scout->territory->core, point->x);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FindAttractors(const Scout *scout)
{
  LfTerritory *territory = scout->territory;
  const LfFixedPoints *fixed = scout->fixed;
  double start[LF_MAX_VARIABLES];
  LfOrbit orbit;
  int count = 0;

  territory->attracts = false, territory->leaks = false, territory->core = LfGridEmpty(scout->dim);
  for (int i = 0; i < fixed->count; i++) {
    if (!LfIsAttractor(territory, &fixed->point[i])) continue;
    territory->attracts = true, count++;
    LfGridEnclose(&territory->core, fixed->point[i].x);
  }
  territory->endless = count > MOST_ATTRACTORS;
  if (territory->endless) {
    territory->core = LfGridEmpty(scout->dim);
    LfGridEnclose(&territory->core, territory->home);
    return PETSC_SUCCESS;
  }
  PetscCall(LaunchFromSources(scout));
  memcpy(start, territory->home, sizeof start);
  PetscCall(Launch(scout, start, true, &orbit));
  /* A cycle may lie round a stable point, with an unstable cycle between them. */
  for (int n = 1; n <= NEAR_STARTS + FAR_STARTS; n++) {
    LfSpreadPoint(scout->dim, n, start);
    for (int d = 0; d < scout->dim; d++)
      start[d] = (fixed->lo[d] + fixed->hi[d]) / 2 + (start[d] - 0.5) * (n <= NEAR_STARTS ? 2 : 20) * scout->scale[d];
    PetscCall(Launch(scout, start, n <= NEAR_STARTS, &orbit));
  }
  return PETSC_SUCCESS;
}

static Scout MakeScout(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfTerritory *territory)
{
  Scout scout = {dynamics, fixed, dynamics->dim, {0}, territory, INFINITY};

  for (int d = 0; d < scout.dim; d++)
    scout.scale[d] = fmax(fixed->hi[d] - fixed->lo[d], fabs(fixed->lo[d] + fixed->hi[d]) / 4);
  return scout;
}

/* A point among the attractors, on the home's side of 0 if they lie on both. */
static void FindMiddle(const Scout *scout, double *middle)
{
  const LfTerritory *territory = scout->territory;

  for (int d = 0; d < scout->dim; d++) {
    double lo = territory->core.lo[d], hi = territory->core.hi[d];
    if (lo < 0 && hi > 0) *(territory->home[d] < 0 ? &hi : &lo) = 0;
    middle[d] = territory->attracts ? (lo + hi) / 2 : 0;
    if (fabs(middle[d]) < 1e-6 * scout->scale[d]) middle[d] = territory->home[d];
  }
}

static PetscErrorCode RunsAwayFrom(const Scout *scout, const double *start, int wall, double at, bool *runs)
{
  const int d = wall / 2;
  LfOrbit orbit;

  *runs = false;
  if (LfOutwards(wall) * (start[d] - at) <= 0 || LfLimitsPassed(&scout->territory->limits, start) >= 0)
    return PETSC_SUCCESS;
  PetscCall(LfFollowFlow(scout->dynamics, &scout->territory->limits, scout->scale, start, &orbit));
  if (orbit.time > scout->span) return PETSC_SUCCESS;
  /* A steep way back can be too rough to follow too. */
  if (orbit.fate == LF_ORBIT_IS_LOST) *runs = LfOutwards(wall) * (orbit.x[d] - start[d]) > 0;
  if (RunsAway(scout, &orbit)) *runs = LfOutwards(wall) * (orbit.x[d] - at) > -1e-6 * scout->scale[d];
  return PETSC_SUCCESS;
}

/* From straight beyond the attractors, and from where the search has seen a runaway begin. */
static PetscErrorCode RunsAwayBeyond(const Scout *scout, const double *inside, int wall, double at, bool *runs)
{
  const double distances[] = {0.1, 1}; /* in units of the attractors' own from the face */
  double start[LF_MAX_VARIABLES] = {0};

  *runs = false;
  memcpy(start, inside, sizeof(double) * scout->dim);
  for (int k = 0; k < LfLength(distances) && !*runs; k++) {
    start[wall / 2] = at + distances[k] * (at - inside[wall / 2]);
    PetscCall(RunsAwayFrom(scout, start, wall, at, runs));
  }
  if (*runs || !scout->territory->leaks) return PETSC_SUCCESS;
  memcpy(start, scout->territory->runaway, sizeof(double) * scout->dim);
  return RunsAwayFrom(scout, start, wall, at, runs);
}

static PetscErrorCode AddBrinks(const Scout *scout, const double *inside, const double *through, LfLimits *brinks)
{
  const LfLimits *limits = &scout->territory->limits;
  LfLimits faces = *limits;

  LfAddFlowLimits(scout->dynamics, inside, through, &faces);
  for (int wall = 0; wall < 2 * scout->dim; wall++) {
    bool runs;
    if (brinks->kind[wall] || (faces.kind[wall] == limits->kind[wall] && faces.at[wall] == limits->at[wall])) continue;
    PetscCall(RunsAwayBeyond(scout, inside, wall, faces.at[wall], &runs));
    if (runs) brinks->kind[wall] = LF_LIMIT_RUNAWAY, brinks->at[wall] = faces.at[wall];
  }
  return PETSC_SUCCESS;
}

/* Such a face lies at 0 or 1, or else holds a fixed point. With one variable every unstable point would be one, though
   it is only the top of a barrier. */
PetscErrorCode LfFindBrinks(const LfDynamics *dynamics, const LfFixedPoints *fixed, const LfTerritory *territory,
                            double span, LfLimits *brinks)
{
  LfTerritory copy = *territory;
  Scout scout = MakeScout(dynamics, fixed, &copy);
  double inside[LF_MAX_VARIABLES] = {0};

  *brinks = (LfLimits){0}, scout.span = span;
  FindMiddle(&scout, inside);
  PetscCall(AddBrinks(&scout, inside, NULL, brinks));
  for (int i = 0; i < fixed->count && i < 2 * MOST_SOURCES && scout.dim > 1; i++)
    if (fixed->point[i].stability != LF_STABLE) PetscCall(AddBrinks(&scout, inside, fixed->point[i].x, brinks));
  return PETSC_SUCCESS;
}

/* The attractors show on which side of 0 a variable lives, and those beyond its limits then no longer count. */
static PetscErrorCode AddSilentLimits(const Scout *scout, const double *start)
{
  LfTerritory *territory = scout->territory;
  LfLimits faces = territory->limits;
  double inside[LF_MAX_VARIABLES] = {0};
  bool changed = false;

  FindMiddle(scout, inside);
  LfAddSilentLimits(scout->dynamics, inside, &faces);
  for (int wall = 0; wall < 2 * scout->dim; wall++) {
    if (faces.kind[wall] == territory->limits.kind[wall] && faces.at[wall] == territory->limits.at[wall]) continue;
    if (start && LfOutwards(wall) * (start[wall / 2] - faces.at[wall]) > 0) continue; /* it crosses on its way in */
    LfCopyLimit(&faces, wall, &territory->limits);
    LfCopyLimit(&faces, wall, &territory->ends);
    changed = true;
  }
  if (LfLimitsPassed(&territory->limits, territory->home) >= 0) memcpy(territory->home, inside, sizeof inside);
  return changed ? FindAttractors(scout) : PETSC_SUCCESS;
}

PetscErrorCode LfFindTerritory(const LfDynamics *dynamics, const LfFixedPoints *fixed, const double *start,
                               LfTerritory *territory)
{
  const Scout scout = MakeScout(dynamics, fixed, territory);
  double initial[LF_MAX_VARIABLES] = {0};

  *territory = (LfTerritory){0};
  for (int d = 0; d < scout.dim; d++) initial[d] = start ? start[d] : LfModelVariable(dynamics->model, d)->value;
  if (FindHome(&scout, initial))
    LfFindLimits(dynamics, territory->home, &territory->ends);
  else
    memcpy(territory->home, initial, sizeof initial);
  if (dynamics->model->box_origin) return PETSC_SUCCESS;
  territory->limits = territory->ends;
  AddRanges(dynamics->model, &territory->limits);
  PetscCall(FindAttractors(&scout));
  return AddSilentLimits(&scout, start);
}
