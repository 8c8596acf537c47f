#include "solvers/evolve/flat_ends.h"

enum { NEWTON_STEPS = 60, LOOKS = 32 };

/* Of the box's side: the step of a difference quotient; a length that is only rounding; and the gap that is left
   between surfaces that have met. */
static const double NUDGE = 1e-7, ROUNDING = 1e-13, LEAST_GAP = 1e-5;

static double LevelAt(LfRegion region, int axis, double place)
{
  double x[LF_MAX_DIM] = {0};

  x[axis] = place;
  return LfRegionLevel(region, x);
}

/* By Newton's method from the wall. The place is inside the target by a little more than rounding; or it is NaN. */
static double FindSurface(LfRegion region, const LfGrid *box, int wall)
{
  const int axis = wall / 2;
  const double outwards = (wall % 2 ? 1 : -1) * (box->hi[axis] - box->lo[axis]);
  const double rounding = ROUNDING * fabs(outwards) + 8 * DBL_EPSILON * fabs(LfWallPlace(box, wall));
  double place = LfWallPlace(box, wall), level = LevelAt(region, axis, place);

  for (int step = 0; step < NEWTON_STEPS; step++) {
    const double fall = (level - LevelAt(region, axis, place + NUDGE * outwards)) / NUDGE;
    if (!(fall > 0)) break;
    level = LevelAt(region, axis, place += outwards * level / fall);
    if (fabs(outwards * level / fall) < 1e4 * rounding)
      return place + outwards * level / fall + copysign(rounding, outwards);
  }
  return NAN;
}

static bool StandsInForWall(LfRegion region, const LfGrid *box, int wall, bool may_lie_beyond)
{
  const int axis = wall / 2;
  const double surface = FindSurface(region, box, wall), at_wall = LfWallPlace(box, wall);

  if (!(LevelAt(region, axis, surface) <= 0)) return false;
  if (!(LevelAt(region, axis, at_wall) <= 0)) return may_lie_beyond;
  for (int look = 1; look < LOOKS; look++)
    if (!(LevelAt(region, axis, surface + (at_wall - surface) * look / LOOKS) <= 0)) return false;
  return true;
}

/* Returns whether the target stands in for a wall. Two that would at one wall are `crowded`. */
static bool Take(const LfTimedModel *model, int target, const bool *may_pass, LfFlatEnds *ends, bool *crowded)
{
  const LfTargetForm *form = &model->form[target];
  bool taken = false;

  if (form->axis < 0 || ends->box.periodic[form->axis] || (form->changes && !form->glides)) return false;
  for (int wall = 2 * form->axis; wall < 2 * form->axis + 2; wall++) {
    if (!StandsInForWall(model->region[target], &ends->box, wall, may_pass && may_pass[wall])) continue;
    *crowded |= ends->target[wall] != LF_NO_TARGET;
    ends->target[wall] = target;
    taken = true;
  }
  return taken;
}

void LfFlatEndsChoose(const LfTimedModel *model, const LfGrid *box, const bool *free, bool will_change,
                      LfFlatEnds *ends)
{
  const LfFlatEnds none = {*box, {LF_NO_TARGET, LF_NO_TARGET, LF_NO_TARGET, LF_NO_TARGET, LF_NO_TARGET, LF_NO_TARGET}};
  bool all = true, glides = false, crowded = false;
  LfGrid placed = *box;

  *ends = none;
  for (int t = 0; t < model->targets; t++) {
    all &= Take(model, t, will_change || model->form[t].glides ? free : NULL, ends, &crowded);
    glides |= model->form[t].glides;
  }
  if (crowded || (glides && !all) || !LfFlatEndsPlace(ends, model, &placed)) *ends = none;
}

bool LfFlatEndsPlace(const LfFlatEnds *ends, const LfTimedModel *model, LfGrid *grid)
{
  const LfGrid *box = &ends->box;
  bool apart = true;

  for (int wall = 0; wall < 2 * box->dim; wall++)
    *LfWallOf(grid, wall) = ends->target[wall] == LF_NO_TARGET
                                ? LfWallPlace(box, wall)
                                : FindSurface(model->region[ends->target[wall]], box, wall);
  for (int d = 0; d < box->dim; d++) {
    const double gap = LEAST_GAP * (box->hi[d] - box->lo[d]), middle = (grid->lo[d] + grid->hi[d]) / 2;
    if (grid->hi[d] - grid->lo[d] > gap) continue;
    grid->lo[d] = (isfinite(middle) ? middle : (box->lo[d] + box->hi[d]) / 2) - gap / 2;
    grid->hi[d] = grid->lo[d] + gap;
    apart = false;
  }
  return apart;
}
