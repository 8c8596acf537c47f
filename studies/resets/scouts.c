#include "studies/resets/scouts.h"

#include "models/periodic.h"
#include "studies/trials/plan.h"

enum { TRIALS = 32, SNAPSHOTS = 32, SAMPLES = TRIALS * SNAPSHOTS, EVERY = 2, ENOUGH_EVENTS = 16 };

/* The steps of the first run and of the longest. Each is four times as long as the last. */
enum { FEWEST_STEPS = 1000, MOST_STEPS = 256000, MOST_STEPS_OF_COURSE = 100000 };

/* A step, as a share of the fastest time scale; and the share of a run that is left out at its start. */
static const double STEP = 0.1, BURN_IN = 0.4;

/* The range has settled if no end moves by more than this share of its side. */
static const double SETTLED = 0.25;

/* The noise is raised by this factor at a time, so many times at most. */
static const double LOUDER = 1.5;
enum { MOST_RAISES = 24 };

typedef struct {
  const LfResetDomain *domain;
  double from; /* the time from which it counts */
  LfGrid range;
  int samples;
  double sample[LF_MAX_DIM][SAMPLES];
  double events, strays;
  int trapped; /* 1 + a line whose reset has not landed */
} Sightings;

static void Look(void *context, const LfTile *tile)
{
  Sightings *seen = context;
  const double share = (tile->clock.time - seen->from) / (tile->protocol->table.end - seen->from);
  const bool samples = share * SAMPLES >= seen->samples;

  if (share < 0 || tile->clock.steps % EVERY) return;
  LfForEachLane (lane, tile->alive) {
    LfPoint x = {0};
    for (int d = 0; d < tile->system->dim; d++) x.x[d] = LfModelWrap(tile->system->model, d, tile->x[d][lane]);
    x = LfPlaceInMesh(seen->domain, x);
    for (int d = 0; d < tile->system->dim; d++) {
      if (x.x[d] < seen->range.lo[d]) seen->range.lo[d] = x.x[d];
      if (x.x[d] > seen->range.hi[d]) seen->range.hi[d] = x.x[d];
      if (samples && seen->samples < SAMPLES) seen->sample[d][seen->samples] = x.x[d];
    }
    seen->samples += samples && seen->samples < SAMPLES;
  }
}

static void NoteEvent(void *context, const LfResetEvent *event)
{
  Sightings *seen = context;

  if (event->trapped) seen->trapped = 1 + event->line;
  seen->events += event->time >= seen->from;
  seen->strays += event->time >= seen->from && event->stray;
}

static PetscErrorCode Run(const LfTrialPlan *plan, double from, Sightings *seen)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfBatch *batch;

  *seen = (Sightings){.domain = seen->domain, .from = from, .range = LfGridEmpty(plan->model->dim)};
  PetscCall(LfBatchCreate(&plan->protocol, (LfWatcher){seen, Look, NULL, NULL, NoteEvent}, TRIALS, &arena, &batch));
  (void)LfBatchRun(batch, 0, TRIALS);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunSteps(LfTrialPlan *plan, int steps, Sightings *seen)
{
  LfTimetable *table = &plan->protocol.table;

  table->end = table->interval[LF_BEAT_OUTPUT] = steps * table->interval[LF_BEAT_STEP];
  return Run(plan, BURN_IN * table->end, seen);
}

static PetscErrorCode Summarise(const LfTrialPlan *plan, Sightings *seen, LfScouts *scouts)
{
  LfModel model = plan->model;
  const int count = seen->samples;

  if (seen->trapped) return LfRefuseTrappedReset(model, seen->trapped - 1);
  if (seen->strays > seen->events / 2) return LfRefuseStrayReset(model, seen->strays / seen->events);
  LfRequire(count, model->comm, "the state of %s runs off to infinity without meeting a threshold",
            model->ode.source.name);
  *scouts = (LfScouts){.range = seen->range, .span = plan->protocol.table.end, .fire = seen->events >= ENOUGH_EVENTS};
  for (int d = 0; d < model->dim; d++) {
    PetscCall(PetscSortReal(count, seen->sample[d]));
    scouts->median.x[d] = seen->sample[d][count / 2];
    scouts->spread.x[d] = seen->sample[d][3 * count / 4] - seen->sample[d][count / 4];
  }
  return PETSC_SUCCESS;
}

static bool HasSettled(const LfGrid *before, const LfGrid *range)
{
  for (int wall = 0; wall < 2 * range->dim; wall++)
    if (!(fabs(LfWallPlace(range, wall) - LfWallPlace(before, wall)) <=
          SETTLED * (range->hi[wall / 2] - range->lo[wall / 2])))
      return false;
  return true;
}

/* The likeliest way to a rare event hardly depends on the noise's strength. */
static PetscErrorCode AddWayToEvents(LfTrialPlan *plan, Sightings *seen, LfGrid *range)
{
  for (int raises = 1; raises <= MOST_RAISES; raises++) {
    plan->system = (LfSystem){.model = plan->model, .extra_noise = pow(LOUDER, raises) - 1, .arena = plan->arena};
    PetscCall(LfSystemCompile(&plan->system));
    PetscCall(RunSteps(plan, 4 * FEWEST_STEPS, seen));
    if (seen->events < ENOUGH_EVENTS || !seen->samples) continue;
    LfGridEnclose(range, seen->range.lo);
    LfGridEnclose(range, seen->range.hi);
    break;
  }
  return PETSC_SUCCESS;
}

LfMessage LfFormatStart(int dim, const double *x)
{
  LfMessage text = {0};

  for (int d = 0; d < dim; d++) LfAppend(&text, "%s%.17g", d ? "," : "", x[d]);
  return text;
}

/* The initial state, or the nearest point in the box. */
static LfMessage FirstState(LfModel model)
{
  double x[LF_MAX_DIM];

  for (int d = 0; d < model->dim; d++) {
    x[d] = LfModelVariable(model, d)->value;
    if (model->box_origin) x[d] = PetscClipInterval(x[d], model->lo[d], model->hi[d]);
  }
  return LfFormatStart(model->dim, x);
}

static PetscErrorCode PlanScouts(LfStudy settings, LfArena *arena, LfTrialPlan *plan)
{
  settings->trials = (LfTrialSettings){.count = TRIALS, .seed = 1, .step = settings->until};
  settings->times = 2;
  settings->snapshot_file = NULL;
  settings->notices = NULL;
  PetscCall(LfTrialPlanCreate(settings, arena, plan));
  const double rate = fmax(plan->forcing, LfFastestRate(&plan->protocol, NULL));
  plan->protocol.table.interval[LF_BEAT_STEP] = rate > 0 ? STEP / rate : 1;
  plan->protocol.limit = 1e100;
  return PETSC_SUCCESS;
}

PetscErrorCode LfScoutSteadyState(LfStudy study, const LfResetDomain *domain, LfScouts *scouts)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMessage from = FirstState(study->model);
  struct _n_LfStudy settings = *study;
  Sightings seen = {.domain = domain, .range = LfGridEmpty(study->model->dim)};
  LfTrialPlan plan;

  settings.from = from.text;
  settings.until = 1;
  settings.schedules = settings.targets = 0;
  settings.to = NULL;
  PetscCall(PlanScouts(&settings, &arena, &plan));
  plan.protocol.table.jumps = 0;
  for (int steps = FEWEST_STEPS; steps <= MOST_STEPS; steps *= 4) {
    const LfGrid before = seen.range;
    PetscCall(RunSteps(&plan, steps, &seen));
    if (seen.trapped || HasSettled(&before, &seen.range)) break;
  }
  PetscCall(Summarise(&plan, &seen, scouts));
  return scouts->fire || study->model->dim == 1 ? PETSC_SUCCESS : AddWayToEvents(&plan, &seen, &scouts->range);
}

PetscErrorCode LfScoutCourse(LfStudy study, const LfResetDomain *domain, LfScouts *scouts)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  struct _n_LfStudy settings = *study;
  Sightings seen = {.domain = domain};
  LfTrialPlan plan;

  PetscCall(PlanScouts(&settings, &arena, &plan));
  LfTimetable *table = &plan.protocol.table;
  const double span = table->end - table->begin;
  table->interval[LF_BEAT_STEP] = fmin(table->interval[LF_BEAT_STEP], span / FEWEST_STEPS);
  table->end = fmin(table->end, table->begin + MOST_STEPS_OF_COURSE * table->interval[LF_BEAT_STEP]);
  PetscCall(Run(&plan, table->begin, &seen));
  return Summarise(&plan, &seen, scouts);
}
