#include "studies/evolve/plan.h"

static PetscErrorCode PlanTime(LfStudy study, LfEvolvePlan *plan)
{
  const double begin = plan->start.time;

  LfRequire(study->until > begin * (1 + 1e-9), study->model->comm,
            "-until %g must be later than the time %g at which '%s' ends: the clock carries on", study->until, begin,
            study->from);
  plan->times = study->times ? study->times : (int)LfOptionOf("evolve", "-times").fallback;
  plan->timeline = (LfTimeline){.model = study->model,
                                .schedules = study->schedules,
                                .schedule = study->schedule,
                                .begin = begin,
                                .end = study->until};
  /* Only probes look far down the tails, which move fast and so cost steps. */
  plan->accuracy = (LfStepAccuracy){fmin(fmax(study->tolerance / 1000, 1e-11), 1e-4), study->probes ? 1e-10 : 1e-3};
  return LfTimelinePlan(&plan->timeline, &plan->problem.arena);
}

static double FirstMoment(const LfTimeline *timeline)
{
  LfEpoch first = {0};

  (void)LfTimelineNextEpoch(timeline, &first);
  return LfTimelineInside(timeline, &first, first.begin);
}

static bool NamesState(const char *text)
{
  return text && !strpbrk(text, "<>=&|");
}

/* The search for fixed points is left out when no place can need it. */
static PetscErrorCode DescribeProblem(LfStudy study, LfEvolvePlan *plan)
{
  LfProblem *problem = &plan->problem;
  const double time = FirstMoment(&plan->timeline);
  LfModel model = LfTimelineModel(&plan->timeline, time);
  bool needs_states = plan->start.kind == LF_START_POINT || NamesState(study->to) || !model->box_origin;

  PetscCall(LfDynamicsCompileAt(model, time, &problem->dynamics));
  problem->timed = plan->timeline.schedules || plan->timeline.signals;
  problem->memory.bytes /= 2.5; /* for both triangles of the factors, and the integrator's history */
  for (int t = 0; t < study->targets; t++) needs_states |= NamesState(study->target[t].text);
  return needs_states ? LfFindFixedPoints(&problem->dynamics, &problem->arena, &problem->fixed) : PETSC_SUCCESS;
}

static PetscErrorCode ResolveStart(LfStudy study, LfEvolvePlan *plan)
{
  LfInitialDensity *start = &plan->start;
  LfPlace place;

  start->target = LF_NO_TARGET;
  LfRequire(start->kind != LF_START_UNIFORM || study->model->box_origin, study->model->comm,
            "-from uniform needs a -box to be uniform in");
  if (start->kind != LF_START_POINT) return PETSC_SUCCESS;
  PetscCall(LfResolvePlace(study->model, &plan->problem.fixed, "-from", study->from, &place));
  memcpy(start->point.x, place.x, sizeof start->point.x);
  PetscCall(LfTargetsLocate(study->model, &plan->targets, place.x, &start->target));
  if (start->target != LF_NO_TARGET)
    LfWarnOfStartInTarget(study->model, place.x, plan->targets.name[start->target], &plan->problem.warnings);
  return PETSC_SUCCESS;
}

/* Compares the level functions at points that are spread evenly over the box. */
static bool SameRegion(const LfGrid *box, LfRegion a, LfRegion b)
{
  for (int i = 0; i < 256; i++) {
    double x[LF_MAX_DIM];
    for (int d = 0; d < box->dim; d++)
      x[d] = box->lo[d] + (box->hi[d] - box->lo[d]) * fmod(i * sqrt(2 + d * (d + 1) / 2.0), 1);
    const double first = LfRegionLevel(a, x), second = LfRegionLevel(b, x);
    if (first != second && !(isnan(first) && isnan(second))) return false;
  }
  return true;
}

/* A surface that sweeps through the cells would make the error erratic. One that jumps does not. */
static PetscErrorCode RequireStillTargets(LfEvolvePlan *plan)
{
  const LfTimeline *timeline = &plan->timeline;

  for (LfEpoch epoch = {0}; timeline->schedules && plan->targets.count && LfTimelineNextEpoch(timeline, &epoch);) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    const double later = epoch.begin + (epoch.end - epoch.begin) * M_SQRT1_2;
    LfTargets before, after;
    PetscCall(LfEvolvePlanTargetsAt(plan, LfTimelineInside(timeline, &epoch, epoch.begin), &arena, &before));
    PetscCall(LfEvolvePlanTargetsAt(plan, LfTimelineInside(timeline, &epoch, later), &arena, &after));
    for (int t = 0; t < before.count; t++)
      LfRequire(SameRegion(&plan->problem.box, before.region[t], after.region[t]), timeline->model->comm,
                "the target '%s' depends on a parameter that ramps, so its surface would move; write it in the "
                "variables alone, or use the steps of -schedule_",
                before.name[t]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolvePlanCreate(LfStudy study, LfEvolvePlan *plan)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  LfModel model = study->model;
  LfProblem *problem = &plan->problem;

  PetscCall(LfProblemBegin(study, problem));
  LfRequire(study->from, model->comm, "give the start with -from: coordinates, a state, 'uniform' or a saved FILE.h5");
  LfRequire(study->until > 0, model->comm, "give the end time with -until");
  plan->start.kind = strcasecmp(study->from, "uniform") ? LF_START_POINT : LF_START_UNIFORM;
  if (LfStartIsFile(study->from)) {
    PetscCall(LfResultLoad(model->comm, study->from, &saved));
    PetscCall(LfStartRead(model, study->from, saved, &problem->arena, &plan->start));
  }
  PetscCall(PlanTime(study, plan));
  PetscCall(DescribeProblem(study, plan));
  PetscCall(LfEvolvePlanTargetsAt(plan, FirstMoment(&plan->timeline), &problem->arena, &plan->targets));
  PetscCall(ResolveStart(study, plan));
  PetscCall(LfEvolvePlanChooseBox(plan));
  if (saved) PetscCall(LfStartCarry(plan, study->from, saved));
  return RequireStillTargets(plan);
}
