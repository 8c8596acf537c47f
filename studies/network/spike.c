/* The trials of a network alone, and their result. */
#include "studies/network/decisions.h"
#include "studies/network/describe.h"
#include "studies/network/rates.h"
#include "studies/network/trial.h"

enum { TRIALS_OF_A_CHOICE = 100 };

/* In s. The sparse network's standard trial is judged by its last second. */
static const double STANDARD_TRIAL = 2.5, VERDICT_TIME = 1, CONDUCTANCE_TRIAL = 5;
static const double SHORTEST_BLOCK = 0.025; /* shorter ones would mostly show the rhythm of the population */

/* After the populations come the higher and the lower of the first two in each trial. */
enum { WINNER = LF_MAX_POPULATIONS, LOSER, RATES };

typedef struct {
  LfDecisions decisions;
  LfRateSum rate[RATES];
  double blocked_error[RATES]; /* of trial 0 */
} Totals;

static void ReleaseRunner(LfSpikeRunner *runner)
{
  LfSimulatorRelease(&runner->simulator);
}

static PetscErrorCode CreatePlan(LfNetwork network, LfNetworkPlan *plan)
{
  const bool sparse = network->kind == &LF_SPARSE_NETWORK;
  const double until = network->study->evolve.until, usual = sparse ? STANDARD_TRIAL : CONDUCTANCE_TRIAL;
  const bool choice = network->study->targets || (sparse && until <= STANDARD_TRIAL);

  return LfNetworkPlanCreate(network, until != 0 ? until : usual, choice ? TRIALS_OF_A_CHOICE : 1, plan);
}

static PetscErrorCode SetReadout(LfSpikeRunner *runner, LfDecisions *decisions)
{
  LfNetworkPlan *plan = runner->plan;
  LfNetwork network = plan->network;
  const double dt = plan->settings.dt, until = LfTimeOf(plan->steps, dt);

  LfRequire(network->discard <= until - dt / 2, plan->comm,
            "-discard %g leaves nothing of a trial of %g s; raise -until", network->discard, until);
  LfRequire(network->window <= until || !(network->study->targets || network->study->evolve.snapshot_file), plan->comm,
            "a trial of %g s is shorter than the window of its rates, %g s", until, network->window);
  runner->tick = LfStepsIn(LF_TICK, dt), runner->window = (int)LfStepsIn(network->window, LF_TICK);
  runner->discard = PetscMin(LfStepsIn(network->discard, dt), plan->steps - 1);
  runner->verdict = PetscMax(plan->steps - LfStepsIn(VERDICT_TIME, dt), 0);
  runner->targets = network->study->targets;
  runner->standard_readout = network->kind == &LF_SPARSE_NETWORK && !runner->targets;
  for (int p = 0; runner->standard_readout && p < 2; p++)
    decisions->name[decisions->choices++] = network->kind->population[p];
  for (int t = 0; t < runner->targets; t++) {
    LfMessage option = {0};
    LfAppend(&option, "-target_%s", network->study->target[t].name);
    PetscCall(LfRegionFromInequality(network->model, option.text, network->study->target[t].text, &plan->arena,
                                     &runner->region[t]));
    decisions->name[decisions->choices++] = network->study->target[t].name;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode OpenRecording(LfNetworkPlan *plan)
{
  static const char *const spike_names[] = {"t", "cell"}, *const spike_units[] = {"s", NULL};
  const LfNetworkKind *kind = plan->settings.kind;
  const char *names[LF_MAX_SAMPLE], *units[LF_MAX_SAMPLE];
  int columns = 0;

  for (int p = 0; p < kind->populations; p++) names[columns] = kind->population[p], units[columns++] = "Hz";
  for (int g = 0; g < kind->gates; g++) names[columns] = kind->gate[g], units[columns++] = kind->gate_unit;
  LfRecordingPlan recording = {.tracks = plan->network->spikes ? 2 : 1};
  recording.track[LF_TRACK_SAMPLES] = (LfTrack){.name = "trajectories",
                                                .columns = columns,
                                                .names = names,
                                                .units = units,
                                                .start = plan->network->window,
                                                .interval = LF_TICK,
                                                .leading = 2,
                                                .single = true};
  recording.track[LF_TRACK_SPIKES] =
      (LfTrack){.name = "spikes", .columns = 2, .names = spike_names, .units = spike_units};
  return LfNetworkPlanRecord(plan, &recording);
}

static double BlockedError(const LfSpikeRunner *runner, int p)
{
  const LfSpikeCourse *course = &runner->course;
  double means[LF_RATE_BLOCKS];

  for (int b = 0; b + 1 < course->marks; b++) {
    const double time = LfTimeOf(LfBlockEnd(runner, b + 1) - LfBlockEnd(runner, b), runner->plan->settings.dt);
    if (time < SHORTEST_BLOCK) return NAN;
    means[b] = (double)(course->mark[b + 1].fired[p] - course->mark[b].fired[p]) /
               runner->simulator.population[p].cells / time;
  }
  return LfBlockedError(course->marks - 1, means);
}

static void AddTrial(const LfSpikeRunner *runner, Totals *totals)
{
  const LfSpikeOutcome *outcome = &runner->course.outcome;
  const int winner = outcome->fired[1] >= outcome->fired[0];

  LfDecisionsAdd(&totals->decisions, runner->trial, outcome->choice, outcome->time);
  for (int r = 0; r < RATES; r++) {
    const int p = r == WINNER ? winner : r == LOSER ? 1 - winner : r;
    if (p >= runner->plan->settings.kind->populations) continue;
    LfRateSumAdd(&totals->rate[r], outcome->fired[p], outcome->averaged);
    if (runner->trial == 0) totals->blocked_error[r] = BlockedError(runner, p);
  }
}

static PetscErrorCode RunTrials(LfSpikeRunner *runner, Totals *totals)
{
  const LfNetworkPlan *plan = runner->plan;

  for (int trial = plan->rank; trial < plan->trials && !runner->stopped; trial += plan->ranks) {
    LfSpikeRunTrial(runner, trial);
    AddTrial(runner, totals);
  }
  LfStudyShowProgress(plan->network->study, "");
  PetscCall(LfFailTogether(plan->comm, PETSC_ERR_NOT_CONVERGED, runner->problem.text));
  PetscCall(LfSumReduce(plan->comm, sizeof totals->rate, totals->rate));
  PetscCallMPI(MPI_Bcast(totals->blocked_error, RATES, MPI_DOUBLE, 0, plan->comm));
  PetscCallMPI(MPI_Bcast(runner->sketch, sizeof *runner->sketch, MPI_BYTE, 0, plan->comm));
  return PETSC_SUCCESS;
}

static LfEstimate Rate(const LfNetworkPlan *plan, const Totals *totals, int r)
{
  const LfEstimate rate = LfRateSumMean(&totals->rate[r]);
  return (LfEstimate){rate.value, plan->trials == 1 ? totals->blocked_error[r] : rate.error};
}

static void AddRateRow(LfValue *table, const char *name, LfEstimate rate)
{
  LfValue *row = LfValueAdd(table, NULL, LF_VALUE_RECORD);

  LfValueAddText(row, "population", name);
  LfValueAddEstimate(row, "Hz", rate);
}

static void ReportRates(const LfNetworkPlan *plan, const Totals *totals, LfResult result)
{
  const LfNetworkKind *kind = plan->settings.kind;
  LfValue *document = result->document;
  LfMessage heading = {0};

  LfAppend(&heading, plan->network->discard > 0 ? "rates after %g s" : "rates", plan->network->discard);
  LfValueAsDetail(LfValueAddNumber(document, "window", plan->network->window));
  LfValueAsDetail(LfValueAddNumber(document, "discard", plan->network->discard));
  LfValue *rates = LfValueAsDetail(LfValueAdd(document, "rates", LF_VALUE_RECORD));
  LfValue *errors = LfValueAsDetail(LfValueAdd(document, "rates_error", LF_VALUE_RECORD));
  LfValue *table = LfValueAdd(result->summary, heading.text, LF_VALUE_LIST);
  for (int p = 0; p < kind->populations; p++) {
    const LfEstimate rate = Rate(plan, totals, p);
    LfValueAddNumber(rates, kind->population[p], rate.value);
    LfValueAddNumber(errors, kind->population[p], rate.error);
    AddRateRow(table, kind->population[p], rate);
  }
  LfValueAsDetail(LfValueAddEstimate(document, "winner_rate", Rate(plan, totals, WINNER)));
  LfValueAsDetail(LfValueAddEstimate(document, "loser_rate", Rate(plan, totals, LOSER)));
  if (plan->trials == 1) return;
  AddRateRow(table, "(winner)", Rate(plan, totals, WINNER));
  AddRateRow(table, "(loser)", Rate(plan, totals, LOSER));
}

static void WarnOfLateStimulus(const LfSpikeRunner *runner, LfWarnings *warnings)
{
  LfNetwork network = runner->plan->network;

  if (network->kind != &LF_SPARSE_NETWORK) return;
  const double end = LfNetworkValue(network, "onset") + LfNetworkValue(network, "duration");
  const double reversal = LfNetworkValue(network, "reversal"), dt = runner->plan->settings.dt;
  if (reversal > 0 && reversal > end - dt / 2)
    LfWarn(warnings, "the reversal at %g s has no effect: the stimulus ends at %g s; raise -model_duration", reversal,
           end);
}

PetscErrorCode LfSimulateAlone(LfNetwork network, LfResult *simulated)
{
  LfScoped(LfNetworkPlanRelease) LfNetworkPlan plan = {0};
  LfScoped(ReleaseRunner) LfSpikeRunner runner = {.plan = &plan};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfWarnings warnings = {0};
  Totals totals = {0};

  PetscCall(CreatePlan(network, &plan));
  PetscCall(SetReadout(&runner, &totals.decisions));
  PetscCall(LfNetworkPlanSimulator(&plan, &plan.settings, &runner.simulator));
  PetscCall(LfSpikeRunnerAllocate(&runner));
  PetscCall(OpenRecording(&plan));
  PetscCall(RunTrials(&runner, &totals));
  PetscCall(LfNetworkResultBegin(&plan, "spike", &result));
  LfValue *picture = LfValueAdd(result->inputs, "picture", LF_VALUE_RECORD);
  PetscCall(LfDecisionsReport(&totals.decisions, result, picture, &warnings));
  ReportRates(&plan, &totals, result);
  LfValueAsDetail(LfAddPopulations(network, result->document));
  LfSketchDescribe(runner.sketch, network->kind, picture);
  WarnOfLateStimulus(&runner, &warnings);
  PetscCall(LfNetworkResultFinish(&plan, &warnings, result));
  LfMove(simulated, result);
  return PETSC_SUCCESS;
}
