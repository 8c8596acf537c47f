#include "studies/trials/plan.h"

#include "models/compiled/delay_linearisation.h"
#include "postproc/result/result.h"
#include "studies/evolve/plan.h"

/* A saved density's mass is 1 to within the first; below the second, its shape is only the solver's noise. */
static const double MASS_SLACK = 1e-3, LEAST_MASS = 1e-6;

static const double DEFAULT_LIMIT = 1e6, DEFAULT_ROWS = 1e7;

static int TrialsAsked(LfStudy study)
{
  return study->trials.count ? study->trials.count : (int)LfOptionOf("trials", "-trials").fallback;
}

static PetscErrorCode StartFromFile(LfTrialPlan *plan)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  const char *path = plan->study->from;
  LfInitialDensity start = {0};
  double mass;

  PetscCall(LfResultLoad(plan->model->comm, path, &saved));
  PetscCall(LfStartRead(plan->model, path, saved, &scratch, &start));
  PetscCall(LfOriginFromDensity(&start.density, (uint64_t)plan->study->trials.seed,
                                PetscMax(TrialsAsked(plan->study), LF_PILOT_TRIALS), plan->arena,
                                &plan->protocol.origin, &mass));
  LfRequire(mass > LEAST_MASS && mass < 1 + MASS_SLACK, plan->model->comm, "-from: the density in '%s' has the mass %g",
            path, mass);
  if (mass < 1 - MASS_SLACK)
    LfWarn(&plan->warnings, "the trials start from the %.3g%% that %s in '%s', and count as all", 100 * mass,
           plan->model->ode.resets ? "was not refractory" : "had reached no target", path);
  plan->system.begin = start.time;
  return PETSC_SUCCESS;
}

static PetscErrorCode StartUniformly(LfTrialPlan *plan)
{
  LfModel model = plan->model;
  LfOrigin *origin = &plan->protocol.origin;

  LfRequire(model->box_origin, model->comm, "-from uniform needs a -box to be uniform in");
  origin->spread = true;
  for (int d = 0; d < model->dim; d++) {
    origin->x[d] = model->lo[d];
    origin->width[d] = model->hi[d] - model->lo[d];
  }
  return PETSC_SUCCESS;
}

/* The search is left out when no place can need it. */
static bool NeedsFixedPoints(const LfTrialPlan *plan)
{
  LfStudy study = plan->study;
  bool needed =
      study->from && !plan->protocol.origin.spread && (isalpha((unsigned char)*study->from) || *study->from == '_');

  for (int t = 0; t <= study->targets; t++) {
    const char *text = t < study->targets ? study->target[t].text : study->to;
    needed |= text && !strpbrk(text, "<>=&|");
  }
  return needed;
}

/* Those of the model as it is at the start. */
static PetscErrorCode FindFixedPoints(LfTrialPlan *plan, LfFixedPoints *fixed)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  const LfSystem *system = &plan->system;
  struct _n_LfModel then = LfModelBetweenResets(plan->model);
  bool has_delays;

  PetscCall(LfAllocateCopy(plan->arena, then.parameters, plan->model->values, &then.values));
  for (const LfSchedule *s = system->schedule; s < system->schedule + system->schedules; s++)
    then.values[s->parameter] = LfScheduleValue(s, plan->model, system->begin);
  PetscCall(LfModelHasDelays(&then, &has_delays));
  PetscCall(has_delays ? LfDynamicsCompileAtRest(&then, &dynamics)
                       : LfDynamicsCompileAt(&then, system->begin, &dynamics));
  return LfFindStates(plan->study, &dynamics, plan->arena, fixed);
}

static PetscErrorCode ResolvePlaces(LfTrialPlan *plan)
{
  LfStudy study = plan->study;
  LfTargets *targets = &plan->targets;
  LfFixedPoints fixed = {0};
  LfPlace place;

  if (study->from && LfStartIsFile(study->from)) PetscCall(StartFromFile(plan));
  if (study->from && !strcasecmp(study->from, "uniform")) PetscCall(StartUniformly(plan));
  if (NeedsFixedPoints(plan)) PetscCall(FindFixedPoints(plan, &fixed));
  if (study->from && !plan->protocol.origin.spread) {
    PetscCall(LfResolvePlace(plan->model, &fixed, "-from", study->from, &place));
    memcpy(plan->protocol.origin.x, place.x, sizeof place.x);
  }
  PetscCall(LfTargetsDescribe(study, &fixed, plan->arena, targets));
  for (int t = 0; t < targets->count; t++) {
    LfSystemTarget *target = &plan->system.target[plan->system.targets++];
    *target = LfTargetShape(targets, t);
    if (targets->inequality[t])
      PetscCall(LfParseFormula(plan->model->comm, targets->option[t], targets->inequality[t], plan->arena,
                               &target->condition));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode StartFromModel(LfTrialPlan *plan)
{
  const LfSystem *system = &plan->system;

  plan->protocol.origin.from_model = true;
  memcpy(plan->protocol.origin.x, system->start, sizeof system->start);
  for (int d = 0; d < system->dim; d++)
    LfRequire(system->start[d] >= system->lo[d] && system->start[d] <= system->hi[d], plan->model->comm,
              "without -from, the initial state %s is %s", LfFormatPoint(system->dim, system->start).text,
              isnan(system->start[d]) ? "not defined" : "outside the box");
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckStart(LfTrialPlan *plan)
{
  const LfSystem *system = &plan->system;
  const double *x = plan->protocol.origin.x;
  int inside = -1;

  if (system->resets.count) LfResetsSetTime(&system->resets, system->begin);
  if (system->resets.count && LfResetsPassed(&system->resets, x) >= 0)
    LfWarn(&plan->warnings, "the start %s lies on or beyond a threshold, so it is reset at once",
           LfFormatPoint(system->dim, x).text);
  LfSystemEvaluateAt(system, system->begin, x, x);
  for (int d = 0; d < system->dim; d++)
    LfRequire(!isnan(*system->variance[d]) && *system->variance[d] >= 0, plan->model->comm,
              "the noise on %s is negative or not defined at the start %s", LfModelVariable(plan->model, d)->name,
              LfFormatPoint(system->dim, x).text);
  for (int t = 0; t < system->targets; t++) {
    if (!(*system->distance[t] <= 0)) continue;
    LfRequire(inside < 0, plan->model->comm, "the targets '%s' and '%s' overlap at the start %s",
              plan->targets.name[inside], plan->targets.name[t], LfFormatPoint(system->dim, x).text);
    inside = t;
  }
  if (inside >= 0 && !plan->study->trials.changes_of_mind)
    LfWarnOfStartInTarget(plan->model, x, plan->targets.name[inside], &plan->warnings);
  return PETSC_SUCCESS;
}

static void PlanTrials(LfTrialPlan *plan)
{
  const LfTrialSettings *settings = &plan->study->trials;
  LfProtocol *protocol = &plan->protocol;
  double size = 1;

  for (int d = 0; d < plan->model->dim; d++) size = fmax(size, fabs(protocol->origin.x[d]));
  protocol->system = &plan->system;
  protocol->seed = (uint64_t)settings->seed;
  protocol->limit = settings->limit > 0 ? settings->limit : DEFAULT_LIMIT * size;
  protocol->carry_on = settings->changes_of_mind;
  plan->repeats = !plan->system.noises && !protocol->origin.spread;
  plan->trials = plan->repeats ? 1 : TrialsAsked(plan->study);
  plan->times = plan->study->times ? plan->study->times : (int)LfOptionOf("trials", "-times").fallback;
  if (plan->repeats && settings->count > 1)
    LfWarn(&plan->warnings, "without noise all trials are alike, so one was run");
}

static PetscErrorCode PlanBorders(LfTrialPlan *plan)
{
  const LfSystem *system = &plan->system;
  const double end = LfPlanGivenEnd(plan), later = end > 0 ? (system->begin + end) / 2 : system->begin + 1;
  double start[LF_MAX_VARIABLES];

  LfOriginDraw(&plan->protocol.origin, system->dim, (LfRandom){.stream = LF_STREAM_START}, start);
  return LfFindBorders(system, start, later, plan->arena, &plan->protocol.borders);
}

/* A number takes its ten digits in a table, and in HDF5 is on the disk twice while the journals are sorted. */
static PetscErrorCode RequireRoom(const LfTrialPlan *plan)
{
  const char *file = plan->study->snapshot_file, *table = plan->study->trials.save_csv;
  const double numbers = plan->saved_trials * plan->duration / plan->save_every * LfPlanColumns(plan);

  if (file) PetscCall(LfFileRequireRoom(plan->model->comm, file, 2 * sizeof(double) * numbers));
  return table ? LfFileRequireRoom(plan->model->comm, table, 16 * numbers) : PETSC_SUCCESS;
}

/* By default the saved times are among those of the steps, so that saving changes no number. */
PetscErrorCode LfPlanSaving(LfTrialPlan *plan)
{
  const LfTrialSettings *settings = &plan->study->trials;
  LfTimetable *table = &plan->protocol.table;
  const double step = table->interval[LF_BEAT_STEP], span = table->end - table->begin;

  if (!plan->study->snapshot_file && !settings->save_csv) return PETSC_SUCCESS;
  if (settings->save_csv) PetscCall(LfFileCheckWritable(plan->model->comm, settings->save_csv));
  plan->saved_trials = settings->save_trials ? PetscClipInterval(settings->save_trials, 0, plan->trials) : plan->trials;
  const double thinned = step * ceil(fmin(plan->saved_trials / DEFAULT_ROWS, 1) * span / step * (1 - 1e-9));
  plan->save_every = settings->save_every > 0 ? settings->save_every : fmax(step, thinned);
  LfRequire(plan->save_every >= step * (1 - 1e-9), plan->model->comm,
            "-save_every %g is shorter than the step, %g; give a smaller -dt", plan->save_every, step);
  table->interval[LF_BEAT_SAVE] = plan->save_every;
  return RequireRoom(plan);
}

PetscErrorCode LfTrialPlanCreate(LfStudy study, LfArena *arena, LfTrialPlan *plan)
{
  LfModel model = study->model;
  LfForecast forecast = {0};

  *plan = (LfTrialPlan){study, model, arena, .warnings = model->warnings};
  plan->system = (LfSystem){.model = model, .schedules = study->schedules, .schedule = study->schedule, .arena = arena};
  LfRequire(!model->ode.resets || !(study->targets || study->to), model->comm,
            "a model with a reset ('global') takes no targets; for the time of its first event, make the threshold a "
            "target and leave that line out");
  PetscCall(ResolvePlaces(plan));
  LfRequire(!study->trials.changes_of_mind || plan->targets.count >= 2, model->comm,
            "-changes_of_mind needs two targets or more");
  PetscCall(LfPlanQuantities(plan));
  PetscCall(LfSystemCompile(&plan->system));
  if (!study->from) PetscCall(StartFromModel(plan));
  if (!plan->protocol.origin.spread) PetscCall(LfModelAgree(model, CheckStart(plan)));
  PlanTrials(plan);
  PetscCall(PlanBorders(plan));
  PetscCall(LfModelAgree(model, LfPlanPace(plan)));
  PetscCall(LfModelAgree(model, LfPlanMeasureWork(plan, &forecast)));
  PetscCall(LfPlanSaving(plan));
  LfStudyForecast(study, LfFormat("%d trials with %.2g steps in all", plan->trials, forecast.steps).text,
                  forecast.seconds);
  return PETSC_SUCCESS;
}
