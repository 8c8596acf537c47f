/* When a mesh follows the density, and which. */
#include "studies/evolve/following.h"

#include "models/periodic.h"
#include "studies/problem/box.h"

/* The first mesh: its cells along each axis, and its walls' distance in standard deviations. */
static const double FIRST_CELLS = 16, FIRST_RADIUS = 5.5;

/* Of the age up to which the density is young: when the first mesh takes over. The Gaussian's error until then is of
   second order in that time, and so of fourth in the cells' width. */
static const double TAKE_OVER = 0.1;

/* By dimension: a mesh at rest does as well if it needs no more cells than this, in a run of the usual length. Its
   steps grow in number with the frame's turnover. */
static const double FEW_CELLS[] = {0, INFINITY, 64 * 64, 16 * 16 * 16}, USUAL_TURNOVER = 40;

/* Of the time steps' tolerance. */
static const double SHARE_OF_FRAME = 0.1;

static bool MayFollow(const LfEvolvePlan *plan)
{
  const LfProblem *problem = &plan->problem;
  bool may = problem->box.dim > 1 && problem->high_order && !problem->study->grid[0] && !problem->dynamics.kinked &&
             !problem->dynamics.noise.switches && plan->start.kind == LF_START_POINT && !plan->targets.count;

  for (int d = 0; d < problem->box.dim; d++) may &= !problem->box.periodic[d] && !plan->unreached[d];
  return may;
}

/* With cells as wide as the density's narrowest section, from the first output on that is judged. */
static double CellsAtRest(const LfEvolvePlan *plan)
{
  const LfGrid hull = LfMovingFrameHull(plan->frame, FIRST_RADIUS, false);
  double finest[LF_MAX_DIM] = {0}, cells = 1;

  for (int k = PetscMax(LfFirstSettledOutput(plan), 1); k < plan->times; k++) {
    const LfPose pose = LfMovingFramePose(plan->frame, LfOutputTime(plan, k));
    for (int d = 0; d < hull.dim; d++) finest[d] = fmax(finest[d], 1 / LfPoseSection(&pose, d));
  }
  for (int d = 0; d < hull.dim; d++) cells *= (hull.hi[d] - hull.lo[d]) * finest[d];
  return cells;
}

PetscErrorCode LfPlanFollowing(LfEvolvePlan *plan)
{
  LfProblem *problem = &plan->problem;
  const LfTimeline *timeline = &plan->timed.timeline;
  LfMovingFrame *frame;

  if (!MayFollow(plan)) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(problem->model->comm, &problem->arena, 1, &frame));
  *frame = (LfMovingFrame){&plan->timed, plan->start.point,
                           .early = fmin(LfOutputTime(plan, 1), timeline->stop[0].time) - timeline->begin,
                           .tolerance = SHARE_OF_FRAME * plan->accuracy.relative};
  for (int d = 0; d < problem->box.dim; d++) frame->size.x[d] = problem->box.hi[d] - problem->box.lo[d];
  memcpy(frame->noiseless, problem->dynamics.noise.noiseless, sizeof frame->noiseless);
  PetscCall(LfMovingFramePlan(frame, &problem->arena));
  plan->frame = frame;
  if (!frame->pieces || CellsAtRest(plan) * fmax(frame->turnover / USUAL_TURNOVER, 1) <= FEW_CELLS[problem->box.dim])
    plan->frame = NULL;
  return PETSC_SUCCESS;
}

/* The range in a model's file may be meant as a wall, and it is for a mesh at rest to ask. */
static bool CrossesWall(const LfProblem *problem, const LfGrid *hull)
{
  bool crosses = false;

  for (int wall = 0; wall < 2 * hull->dim; wall++) {
    const double reach = LfOutwards(wall) * LfWallPlace(hull, wall);
    crosses |= problem->limits.kind[wall] && reach > LfOutwards(wall) * problem->limits.at[wall];
    crosses |= LfModelHasRange(problem->model, wall / 2) && reach > LfOutwards(wall) * LfRangeEnd(problem->model, wall);
  }
  return crosses;
}

bool LfFollowingMesh(const LfEvolvePlan *plan, double fineness, LfGrid *grid, double *begin)
{
  const int cells = (int)round(FIRST_CELLS * fineness);
  const double radius = FIRST_RADIUS * sqrt(cells / FIRST_CELLS);
  const LfGrid hull = LfMovingFrameHull(plan->frame, radius, true);

  *grid = (LfGrid){.dim = hull.dim};
  for (int d = 0; d < grid->dim; d++) {
    grid->cells[d] = cells;
    grid->lo[d] = -radius;
    grid->hi[d] = radius;
  }
  *begin = fmax(plan->timed.timeline.begin + TAKE_OVER * plan->frame->young / PetscSqr(fineness),
                plan->frame->piece[0].time[0]);
  return !CrossesWall(&plan->problem, &hull);
}
