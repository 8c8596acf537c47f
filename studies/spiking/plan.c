#include "studies/spiking/plan.h"

#include "studies/document.h"
#include "studies/idle_settings.h"
#include "support/machine.h"

/* The earliest release whose checkpoints this one continues to the same bits. */
static const char CHECKPOINT_RELEASE[] = "0.1.0";

static const double LONGEST_RUN = 1e7, SHORTEST_STEP = 1e-6; /* s */
static const double SECONDS_OF_PACING = 1;
static const double RAMP_STAIR = 0.001; /* a ramp moves in stairs of this many s */

void LfNetworkPlanValues(const LfNetworkPlan *plan, double time, double *values)
{
  LfStudy study = plan->network->study;
  LfModel model = plan->network->model;

  memcpy(values, model->values, sizeof(double) * model->parameters);
  for (const LfSchedule *schedule = study->schedule; schedule < study->schedule + study->schedules; schedule++)
    values[schedule->parameter] = LfScheduleValue(schedule, model, time);
}

static int64_t KnotStep(const LfNetworkPlan *plan, const LfSchedule *schedule, int knot)
{
  return LfStepsIn(fmin(schedule->time[knot], 2 * LONGEST_RUN), plan->settings.dt);
}

int64_t LfNetworkPlanNextChange(const LfNetworkPlan *plan, int64_t step)
{
  LfStudy study = plan->network->study;
  int64_t limit = plan->steps;

  for (const LfSchedule *schedule = study->schedule; schedule < study->schedule + study->schedules; schedule++) {
    int past = -1, next = schedule->knots;
    while (next - past > 1) {
      const int middle = (past + next) / 2;
      *(KnotStep(plan, schedule, middle) <= step ? &past : &next) = middle;
    }
    if (next == schedule->knots) continue;
    limit = PetscMin(limit, KnotStep(plan, schedule, next));
    if (schedule->ramp && next) limit = PetscMin(limit, step + PetscMax(LfStepsIn(RAMP_STAIR, plan->settings.dt), 1));
  }
  return limit;
}

static PetscErrorCode CheckAt(const LfNetworkPlan *plan, double time)
{
  LfNetworkSettings settings = plan->settings;

  LfNetworkPlanValues(plan, time, settings.values);
  LfMessage problem = LfNetworkProblem(&settings);
  for (int i = settings.kind->parameters; i < plan->network->model->parameters && !problem.text[0]; i++)
    problem = LfParameterProblem(&plan->network->parameter[i], settings.values[i]);
  LfRequire(!problem.text[0], plan->comm, "%s", problem.text);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckParameters(const LfNetworkPlan *plan)
{
  LfStudy study = plan->network->study;

  for (const LfSchedule *schedule = study->schedule; schedule < study->schedule + study->schedules; schedule++) {
    const LfNetworkParameter *parameter = &plan->network->parameter[schedule->parameter];
    LfRequire(parameter->kind == LF_FREE, plan->comm, "%s cannot change during a trial; set it with -model_%s",
              parameter->name, parameter->name);
    for (int k = 0; k < schedule->knots; k++) {
      PetscCall(CheckAt(plan, schedule->time[k]));
      PetscCall(CheckAt(plan, nextafter(schedule->time[k], -1)));
    }
  }
  return CheckAt(plan, -1);
}

PetscErrorCode LfNetworkPlanCreate(LfNetwork network, double until, int trials, LfNetworkPlan *plan)
{
  const LfTrialSettings *given = &network->study->trials;
  MPI_Comm comm = network->model->comm;

  *plan = (LfNetworkPlan){.network = network, .comm = comm, .settings = LfNetworkDefaults(network->kind)};
  plan->start = plan->last_shown = MPI_Wtime();
  plan->rank = LfRank(comm);
  plan->ranks = LfRanks(comm);
  const double dt = plan->settings.dt = given->step != 0 ? given->step : plan->settings.dt;
  LfRequire(dt >= SHORTEST_STEP && dt <= LF_TICK && LfIsWholeSteps(LF_TICK, dt), comm,
            "-dt is in seconds, at least %g, and must divide %g, as the default 0.0001 does; not %g", SHORTEST_STEP,
            LF_TICK, dt);
  plan->settings.law = network->law;
  memcpy(plan->settings.values, network->model->values, sizeof(double) * network->model->parameters);
  PetscCall(CheckParameters(plan));
  LfRequire(until >= dt && until <= LONGEST_RUN, comm, "a trial must last from one step to %g s, not %g s", LONGEST_RUN,
            until);
  plan->steps = LfStepsIn(until, dt);
  plan->trials = given->count ? given->count : trials;
  plan->seed = (uint64_t)given->seed;
  return PETSC_SUCCESS;
}

void LfNetworkPlanRelease(LfNetworkPlan *plan)
{
  LfRecorderDestroy(&plan->recorder);
  LfArenaRelease(&plan->arena);
}

PetscErrorCode LfNetworkPlanSimulator(const LfNetworkPlan *plan, const LfNetworkSettings *settings,
                                      LfSimulator *simulator)
{
  const double cells = settings->values[0];
  LfMemory memory;

  PetscCall(LfMachineMemory(plan->comm, &memory));
  const double room = plan->network->study->memory > 0 ? plan->network->study->memory : memory.bytes;
  LfSimulatorCreate(settings, simulator); /* which touches none of its memory yet */
  const double needed = 2 * (double)LfSimulatorStateSize(simulator) + settings->kind->bytes_per_pair * cells * cells;
  LfRequire(needed <= room / plan->ranks, plan->comm, "n = %g needs %.3g GB on each rank, and there are %.3g GB", cells,
            needed / 1e9, room / plan->ranks / 1e9);
  return LfArenaCheckAll(plan->comm, &simulator->arena);
}

static void WriteSignature(FILE *text, const LfNetworkPlan *plan)
{
  LF_IN_C_LOCALE;
  LfNetwork network = plan->network;
  LfStudy study = network->study;

  fprintf(text, "%s, use %d, input %s, %d trials, seed %" PRIu64 ", %" PRId64 " steps of %.17g\n", network->kind->name,
          (int)network->use, LfInputLawName(network->law), plan->trials, plan->seed, plan->steps, plan->settings.dt);
  fprintf(text, "window %.17g, discard %.17g, times %d, spikes %d, landflux %s\n", network->window, network->discard,
          study->times, (int)network->spikes, CHECKPOINT_RELEASE);
  for (int i = 0; i < network->model->parameters; i++)
    fprintf(text, "%s = %.17g\n", network->parameter[i].name, network->model->values[i]);
  for (int t = 0; t < study->targets; t++)
    fprintf(text, "target %s: %s\n", study->target[t].name, study->target[t].text);
  for (int s = 0; s < study->schedules; s++) {
    const LfSchedule *schedule = &study->schedule[s];
    fprintf(text, "%s %s:", schedule->ramp ? "ramp" : "schedule", network->parameter[schedule->parameter].name);
    for (int k = 0; k < schedule->knots; k++) fprintf(text, " %.17g:%.17g", schedule->time[k], schedule->value[k]);
    fputc('\n', text);
  }
}

static void FreeText(char **text)
{
  free(*text);
}

/* The rows are on the disk twice while the journals are sorted. Trials that end at a target have no known length. */
static PetscErrorCode RequireRoom(const LfNetworkPlan *plan, const LfTrack *track)
{
  LfStudy study = plan->network->study;
  const double rows = plan->trials * (LfTimeOf(plan->steps, plan->settings.dt) - track->start) / track->interval;

  if (!study->snapshot_file || study->targets) return PETSC_SUCCESS;
  return LfFileRequireRoom(plan->comm, study->snapshot_file,
                           (plan->network->resume ? 1 : 2) * rows * track->columns * sizeof(float));
}

PetscErrorCode LfNetworkPlanRecord(LfNetworkPlan *plan, LfRecordingPlan *recording)
{
  LfScoped(FreeText) char *signature = NULL;
  size_t length;
  FILE *text = open_memstream(&signature, &length);

  if (text) WriteSignature(text, plan);
  PetscCall(LfFailTogether(plan->comm, PETSC_ERR_MEM, text && !fclose(text) ? "" : "out of memory"));
  recording->trials = plan->trials;
  PetscCall(RequireRoom(plan, recording->track));
  recording->signature = signature;
  recording->resume = plan->network->resume;
  return LfRecorderCreate(plan->comm, plan->network->study->snapshot_file, recording, &plan->recorder);
}

/* From the pace since the first news of progress, which comes after the network is built or resumed. */
static void Forecast(LfNetworkPlan *plan, double share_done)
{
  const double now = MPI_Wtime();

  if (plan->paced_since == 0) {
    plan->paced_since = now;
    plan->paced_from = share_done;
  }
  if (now < plan->paced_since + SECONDS_OF_PACING || share_done <= plan->paced_from) return;
  const LfMessage work = LfFormat("%d trial%s of %g s", plan->trials, plan->trials == 1 ? "" : "s",
                                  LfTimeOf(plan->steps, plan->settings.dt));
  LfStudyForecast(plan->network->study, work.text,
                  (now - plan->paced_since) * (1 - share_done) / (share_done - plan->paced_from));
  plan->paced_since = INFINITY;
}

void LfNetworkPlanShowProgress(LfNetworkPlan *plan, int trial, int64_t step)
{
  const int round = trial / plan->ranks, rounds = (plan->trials - 1) / plan->ranks + 1;
  const double share_done = (round + (double)step / (double)plan->steps) / rounds;

  Forecast(plan, share_done);
  if (!LfStudyProgressIsDue(plan->network->study, &plan->last_shown)) return;
  LfMessage line = LfFormat("%.0f%%: ", floor(100 * share_done));
  if (plan->trials > 1) LfAppend(&line, "trial %d of %d, ", trial + 1, plan->trials);
  LfAppend(&line, "t = %.1f of %g s", (double)step * plan->settings.dt, (double)plan->steps * plan->settings.dt);
  LfStudyReportProgress(plan->network->study, line.text, LfSecondsLeft(plan->start, share_done));
}

PetscErrorCode LfNetworkResultBegin(const LfNetworkPlan *plan, const char *command, bool errors_known, LfResult *result)
{
  const double dt = plan->settings.dt, until = LfTimeOf(plan->steps, dt);

  PetscCall(LfDocumentBegin(plan->comm, command, plan->network->model, result));
  LfValue *document = (*result)->document;
  LfValue *units = (LfValue *)LfValueFind(document, "units");
  LfValueAddText(units, "mean_time", "s");
  LfValueAddText(units, "sd_time", "s");
  LfValueAsDetail(LfValueAddText(document, "input", LfInputLawName(plan->settings.law)));
  LfValueAsDetail(LfValueAddNumber(document, "trials", plan->trials));
  LfValueAsDetail(LfValueAddNumber(document, "seed", (double)plan->seed));
  LfValueAsDetail(LfValueAddNumber(document, "dt", dt));
  LfValueAsDetail(LfValueAddNumber(document, "until", until));
  LfResultVouch(*result, errors_known);
  const LfMessage method = LfFormat("%d trial%s of %s%g s, dt = %g s, seed %" PRIu64 ", input law: %s", plan->trials,
                                    plan->trials == 1 ? "" : "s", plan->network->study->targets ? "up to " : "", until,
                                    dt, plan->seed, LfInputLawName(plan->settings.law));
  LfValueAddText((*result)->inputs, "method", method.text);
  return PETSC_SUCCESS;
}

static void WarnOfLateReversal(const LfNetworkPlan *plan, LfWarnings *warnings)
{
  LfNetwork network = plan->network;
  const double dt = plan->settings.dt, reversal = LfNetworkValue(network, "reversal");
  const double end = LfNetworkValue(network, "onset") + LfNetworkValue(network, "duration");

  if (reversal > 0 && reversal > end - dt / 2)
    LfWarn(warnings, "the reversal at %g s has no effect: the stimulus ends at %g s; raise -model_duration", reversal,
           end);
}

PetscErrorCode LfNetworkResultFinish(LfNetworkPlan *plan, LfWarnings *warnings, LfResult result)
{
  if (plan->settings.kind->decides) WarnOfLateReversal(plan, warnings);
  LfWarnOfLateSchedules(plan->network->study, LfTimeOf(plan->steps, plan->settings.dt), warnings);
  PetscCall(LfRecorderFinish(&plan->recorder, result));
  return LfDocumentFinish(result, warnings, plan->start);
}
