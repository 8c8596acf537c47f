#include "studies/evolve/plan.h"

#include "studies/problem/box.h"

/* A variable that no noise reaches has a density that no mesh resolves. What the mesh spreads behind it may be absorbed
   more slowly than the rest, and would in the end be all that survives. */
static const double FAINT_WITH_CLOCK = 1e-3;

static PetscErrorCode PlanTime(LfStudy study, LfEvolvePlan *plan)
{
  const double begin = plan->start.time;

  LfRequire(study->until > begin * (1 + 1e-9), study->model->comm,
            "-until %g must be later than the time %g at which '%s' ends: the clock carries on", study->until, begin,
            study->from);
  plan->times = study->times ? study->times : (int)LfOptionOf("evolve", "-times").fallback;
  /* Only probes look far down the tails, which move fast and so cost steps. */
  plan->accuracy = (LfStepAccuracy){fmin(fmax(study->tolerance / 1000, 1e-11), 1e-4), study->probes ? 1e-10 : 1e-3};
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlanTimedModel(LfStudy study, double begin, double end, LfTargets *targets, LfArena *arena,
                                LfTimedModel *timed)
{
  LfSystemTarget target[LF_MAX_TARGETS];

  timed->timeline =
      (LfTimeline){study->model, study->schedules, study->schedule, begin, end, .samples = timed->timeline.samples};
  for (int t = 0; t < targets->count; t++) {
    target[t] = LfTargetShape(targets, t);
    if (targets->inequality[t])
      PetscCall(
          LfParseFormula(study->model->comm, targets->option[t], targets->inequality[t], arena, &target[t].condition));
  }
  PetscCall(LfTimedModelPlan(timed, targets->count, target, arena));
  for (int t = 0; t < targets->count; t++) {
    targets->region[t] = timed->region[t];
    targets->glides[t] = timed->form[t].glides;
  }
  return PETSC_SUCCESS;
}

static bool NamesState(const char *text)
{
  return text && !strpbrk(text, "<>=&|");
}

/* The search for fixed points is left out when neither a place nor the box can need it. */
static bool NeedsStates(LfStudy study, const LfInitialDensity *start)
{
  const bool is_point = start->kind == LF_START_POINT;
  bool needs = NamesState(study->to) || !study->model->box_origin ||
               (is_point && (study->model->box_origin != LF_BOX_FROM_USER || isalpha((unsigned char)*study->from) ||
                             *study->from == '_'));

  for (int t = 0; t < study->targets; t++) needs |= NamesState(study->target[t].text);
  return needs;
}

/* At the first moment, which is just after any jump at the start. */
static PetscErrorCode DescribeProblem(LfStudy study, LfEvolvePlan *plan)
{
  LfProblem *problem = &plan->problem;
  const double begin = plan->start.time;
  const double time = begin + LfTimelineResolution(&(LfTimeline){.end = study->until}, begin);
  LfStudy then;

  PetscCall(LfAllocateCopy(&problem->arena, 1, study, &then));
  PetscCall(LfAllocateCopy(&problem->arena, 1, study->model, &then->model));
  PetscCall(LfAllocateCopy(&problem->arena, study->model->parameters, study->model->values, &then->model->values));
  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++)
    then->model->values[s->parameter] = LfScheduleValue(s, study->model, time);
  PetscCall(LfDynamicsCompileAt(then->model, time, &problem->dynamics));
  if (NeedsStates(study, &plan->start))
    PetscCall(LfFindStates(study, &problem->dynamics, &problem->arena, &problem->fixed));
  PetscCall(LfTargetsDescribe(then, &problem->fixed, &problem->arena, &plan->targets));
  PetscCall(LfPlanTimedModel(study, begin, study->until, &plan->targets, &problem->arena, &plan->timed));
  problem->timed = !plan->timed.timeline.constant;
  problem->memory.bytes /= 2.5; /* for both triangles of the factors, and the integrator's history */
  problem->high_order = !study->plain_rates && !study->probes;
  problem->costly_line = true;
  return PETSC_SUCCESS;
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

LfMeshLayout LfEvolvePlanLayout(const LfEvolvePlan *plan, const LfGrid *grid)
{
  const LfTimeline *timeline = &plan->timed.timeline;
  bool free[2 * LF_MAX_DIM] = {0};

  for (int wall = 0; wall < 2 * grid->dim; wall++) free[wall] = LfWallCanMove(&plan->problem, wall);
  LfTimedModelSet(&plan->timed, LfTimelineFirstMoment(timeline));
  return LfMeshLayoutChoose(&plan->timed, grid, free, plan->passages_only);
}

PetscErrorCode LfEvolvePlanCreate(LfStudy study, LfEvolvePlan *plan)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  LfModel model = study->model;
  LfProblem *problem = &plan->problem;

  PetscCall(LfProblemBegin(study, problem));
  LfRequire(study->until > 0, model->comm, "give the end time with -until");
  plan->start.kind = strcasecmp(study->from, "uniform") ? LF_START_POINT : LF_START_UNIFORM;
  if (LfStartIsFile(study->from)) {
    PetscCall(LfResultLoad(model->comm, study->from, &saved));
    PetscCall(LfStartRead(model, study->from, saved, &problem->arena, &plan->start));
  }
  PetscCall(PlanTime(study, plan));
  PetscCall(DescribeProblem(study, plan));
  PetscCall(ResolveStart(study, plan));
  PetscCall(LfEvolvePlanChooseBox(plan));
  const bool has_clock = plan->start.kind == LF_START_POINT && memchr(plan->unreached, true, (size_t)model->dim);
  plan->faint_mass = has_clock ? FAINT_WITH_CLOCK : LF_FAINT_MASS;
  return saved ? LfStartCarry(plan, study->from, saved) : PETSC_SUCCESS;
}
