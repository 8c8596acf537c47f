/* The step and the end of the trials. */
#include "studies/trials/plan.h"

enum { PILOT_STEPS = 20000, PATIENCE = 4000000, ATTEMPTS = 5 };

/* Steps, as shares of the fastest time scale. Noise that depends on the state leaves an error of first order. */
static const double CHOSEN = 0.05, CHOSEN_IF_NOISE_VARIES = 0.01, TOO_LONG = 0.3;
static const double MAX_STEPS = 1e11;
static const double FEWEST_TIMED_STEPS = 1e9; /* of all trials; fewer take seconds, and need no forecast */

/* To 1, 2 or 5 times a power of ten. */
static double RoundDown(double x)
{
  const int power = (int)floor(log10(x * (1 + 1e-9)));
  const double decade = pow(10, abs(power)), digits = (power < 0 ? x * decade : x / decade) * (1 + 1e-9);
  const double digit = digits >= 5 ? 5 : digits >= 2 ? 2 : 1;
  return power < 0 ? digit / decade : digit * decade;
}

static double ShortestDelay(const LfSystem *system)
{
  double shortest = INFINITY;

  for (int k = 0; k < system->lags; k++) shortest = fmin(shortest, system->lag[k].lag);
  return shortest;
}

double LfPlanGivenEnd(const LfTrialPlan *plan)
{
  const double until = plan->study->until, total = plan->model->ode.total_time;
  return until > 0 ? until : total > 0 ? plan->system.begin + total : 0;
}

static PetscErrorCode SetEnd(LfTrialPlan *plan, double end)
{
  LfTimetable *table = &plan->protocol.table;
  double edges[2 * LF_MAX_FORMULAS];
  int count = 0;

  for (const LfQuantity *q = plan->measure; q < plan->measure + plan->measures; q++)
    if (isfinite(q->measure.from)) {
      edges[count++] = q->measure.from;
      edges[count++] = q->measure.to;
    }
  table->end = end;
  return LfTimetableFindJumps(&plan->system, count, edges, plan->arena, table, &plan->forcing);
}

typedef struct {
  LfSamplePaths paths;
  int ended, decided;
  double time[LF_PILOT_TRIALS]; /* that each of the decided took */
} Pilot;

static void LookAtPilot(void *context, const LfTile *tile)
{
  LfSamplePathsLook(&((Pilot *)context)->paths, tile, NULL);
}

static void EndPilot(void *context, const LfTile *tile, int lane)
{
  Pilot *pilot = context;
  const LfTrialOutcome *fate = &tile->fate[lane];

  pilot->ended += fate->first >= 0 || fate->diverged;
  if (fate->first >= 0) pilot->time[pilot->decided++] = fate->time - tile->protocol->table.begin;
}

static PetscErrorCode RunPilot(const LfTrialPlan *plan, int trials, double steps, LfArena *arena, Pilot *pilot)
{
  LfProtocol protocol = plan->protocol;
  LfTimetable *table = &protocol.table;
  LfBatch *batch;

  *pilot = (Pilot){0};
  table->end = fmin(table->end, table->begin + steps * table->interval[LF_BEAT_STEP]);
  PetscCall(LfSamplePathsCreate(plan->model->dim, arena, &pilot->paths));
  PetscCall(LfBatchCreate(&protocol, (LfWatcher){pilot, LookAtPilot, EndPilot, NULL, NULL}, trials, arena, &batch));
  (void)LfBatchRun(batch, 0, plan->repeats ? 1 : trials);
  return PetscSortReal(pilot->decided, pilot->time);
}

static double FastestRate(const LfTrialPlan *plan, const LfSamplePaths *paths)
{
  return fmax(plan->forcing, LfFastestRate(&plan->protocol, paths));
}

static double StepFor(const LfTrialPlan *plan, double rate)
{
  const bool fine = plan->model->noise_varies || !plan->system.noises;
  return (fine ? CHOSEN_IF_NOISE_VARIES : CHOSEN) / rate;
}

/* From what is known before any trial has run. */
static double FirstStep(const LfTrialPlan *plan)
{
  const double span = LfPlanGivenEnd(plan) - plan->system.begin;
  double step = StepFor(plan, FastestRate(plan, NULL));

  if (span > 0) step = fmin(step, fmin(span / 500, fmax(ShortestDelay(&plan->system), span / 1e6)));
  if (plan->model->ode.time_step > 0) step = fmin(step, plan->model->ode.time_step);
  return RoundDown(isfinite(step) ? step : 0.01);
}

/* Shortens the step until it suits the states that trials visit, and the time that they take. */
static PetscErrorCode RefineStep(LfTrialPlan *plan)
{
  double *step = &plan->protocol.table.interval[LF_BEAT_STEP];

  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    Pilot pilot;
    PetscCall(RunPilot(plan, LF_LANES, PILOT_STEPS, &arena, &pilot));
    double wanted = StepFor(plan, FastestRate(plan, &pilot.paths));
    if (pilot.decided && pilot.time[pilot.decided - 1] > 0) wanted = fmin(wanted, pilot.time[pilot.decided - 1] / 200);
    if (wanted >= *step) break;
    *step = RoundDown(fmax(wanted, *step / 20));
  }
  return PETSC_SUCCESS;
}

/* The slowest of the pilots takes about five times the mean of an exponential tail. Four times as long leaves out one
   trial in a hundred million. */
static PetscErrorCode FindEnd(LfTrialPlan *plan)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfTimetable *table = &plan->protocol.table;
  const double step = table->interval[LF_BEAT_STEP];
  Pilot pilot;

  PetscCall(SetEnd(plan, table->begin + PATIENCE * step));
  PetscCall(RunPilot(plan, LF_PILOT_TRIALS, PATIENCE, &arena, &pilot));
  LfRequire(pilot.decided && pilot.ended == (plan->repeats ? 1 : LF_PILOT_TRIALS), plan->model->comm,
            "give the end time with -until: some trials reach no target within %g ('passage' suits rare events)",
            PATIENCE * step);
  const double unit = step * (plan->times - 1); /* the outputs then fall on steps */
  return SetEnd(plan, table->begin + unit * fmax(ceil(4 * pilot.time[pilot.decided - 1] / unit), 1));
}

PetscErrorCode LfPlanPace(LfTrialPlan *plan)
{
  MPI_Comm comm = plan->model->comm;
  const LfSystem *system = &plan->system;
  LfTimetable *table = &plan->protocol.table;
  const double end = LfPlanGivenEnd(plan), given = plan->study->trials.step;
  double *step = &table->interval[LF_BEAT_STEP];

  LfRequire(end > 0 || (system->targets && !plan->protocol.carry_on && !system->uses_time), comm,
            "give the end time with -until%s", system->targets || system->resets.count ? "" : ", or a target");
  LfRequire(end == 0 || end > system->begin * (1 + 1e-9), comm,
            "-until %g must be later than the time %g at which '%s' ends: the clock carries on", end, system->begin,
            plan->study->from);
  table->begin = system->begin;
  if (end > 0) PetscCall(SetEnd(plan, end));
  *step = given > 0 ? given : FirstStep(plan);
  if (end == 0) PetscCall(SetEnd(plan, table->begin + PATIENCE * *step));
  if (given == 0) PetscCall(RefineStep(plan));
  if (end == 0) PetscCall(FindEnd(plan));
  LfRequire(table->end / *step <= MAX_STEPS, comm,
            "a step of %g would take %.3g steps to the time %g; give a larger -dt", *step, table->end / *step,
            table->end);
  table->interval[LF_BEAT_OUTPUT] = (table->end - table->begin) / (plan->times - 1);
  *step = fmin(*step, table->interval[LF_BEAT_OUTPUT]);
  return PETSC_SUCCESS;
}

/* For the forecast, a pilot that has not ended counts as an exponential wait that was cut short. The duration can get
   a run refused, so it counts only what was seen. */
PetscErrorCode LfPlanMeasureWork(LfTrialPlan *plan, LfForecast *forecast)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfTimetable *table = &plan->protocol.table;
  const double step = table->interval[LF_BEAT_STEP], span = table->end - table->begin;
  const int trials = PetscMin(plan->trials, LF_PILOT_TRIALS);
  const double start = MPI_Wtime();
  const bool ends_early = plan->targets.count && !plan->protocol.carry_on;
  const bool saves = plan->study->snapshot_file || plan->study->trials.save_csv;
  Pilot pilot;

  *forecast = (LfForecast){0};
  plan->duration = ends_early ? 0 : span;
  if (plan->trials * span / step < FEWEST_TIMED_STEPS && !(saves && ends_early)) return PETSC_SUCCESS;
  PetscCall(RunPilot(plan, trials, PILOT_STEPS, &arena, &pilot));
  double simulated = (trials - pilot.ended) * fmin(span, PILOT_STEPS * step) + step;
  for (int i = 0; i < pilot.decided; i++) simulated += pilot.time[i];
  const double expected = ends_early ? fmin(span, simulated / PetscMax(pilot.ended, 1)) : span;
  const double share = (double)plan->trials / PetscMin(LfRanks(plan->model->comm), plan->trials);
  if (ends_early) plan->duration = simulated / trials;
  *forecast = (LfForecast){plan->trials * expected / step, (MPI_Wtime() - start) * share * expected / simulated};
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlanJudgeStep(const LfTrialPlan *plan, const LfSamplePaths *paths, bool *too_long,
                               LfWarnings *warnings)
{
  const double step = plan->protocol.table.interval[LF_BEAT_STEP], rate = FastestRate(plan, paths);

  *too_long = step * rate > TOO_LONG;
  if (*too_long)
    LfWarn(warnings,
           "the step %g is too large for the model's fastest time scale, %.2g, and the errors may miss its bias; "
           "try -dt %g",
           step, 1 / rate, RoundDown(StepFor(plan, rate)));
  else if (step > ShortestDelay(&plan->system))
    LfWarn(warnings, "the step %g is larger than the delay %g, which costs accuracy", step,
           ShortestDelay(&plan->system));
  return LfModelAgree(plan->model, PETSC_SUCCESS);
}
