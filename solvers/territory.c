#include "solvers/territory.h"

#include "models/names.h"
#include "models/periodic.h"
#include "solvers/orbit.h"

enum { MOST_SOURCES = 8, NEAR_STARTS = 8, FAR_STARTS = 4, HOME_TRIES = 200, MOST_ATTRACTORS = 150 };

typedef struct {
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  int dim;
  double scale[LF_MAX_VARIABLES];
  LfTerritory *territory;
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

/* Far from the attractors many a real model has no meaning, so only a runaway from `near` them counts. */
static PetscErrorCode Launch(const Scout *scout, double *start, bool near, LfOrbit *orbit)
{
  LfTerritory *territory = scout->territory;

  for (int d = 0; d < scout->dim; d++) {
    const double clipped = LfLimitsClip(&territory->limits, d, start[d]);
    if (clipped != start[d]) start[d] = clipped + (territory->home[d] - clipped) / 16;
  }
  PetscCall(LfFollowFlow(scout->dynamics, &territory->limits, scout->scale, start, orbit));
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

/* Whether the model has a pole, ends along a curve, or runs away, within the attractors' own distance beyond a wall. */
static PetscErrorCode BreaksDownBeyond(const Scout *scout, const LfLimits *held, const double *inside, int wall,
                                       bool *breaks)
{
  const LfLimits *limits = &scout->territory->limits;
  const int d = wall / 2;
  const double at = held->at[wall];
  double start[LF_MAX_VARIABLES];
  LfOrbit orbit;

  *breaks = limits->kind[wall] == LF_LIMIT_POLE && fabs(limits->at[wall] - at) < 10 * fabs(inside[d] - at);
  memcpy(start, inside, sizeof start);
  *breaks |= !limits->kind[wall] && LfEndsBeyond(scout->dynamics, held, inside, wall);
  for (int tries = 0; tries < 2 && !limits->kind[wall] && !*breaks; tries++) {
    start[d] = at + (tries ? 1 : 0.1) * (at - inside[d]);
    PetscCall(LfFollowFlow(scout->dynamics, limits, scout->scale, start, &orbit));
    /* A steep way back can be too rough to follow too. */
    *breaks = orbit.fate == LF_ORBIT_ESCAPES ||
              (orbit.fate == LF_ORBIT_IS_LOST && LfOutwards(wall) * (orbit.x[d] - start[d]) > 0);
  }
  return PETSC_SUCCESS;
}

/* Noise crosses a wall that only the flow respects, and x' = 1 - x is as likely a voltage as a concentration. So such
   walls overrule the noise only if the model makes no sense beyond one of them. A wall at 1, which may be a mere
   carrying capacity, needs a reason of its own. */
static PetscErrorCode ConsiderFlowLimits(const Scout *scout, bool *changed)
{
  LfTerritory *territory = scout->territory;
  const LfGrid *core = &territory->core;
  double inside[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < scout->dim; d++) {
    const double lo = core->hi[d] > 0 ? fmax(core->lo[d], 0) : core->lo[d];
    inside[d] = territory->attracts ? (lo + core->hi[d]) / 2 : 0;
    if (fabs(inside[d]) < 1e-6 * scout->scale[d]) inside[d] = territory->home[d];
  }
  LfAddFlowLimits(scout->dynamics, inside, false, &territory->limits);
  LfLimits held = territory->limits;
  LfAddFlowLimits(scout->dynamics, inside, true, &held);
  *changed = false;
  for (int wall = 0; wall < 2 * scout->dim; wall++) {
    bool breaks;
    if (held.kind[wall] == territory->limits.kind[wall]) continue;
    PetscCall(BreaksDownBeyond(scout, &held, inside, wall, &breaks));
    *changed |= breaks;
    if (breaks || wall % 2 == 0) continue;
    held.kind[wall] = territory->limits.kind[wall], held.at[wall] = territory->limits.at[wall];
    held.slack[wall] = territory->limits.slack[wall];
  }
  if (!*changed) return PETSC_SUCCESS;
  territory->limits = held;
  if (LfLimitsPassed(&held, territory->home) >= 0) memcpy(territory->home, inside, sizeof inside);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindTerritory(const LfDynamics *dynamics, const LfFixedPoints *fixed, const double *start,
                               LfTerritory *territory)
{
  Scout scout = {dynamics, fixed, dynamics->dim, {0}, territory};
  double initial[LF_MAX_VARIABLES] = {0};
  bool changed;

  *territory = (LfTerritory){0};
  for (int d = 0; d < scout.dim; d++) {
    initial[d] = start ? start[d] : LfModelVariable(dynamics->model, d)->value;
    scout.scale[d] = fmax(fixed->hi[d] - fixed->lo[d], fabs(fixed->lo[d] + fixed->hi[d]) / 4);
  }
  if (FindHome(&scout, initial))
    LfFindLimits(dynamics, territory->home, &territory->limits);
  else
    memcpy(territory->home, initial, sizeof initial);
  AddRanges(dynamics->model, &territory->limits);
  PetscCall(FindAttractors(&scout));
  PetscCall(ConsiderFlowLimits(&scout, &changed));
  return changed ? FindAttractors(&scout) : PETSC_SUCCESS;
}
