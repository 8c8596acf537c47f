/* The limits and the first box of a model that may change in time. */
#include "studies/problem/box.h"

#include "studies/evolve/plan.h"

/* The model is looked at this often between two stops; its attractors are sought at no more than so many moments. */
enum { LOOKS = 3, MAX_SEARCHES = 6 };

/* A face seals only if it always does. An end of the model at any moment is one for the whole run. */
static void MergeLimits(const LfLimits *now, LfLimits *limits)
{
  for (int wall = 0; wall < 2 * LF_MAX_DIM; wall++) {
    const bool ends = now->kind[wall] == LF_LIMIT_UNDEFINED || now->kind[wall] == LF_LIMIT_POLE;
    if (limits->kind[wall] == LF_LIMIT_HELD && !(now->kind[wall] && now->at[wall] == limits->at[wall]))
      limits->kind[wall] = LF_NO_LIMIT;
    if (ends && (!limits->kind[wall] || LfOutwards(wall) * (limits->at[wall] - now->at[wall]) > 0))
      LfCopyLimit(now, wall, limits);
  }
}

/* Given time enough, the density finds an attractor behind any barrier. */
static PetscErrorCode SearchMoment(LfProblem *problem, const LfDynamics *dynamics, const double *start)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFixedPoints fixed = problem->fixed;
  LfAttractorRegion region;

  if (!problem->model->box_origin) PetscCall(LfFindFixedPoints(dynamics, &arena, &fixed));
  PetscCall(LfModelAgree(problem->model, LfFindAttractorRegion(dynamics, &fixed, start, &region)));
  MergeLimits(&region.ends, &problem->region.ends);
  if (LfAttractorsGuide(&fixed, &region)) LfGuessAddAttractors(problem, dynamics, &fixed, &region);
  return PETSC_SUCCESS;
}

static PetscErrorCode LookAtMoment(LfEvolvePlan *plan, double time, const double *start, bool searches)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfProblem *problem = &plan->problem;
  LfTimeline *timeline = &plan->timed.timeline;

  PetscCall(LfDynamicsCompileAt(LfTimelineModel(timeline, time), time, &dynamics));
  for (int d = 0; d < problem->box.dim; d++) plan->unreached[d] &= dynamics.noise.unreached[d];
  if (!searches || problem->model->box_origin == LF_BOX_FROM_USER) return PETSC_SUCCESS;
  PetscCall(SearchMoment(problem, &dynamics, start));
  if (!start || problem->model->box_origin) return PETSC_SUCCESS;
  LfGuessAddSpan(problem, &dynamics, start, timeline->end - timeline->begin);
  LfTimedModelSet(&plan->timed, time);
  (void)LfGuessAddTargets(problem, &plan->targets, start);
  return PETSC_SUCCESS;
}

static PetscErrorCode LookThroughTime(LfEvolvePlan *plan, const double *start)
{
  const LfTimeline *timeline = &plan->timed.timeline;
  const int stride = (timeline->stops * LOOKS + MAX_SEARCHES - 1) / MAX_SEARCHES;

  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(timeline, &epoch);)
    for (int s = epoch.first_stop; s <= epoch.last_stop; s++)
      for (int look = 1; look <= LOOKS; look++) {
        const double from = s ? timeline->stop[s - 1].time : timeline->begin;
        const double time = from + (timeline->stop[s].time - from) * (look - M_SQRT1_2 / 10) / LOOKS;
        const int left = (timeline->stops - s) * LOOKS - look;
        PetscCall(LookAtMoment(plan, LfTimelineInside(timeline, &epoch, time), start, left % stride == 0));
      }
  return PETSC_SUCCESS;
}

/* A start that is uniform makes the box a part of the question. */
static void FixWalls(LfProblem *problem)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    problem->limits.kind[wall] = LF_LIMIT_GIVEN;
    problem->limits.at[wall] = LfWallPlace(&problem->box, wall);
  }
}

/* A saved density has found its own box. */
static void HoldSaved(LfProblem *problem, const LfGrid *saved)
{
  LfGrid box = problem->box;

  LfGridEnclose(&box, saved->lo);
  LfGridEnclose(&box, saved->hi);
  (void)LfMoveWalls(problem, &box);
  LfGridEnclose(&problem->held, saved->lo);
  LfGridEnclose(&problem->held, saved->hi);
}

PetscErrorCode LfEvolvePlanChooseBox(LfEvolvePlan *plan)
{
  LfProblem *problem = &plan->problem;
  const LfInitialDensity *start = &plan->start;
  const double *point = start->kind == LF_START_POINT ? start->point.x : NULL;

  if (memchr(problem->dynamics.noise.noiseless, false, (size_t)problem->box.dim) || !problem->timed)
    PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  PetscCall(LfProblemSettle(problem, point));
  memcpy(plan->unreached, problem->dynamics.noise.unreached, sizeof plan->unreached);
  if (point) {
    LfGuessAddPoint(problem, point);
    LfGuessAddSpan(problem, &problem->dynamics, point, LfTimelineSpan(&plan->timed.timeline));
  }
  if (LfAttractorsGuide(&problem->fixed, &problem->region))
    LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
  if (problem->timed) PetscCall(LookThroughTime(plan, point));
  /* The noise may begin later. */
  if (!memchr(plan->unreached, false, (size_t)problem->box.dim)) PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  LfSetLimits(problem, &problem->region.ends);
  LfTimedModelSet(&plan->timed, LfTimelineFirstMoment(&plan->timed.timeline));
  if (!problem->model->box_origin)
    (void)LfGuessAddTargets(problem, &plan->targets, point ? point : problem->region.interior);
  if (start->kind == LF_START_SAVED && !problem->model->box_origin) {
    LfGridEnclose(&problem->box, start->density.grid.lo);
    LfGridEnclose(&problem->box, start->density.grid.hi);
  }
  PetscCall(LfGuessFinish(problem));
  if (start->kind == LF_START_UNIFORM) FixWalls(problem);
  if (start->kind == LF_START_SAVED) HoldSaved(problem, &start->density.grid);
  return PETSC_SUCCESS;
}
