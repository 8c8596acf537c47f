#include "studies/problem/box.h"

#include "models/periodic.h"

/* Of the box's side. A gap to a limit that is narrower than this is closed; at a pole, than the second number. */
static const double SLIVER = 0.13, SLIVER_AT_POLE = 0.07;

/* Walls near the curved end of a model advance in this many steps, in turn. */
enum { ADVANCES = 16 };

double LfNegligibleRise(const LfProblem *problem)
{
  return log(100 / fmin(problem->study->tolerance, 0.01));
}

double LfSafeRise(const LfProblem *problem)
{
  return LfNegligibleRise(problem) + 4;
}

bool LfWallCanMove(const LfProblem *problem, int wall)
{
  return !problem->limits.kind[wall] || problem->limits.at[wall] != LfWallPlace(&problem->box, wall);
}

bool LfBoxCanChange(const LfProblem *problem)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    if (LfWallCanMove(problem, wall) || !LfModelHasRange(problem->model, wall / 2)) return true;
  return false;
}

/* Of a model that changes in time, only the limits are known to hold at every moment. */
LfWallKind LfKindOfWall(const LfProblem *problem, int wall)
{
  const bool can_move = LfWallCanMove(problem, wall);

  if (problem->limits.kind[wall] == LF_LIMIT_GIVEN) return LF_WALL_OWN;
  if (!(problem->timed && can_move) && LfWallIsSealed(&problem->dynamics, problem->box.lo, problem->box.hi, wall))
    return LF_WALL_OWN;
  return can_move ? LF_WALL_ARTIFICIAL : LF_WALL_FORCED;
}

double LfWayOut(const LfProblem *problem, const LfGrid *box, int wall, double share)
{
  const int d = wall / 2;
  const LfStretch *stretch = &LfFrameOf(problem)->stretch[d];
  const double way = share * (LfStretchToModel(stretch, box->hi[d]) - LfStretchToModel(stretch, box->lo[d]));
  const double place = LfWallPlace(box, wall);

  if (!problem->wide_at_walls || !LfStretches(stretch)) return share * (box->hi[d] - box->lo[d]);
  return fabs(LfStretchToMesh(stretch, LfStretchToModel(stretch, place) + LfOutwards(wall) * way) - place);
}

static void Clip(const LfLimits *limits, LfGrid *box)
{
  for (int wall = 0; wall < 2 * box->dim; wall++)
    *LfWallOf(box, wall) = LfLimitsClip(limits, wall / 2, LfWallPlace(box, wall));
}

static void CloseSlivers(const LfProblem *problem, LfGrid *box)
{
  const LfLimits *limits = &problem->limits;

  for (int wall = 0; wall < 2 * box->dim; wall++) {
    const int d = wall / 2;
    const double gap = fabs(limits->at[wall] - LfWallPlace(box, wall)) / (box->hi[d] - box->lo[d]);
    if (LfModelHasRange(problem->model, d) && LfWallPlace(box, wall) == LfRangeEnd(problem->model, wall)) continue;
    if (limits->kind[wall] && gap < (limits->kind[wall] == LF_LIMIT_POLE ? SLIVER_AT_POLE : SLIVER))
      *LfWallOf(box, wall) = limits->at[wall];
  }
}

void LfConfineBox(LfProblem *problem)
{
  Clip(&problem->limits, &problem->box);
  CloseSlivers(problem, &problem->box);
}

static bool IsDefined(const LfProblem *problem, const LfGrid *box)
{
  return LfIsDefinedInBox(&problem->dynamics, box->lo, box->hi);
}

void LfKeepToModel(LfProblem *problem, const LfGrid *inner, LfGrid *outer)
{
  Clip(&problem->limits, outer);
  if (IsDefined(problem, outer) || !IsDefined(problem, inner)) return;
  const LfGrid wanted = *outer;
  int steps[2 * LF_MAX_DIM] = {0};

  for (int wall = 0; wall < 2 * outer->dim; wall++)
    if (LfOutwards(wall) * (LfWallPlace(outer, wall) - LfWallPlace(inner, wall)) > 0)
      *LfWallOf(outer, wall) = LfWallPlace(inner, wall);
    else
      steps[wall] = ADVANCES;
  for (int step = 0; step < ADVANCES; step++)
    for (int wall = 0; wall < 2 * outer->dim; wall++) {
      LfGrid trial = *outer;
      const double left = LfWallPlace(&wanted, wall) - LfWallPlace(outer, wall);
      *LfWallOf(&trial, wall) = LfWallPlace(&wanted, wall) - left * (ADVANCES - 1 - step) / (ADVANCES - step);
      if (steps[wall] == step && IsDefined(problem, &trial)) {
        *outer = trial;
        steps[wall]++;
      }
    }
  /* Less than half of a step is too little to measure a wall by. */
  for (int wall = 0; wall < 2 * outer->dim; wall++)
    if (steps[wall] < ADVANCES / 2 && LfWallPlace(inner, wall) == LfWallPlace(&problem->box, wall)) {
      *LfWallOf(outer, wall) = LfWallPlace(inner, wall);
      LfPlaceLimit(&problem->limits, wall, LF_LIMIT_CURVED, LfWallPlace(inner, wall));
    }
}

/* Outwards to a round number, which a user can type again. */
static double Round(int wall, double place, double side)
{
  const double digits = floor(log10(side / 20));
  /* Only whole powers of ten are exact. */
  const double up = pow(10, fmax(-digits, 0)), down = pow(10, fmax(digits, 0));

  return LfOutwards(wall) * ceil(LfOutwards(wall) * place * up / down - 1e-6) * down / up + 0.0;
}

bool LfMoveWalls(LfProblem *problem, const LfGrid *wanted)
{
  const LfGrid before = problem->box;
  LfGrid box = *wanted;
  bool moved = false;

  for (int wall = 0; wall < 2 * box.dim; wall++)
    if (LfWallPlace(wanted, wall) != LfWallPlace(&before, wall))
      *LfWallOf(&box, wall) = Round(wall, LfWallPlace(wanted, wall), wanted->hi[wall / 2] - wanted->lo[wall / 2]);
  Clip(&problem->limits, &box);
  CloseSlivers(problem, &box);
  LfGrid allowed = box;
  problem->box = box; /* so that a long move that is cut short sets no limit */
  LfKeepToModel(problem, &before, &allowed);
  problem->box = allowed;
  for (int wall = 0; wall < 2 * box.dim; wall++) moved |= LfWallPlace(&allowed, wall) != LfWallPlace(&before, wall);
  return moved;
}

void LfStopAtRanges(LfProblem *problem)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    const double end = LfRangeEnd(problem->model, wall);
    if (LfModelHasRange(problem->model, wall / 2) && !(problem->limits.kind[wall] && problem->limits.at[wall] == end))
      LfPlaceLimit(&problem->limits, wall, LF_LIMIT_RANGE, end);
  }
}

static bool IsDefinedWithin(const LfProblem *problem, const LfLimits *limits, LfGrid box)
{
  Clip(limits, &box);
  return IsDefined(problem, &box);
}

bool LfStopAtFaces(LfProblem *problem)
{
  LfLimits open = problem->limits;
  LfGrid room = problem->box;
  double inside[LF_MAX_VARIABLES] = {0};

  for (int wall = 0; wall < 2 * room.dim; wall++) {
    const int d = wall / 2;
    inside[d] = (problem->box.lo[d] + problem->box.hi[d]) / 2;
    *LfWallOf(&room, wall) += LfOutwards(wall) * (problem->box.hi[d] - problem->box.lo[d]) / 2;
    if (open.kind[wall] == LF_LIMIT_CURVED) open.kind[wall] = LF_NO_LIMIT;
  }
  LfLimits faces = open;
  LfAddFlowLimits(&problem->dynamics, inside, NULL, &faces);
  if (IsDefinedWithin(problem, &open, room) || !IsDefinedWithin(problem, &faces, room)) return false;
  for (int wall = 0; wall < 2 * room.dim; wall++) {
    LfLimits without = faces;
    LfCopyLimit(&open, wall, &without);
    if (IsDefinedWithin(problem, &without, room))
      faces = without;
    else if (faces.kind[wall] != open.kind[wall] || faces.at[wall] != open.at[wall])
      LfPlaceLimit(&faces, wall, LF_LIMIT_CURVED, faces.at[wall]);
    if (LfOutwards(wall) *
            (LfWallPlace(&problem->asked, wall) - LfLimitsClip(&faces, wall / 2, LfWallPlace(&room, wall))) >
        0)
      return false;
  }
  problem->limits = faces;
  LfConfineBox(problem);
  return true;
}

PetscErrorCode LfStopAtBrinks(LfProblem *problem, double span, bool *stopped)
{
  LfLimits brinks;

  *stopped = false;
  if (problem->model->box_origin) return PETSC_SUCCESS;
  PetscCall(LfFindBrinks(&problem->dynamics, &problem->fixed, &problem->region, span, &brinks));
  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    const double at = brinks.at[wall];
    const bool is_new = !problem->limits.kind[wall] || LfOutwards(wall) * (problem->limits.at[wall] - at) > 0;
    if (!brinks.kind[wall] || !is_new || LfModelHasRange(problem->model, wall / 2)) continue;
    if (LfOutwards(wall) * (LfWallPlace(&problem->asked, wall) - at) > 0) continue;
    LfPlaceLimit(&problem->limits, wall, LF_LIMIT_RUNAWAY, at);
    *stopped = true;
  }
  return PETSC_SUCCESS;
}
