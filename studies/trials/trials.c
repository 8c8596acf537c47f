/* Runs the trials, measures the bias of their step, and shortens a default step until that bias is small. */
#include "studies/document.h"
#include "studies/trials/bias.h"
#include "studies/trials/choices.h"

/* Of a stride: steps that jumps cut shorter than this are hardly longer than those of the rung below. */
static const double LEAST_STRETCH = 0.7;

enum { MIDDLE_STRIDE = 2, COARSE_STRIDE = 4 };

/* Biases, in standard errors. Above the first it pays to find the order, with a third run. Above the second a default
   step is shortened, with the aim of the third. The last leaves room for the scatter of the measurement itself. */
static const double SUSPECT = 0.7, TOO_LARGE = 1, AIM = 0.5, WORTH_A_WARNING = 1.5;

/* A default step may always shrink by the first factor, and up to the second while the run takes about a second. */
static const double ALWAYS_AFFORDABLE = 8, MAX_SHRINKING = 64, CHEAP_STEPS = 2e8;

typedef struct {
  LfTrialRun own;
  LfTrialRun sparse; /* the same with fewer trials, or with fewer outputs to leave room for longer steps */
  LfTrialRun middle, coarse;
  LfLadder ladder; /* without a coarse run if the bias cannot be measured */
  LfWarnings warnings;
} Attempt;

static void ReleaseLadder(Attempt *attempt)
{
  LfTrialRunRelease(&attempt->sparse);
  LfTrialRunRelease(&attempt->middle);
  LfTrialRunRelease(&attempt->coarse);
  attempt->ladder = (LfLadder){0};
}

static void ReleaseAttempt(Attempt *attempt)
{
  LfTrialRunRelease(&attempt->own);
  ReleaseLadder(attempt);
}

/* Periodic means come out on the turn that is nearest to those of `reference`, if that is given. */
static PetscErrorCode Simulate(const LfTrialPlan *plan, LfRecorder *recorder, const LfTrialRun *reference,
                               LfWarnings *warnings, LfTrialRun *run)
{
  LfScoped(LfSimulationRelease) LfSimulation simulation = {0};

  PetscCall(LfDocumentBegin(plan->model->comm, "trials", plan->model, &run->result));
  PetscCall(LfSimulateTrials(plan, *recorder, &simulation));
  PetscCall(LfRecorderFinish(recorder, run->result));
  PetscCall(LfPlanJudgeStep(plan, &simulation.paths, &simulation.step_too_long, warnings));
  simulation.ensemble.near = reference ? reference->readings.directions : NULL;
  PetscCall(LfSimulationReport(&simulation, warnings, run->result));
  const PetscErrorCode code = LfReadingsTake(&simulation, &run->arena, &run->readings);
  PetscCall(LfArenaCheckAll(plan->model->comm, &run->arena));
  return code;
}

static PetscErrorCode SimulateRival(const LfTrialPlan *plan, const LfTrialRun *reference, LfTrialRun *run)
{
  return Simulate(plan, &(LfRecorder){NULL}, reference, &(LfWarnings){0}, run);
}

/* Without noise there is no sampling error, and that of the step takes its place. With these ratios of the steps, three
   times the larger change covers an error of first order or more. */
static PetscErrorCode CoverStep(LfTrialPlan *plan, const LfTrialRun *own)
{
  static const double ratios[] = {0.618, 1.414}, safety = 3;
  double *step = &plan->protocol.table.interval[LF_BEAT_STEP];
  const double kept = *step;

  for (int i = 0; i < LfLength(ratios); i++) {
    LfScoped(LfTrialRunRelease) LfTrialRun rival = {0};
    *step = kept * ratios[i];
    PetscCall(SimulateRival(plan, own, &rival));
    LfCoverChange(rival.result, safety, own->result);
  }
  *step = kept;
  return PETSC_SUCCESS;
}

/* Leaves *rung alone if jumps cut the steps so short that they would hardly be longer than those of the rung below. */
static PetscErrorCode AddRung(LfTrialPlan *plan, int stride, const LfTrialRun *fine, LfTrialRun *run,
                              const LfTrialRun **rung)
{
  LfTimetable *table = &plan->protocol.table;

  table->stride = stride;
  run->stretch = LfTimetableStretch(table);
  if (run->stretch > LEAST_STRETCH * stride) {
    PetscCall(SimulateRival(plan, fine, run));
    *rung = run;
  }
  table->stride = 1;
  return PETSC_SUCCESS;
}

static void SetTimes(LfTrialPlan *plan, int times)
{
  LfTimetable *table = &plan->protocol.table;

  plan->times = times;
  table->interval[LF_BEAT_OUTPUT] = (table->end - table->begin) / (times - 1);
}

static PetscErrorCode BuildLadder(LfTrialPlan *plan, int trials, Attempt *attempt)
{
  const double *interval = plan->protocol.table.interval;
  const int times = plan->times, all = plan->trials;
  const int joined = (int)ceil(COARSE_STRIDE * interval[LF_BEAT_STEP] / interval[LF_BEAT_OUTPUT] - 1e-9);
  LfLadder *ladder = &attempt->ladder;

  ReleaseLadder(attempt);
  *ladder = (LfLadder){.fine = &attempt->own, .share = (double)trials / all};
  if (joined > 1 || trials < all) {
    SetTimes(plan, 1 + PetscMax((times - 1) / joined, 1));
    plan->trials = trials;
    PetscCall(SimulateRival(plan, NULL, &attempt->sparse));
    ladder->fine = &attempt->sparse;
  }
  PetscCall(AddRung(plan, COARSE_STRIDE, ladder->fine, &attempt->coarse, &ladder->coarse));
  if (!ladder->coarse)
    PetscCall(AddRung(plan, MIDDLE_STRIDE, ladder->fine, &attempt->middle, &ladder->coarse));
  else if (trials == all && LfWorstBias(ladder, true).ratio > SUSPECT)
    PetscCall(AddRung(plan, MIDDLE_STRIDE, ladder->fine, &attempt->middle, &ladder->middle));
  SetTimes(plan, times);
  plan->trials = all;
  return PETSC_SUCCESS;
}

/* Runs that stay close to each other show a small bias with a part of the trials. At targets they part too often. */
static PetscErrorCode MeasureBias(LfTrialPlan *plan, Attempt *attempt)
{
  enum { PART = 8, FEWEST = 1000 };

  if (!plan->targets.count && plan->trials >= PART * FEWEST) {
    PetscCall(BuildLadder(plan, plan->trials / PART, attempt));
    if (!attempt->ladder.coarse || LfWorstBias(&attempt->ladder, true).ratio <= AIM) return PETSC_SUCCESS;
  }
  return BuildLadder(plan, plan->trials, attempt);
}

static PetscErrorCode TryStep(LfTrialPlan *plan, Attempt *attempt)
{
  LfScoped(LfRecorderDestroy) LfRecorder recorder = NULL;

  ReleaseAttempt(attempt);
  attempt->warnings = plan->warnings;
  PetscCall(LfTrajectoryWriterCreateRecorder(plan, &recorder));
  PetscCall(Simulate(plan, &recorder, NULL, &attempt->warnings, &attempt->own));
  if (plan->repeats) return CoverStep(plan, &attempt->own);
  return plan->trials > 1 ? MeasureBias(plan, attempt) : PETSC_SUCCESS;
}

/* A whole number, so that the outputs stay on steps. */
static double ShrinkingFor(LfBias bias)
{
  return ceil(pow(bias.ratio / AIM, 1 / bias.order));
}

/* Rough measures are left out: it takes a hundred times the steps to gain a digit in them. */
static PetscErrorCode ShortenStep(LfTrialPlan *plan, Attempt *attempt)
{
  const double steps = LfValueNumber(attempt->own.result->document, "steps");
  double allowed = PetscClipInterval(CHEAP_STEPS / steps, ALWAYS_AFFORDABLE, MAX_SHRINKING);

  while (attempt->ladder.coarse && allowed >= 2) {
    const LfBias bias = LfWorstBias(&attempt->ladder, false);
    if (bias.ratio <= TOO_LARGE) break;
    const double factor = fmin(ShrinkingFor(bias), floor(allowed));
    plan->protocol.table.interval[LF_BEAT_STEP] /= factor;
    allowed /= factor;
    PetscCall(LfPlanSaving(plan));
    PetscCall(TryStep(plan, attempt));
  }
  return PETSC_SUCCESS;
}

static void ReportBias(const LfTrialPlan *plan, Attempt *attempt)
{
  const double step = plan->protocol.table.interval[LF_BEAT_STEP];
  const LfBias bias = attempt->ladder.coarse ? LfWorstBias(&attempt->ladder, true) : (LfBias){.ratio = NAN};

  if (attempt->ladder.coarse) LfAddBias(&attempt->ladder, plan, attempt->own.result);
  LfValueAsDetail(LfValueAddNumber(attempt->own.result->document, "step_bias", bias.ratio));
  if (bias.reading && bias.ratio > WORTH_A_WARNING)
    LfWarn(&attempt->warnings,
           "the step %g biases %s %s by about %.2g times its sampling error; the errors include the bias that was "
           "measured, and a -dt of %.1g or less would shrink it",
           step, bias.reading->kind, bias.reading->name, bias.ratio, step / fmin(ShrinkingFor(bias), MAX_SHRINKING));
}

static PetscErrorCode StudyTrials(LfStudy study, LfResult *finished)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(ReleaseAttempt) Attempt attempt = {0};
  const double start = MPI_Wtime();
  LfTrialPlan plan;

  PetscCall(LfTrialPlanCreate(study, &arena, &plan));
  if (study->trials.save_choices) PetscCall(LfPlanChoices(&plan));
  PetscCall(TryStep(&plan, &attempt));
  if (study->trials.step == 0) PetscCall(ShortenStep(&plan, &attempt));
  ReportBias(&plan, &attempt);
  LfReadingsJudgeTails(&attempt.own.readings, plan.trials, &attempt.warnings);
  if (study->trials.save_csv) PetscCall(LfTrajectoryWriterWriteTable(&plan, study->trials.save_csv));
  if (study->trials.save_choices) PetscCall(LfReportChoices(&plan, attempt.own.result));
  PetscCall(LfDocumentFinish(attempt.own.result, &attempt.warnings, start));
  LfMove(finished, attempt.own.result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyTrials(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyTrials, result);
}
