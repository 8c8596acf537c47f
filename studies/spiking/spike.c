/* The trials of a network alone, and their result. */
#include "studies/spiking/decisions.h"
#include "studies/spiking/trial.h"

enum { TRIALS_OF_A_CHOICE = 100 };

static const double VERDICT_TIME = 1;       /* a choice is judged by the trial's last second */
static const double SHORTEST_BLOCK = 0.025; /* shorter ones would mostly show the rhythm of the population */

/* The rates are those of the populations, and then of the winner and the loser among the first two in each trial. */
enum { WINNER, LOSER, RANKED, RATES = LF_MAX_POPULATIONS + RANKED };

typedef struct {
  LfDecisions decisions;
  const char *name[RATES];
  LfRateSum rate[RATES];
  double blocked_error[RATES]; /* of trial 0 */
} Totals;

static void ReleaseRunner(LfSpikeRunner *runner)
{
  LfSimulatorRelease(&runner->simulator);
}

static PetscErrorCode CreatePlan(LfNetwork network, LfNetworkPlan *plan)
{
  const double until = network->study->until, usual = network->kind->trial_length;
  const bool choice = network->study->targets || (network->kind->decides && until <= usual);

  return LfNetworkPlanCreate(network, until != 0 ? until : usual, choice ? TRIALS_OF_A_CHOICE : 1, plan);
}

static bool Mentions(const char *formula, const char *name)
{
  for (size_t length; *formula; formula += PetscMax(length, 1)) {
    length = strspn(formula, LF_NAME_LETTERS);
    if (length == strlen(name) && LfStartsWith(formula, name)) return true;
  }
  return false;
}

static PetscErrorCode CompileTarget(LfSpikeRunner *runner, int t)
{
  LfNetwork network = runner->plan->network;
  LfStudy study = network->study;
  const char *formula = network->study->target[t].text;

  const LfMessage option = LfFormat("-target_%s", network->study->target[t].name);
  for (int s = 0; s < study->schedules; s++) {
    const char *name = network->parameter[study->schedule[s].parameter].name;
    LfRequire(!Mentions(formula, name), runner->plan->comm, "%s cannot depend on %s, which changes during the trial",
              option.text, name);
  }
  return LfRegionFromInequality(network->model, option.text, formula, &runner->plan->arena, &runner->region[t]);
}

static PetscErrorCode SetReadout(LfSpikeRunner *runner, LfDecisions *decisions)
{
  LfNetworkPlan *plan = runner->plan;
  LfNetwork network = plan->network;
  const double dt = plan->settings.dt, until = LfTimeOf(plan->steps, dt);

  LfRequire(network->discard <= until - dt / 2, plan->comm,
            "-discard %g leaves nothing of a trial of %g s; raise -until", network->discard, until);
  LfRequire(network->window <= until || !(network->study->targets || network->study->snapshot_file), plan->comm,
            "a trial of %g s is shorter than the window of its rates, %g s", until, network->window);
  runner->tick = LfStepsIn(LF_TICK, dt);
  runner->window = (int)LfStepsIn(network->window, LF_TICK);
  runner->discard = PetscMin(LfStepsIn(network->discard, dt), plan->steps - 1);
  runner->verdict = PetscMax(plan->steps - LfStepsIn(VERDICT_TIME, dt), 0);
  runner->targets = network->study->targets;
  runner->standard_readout = network->kind->decides && !runner->targets;
  if (runner->standard_readout) {
    decisions->forced = true;
    decisions->origin = LfNetworkValue(network, "onset");
  }
  for (int p = 0; runner->standard_readout && p < 2; p++)
    decisions->name[decisions->choices++] = network->kind->population[p];
  for (int t = 0; t < runner->targets; t++) {
    PetscCall(CompileTarget(runner, t));
    decisions->name[decisions->choices++] = network->study->target[t].name;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateCourses(LfNetworkPlan *plan, Totals *totals)
{
  const LfNetworkKind *kind = plan->settings.kind;

  memcpy(totals->name, kind->population, sizeof kind->population);
  totals->name[kind->populations + WINNER] = "winner";
  totals->name[kind->populations + LOSER] = "loser";
  totals->decisions.courses = (LfCourses){.steps = plan->steps,
                                          .step = plan->settings.dt,
                                          .columns = kind->populations + RANKED,
                                          .choices = totals->decisions.choices,
                                          .name = totals->name};
  return LfCoursesCreate(plan, &totals->decisions.courses);
}

static PetscErrorCode OpenRecording(LfNetworkPlan *plan)
{
  static const char *const spike_names[] = {"t", "cell"}, *const spike_units[] = {"s", NULL};
  const LfNetworkKind *kind = plan->settings.kind;
  const char *names[LF_MAX_SAMPLE], *units[LF_MAX_SAMPLE];
  int columns = 0;

  for (int p = 0; p < kind->populations; p++) {
    names[columns] = kind->population[p];
    units[columns++] = "Hz";
  }
  for (int g = 0; g < kind->gates; g++) {
    names[columns] = kind->gate[g];
    units[columns++] = kind->gate_unit;
  }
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
  const LfSpikeNotes *notes = &runner->notes;
  double means[LF_RATE_BLOCKS];

  for (int b = 0; b + 1 < notes->marks; b++) {
    const double time = LfTimeOf(LfBlockEnd(runner, b + 1) - LfBlockEnd(runner, b), runner->plan->settings.dt);
    if (time < SHORTEST_BLOCK) return NAN;
    means[b] =
        (double)(notes->mark[b + 1].fired[p] - notes->mark[b].fired[p]) / runner->simulator.population[p].cells / time;
  }
  return LfBlockedError(notes->marks - 1, means);
}

/* The population that a rate stands for in this trial. */
static int PopulationOf(const LfSpikeRunner *runner, int r)
{
  const LfSpikeOutcome *outcome = &runner->outcome;
  const int ranked = r - runner->plan->settings.kind->populations;
  const int winner = runner->standard_readout ? outcome->choice == 1 : outcome->fired[1] >= outcome->fired[0];

  return ranked == WINNER ? winner : ranked == LOSER ? 1 - winner : r;
}

static void AddCourse(const LfSpikeRunner *runner, LfCourses *courses)
{
  for (int k = 0; k < courses->intervals && LfCoursesStep(courses, k) < runner->outcome.steps; k++) {
    const int64_t steps = PetscMin(LfCoursesStep(courses, k + 1), runner->outcome.steps) - LfCoursesStep(courses, k);
    double fired[RATES];
    for (int r = 0; r < courses->columns; r++) {
      const int p = PopulationOf(runner, r);
      fired[r] = (double)(runner->at_output[k + 1].fired[p] - runner->at_output[k].fired[p]) /
                 runner->simulator.population[p].cells;
    }
    LfCoursesAdd(courses, runner->outcome.choice, k, LfTimeOf(steps, courses->step), fired);
  }
}

static void AddTrial(const LfSpikeRunner *runner, Totals *totals)
{
  const LfSpikeOutcome *outcome = &runner->outcome;

  LfDecisionsAdd(&totals->decisions, runner->trial, outcome->choice, outcome->time);
  AddCourse(runner, &totals->decisions.courses);
  for (int r = 0; r < runner->plan->settings.kind->populations + RANKED; r++) {
    LfRateSumAdd(&totals->rate[r], outcome->fired[PopulationOf(runner, r)], outcome->averaged);
    if (runner->trial == 0) totals->blocked_error[r] = BlockedError(runner, PopulationOf(runner, r));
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
  PetscCallMPI(MPI_Bcast(runner->first_trial, sizeof *runner->first_trial, MPI_BYTE, 0, plan->comm));
  return PETSC_SUCCESS;
}

static LfEstimate Rate(const LfNetworkPlan *plan, const Totals *totals, int r)
{
  const LfEstimate rate = LfRateSumMean(&totals->rate[r]);
  return (LfEstimate){rate.value, plan->trials == 1 ? totals->blocked_error[r] : rate.error};
}

static void ReportRates(const LfNetworkPlan *plan, const Totals *totals, LfResult result)
{
  const LfNetworkKind *kind = plan->settings.kind;
  LfValue *document = result->document;

  const LfMessage heading = LfFormat(plan->network->discard > 0 ? "rates after %g s" : "rates", plan->network->discard);
  LfValueAsDetail(LfValueAddNumber(document, "window", plan->network->window));
  LfValueAsDetail(LfValueAddNumber(document, "discard", plan->network->discard));
  LfValue *rates = LfValueAsDetail(LfValueAdd(document, "rates", LF_VALUE_RECORD));
  LfValue *errors = LfValueAsDetail(LfValueAdd(document, "rates_error", LF_VALUE_RECORD));
  LfValue *table = LfValueAdd(result->summary, heading.text, LF_VALUE_LIST);
  for (int p = 0; p < kind->populations; p++) {
    const LfEstimate rate = Rate(plan, totals, p);
    LfValueAddNumber(rates, kind->population[p], rate.value);
    LfValueAddNumber(errors, kind->population[p], rate.error);
    LfValueAddEstimate(LfValueAddRow(table, "population", kind->population[p]), "Hz", rate);
  }
  const LfEstimate winner = Rate(plan, totals, kind->populations + WINNER);
  const LfEstimate loser = Rate(plan, totals, kind->populations + LOSER);
  LfValueAsDetail(LfValueAddEstimate(document, "winner_rate", winner));
  LfValueAsDetail(LfValueAddEstimate(document, "loser_rate", loser));
  if (plan->trials == 1) return;
  LfValueAddEstimate(LfValueAddRow(table, "population", "(winner)"), "Hz", winner);
  LfValueAddEstimate(LfValueAddRow(table, "population", "(loser)"), "Hz", loser);
}

static bool RatesHaveErrors(const LfNetworkPlan *plan, const Totals *totals)
{
  for (int p = 0; p < plan->settings.kind->populations; p++)
    if (isnan(Rate(plan, totals, p).error)) return false;
  return true;
}

static void WarnOfShortTrials(const LfSpikeRunner *runner, const Totals *totals, LfWarnings *warnings)
{
  const LfNetworkPlan *plan = runner->plan;

  if (!RatesHaveErrors(plan, totals) && plan->trials == 1)
    LfWarn(warnings, "the rates change too slowly for one trial of this length to give their errors; "
                     "raise -until, -discard or -trials");
  if (runner->standard_readout && LfStepsIn(LfNetworkValue(plan->network, "onset"), plan->settings.dt) >= plan->steps)
    LfWarn(warnings, "the trial ends before the stimulus starts; raise -until");
}

PetscErrorCode LfSimulateAlone(LfNetwork network, LfResult *result)
{
  LfScoped(LfNetworkPlanRelease) LfNetworkPlan plan = {0};
  Totals totals = {0};
  LfScoped(ReleaseRunner) LfSpikeRunner runner = {.plan = &plan, .courses = &totals.decisions.courses};
  LfWarnings warnings = {0};

  PetscCall(CreatePlan(network, &plan));
  PetscCall(SetReadout(&runner, &totals.decisions));
  PetscCall(CreateCourses(&plan, &totals));
  PetscCall(LfNetworkPlanSimulator(&plan, &plan.settings, &runner.simulator));
  PetscCall(LfSpikeRunnerAllocate(&runner));
  PetscCall(OpenRecording(&plan));
  PetscCall(RunTrials(&runner, &totals));
  PetscCall(LfNetworkResultBegin(&plan, "spike", RatesHaveErrors(&plan, &totals), result));
  LfValue *picture = LfValueAdd((*result)->inputs, "picture", LF_VALUE_RECORD);
  PetscCall(LfDecisionsReport(&totals.decisions, *result, picture, &warnings));
  ReportRates(&plan, &totals, *result);
  LfValueAsDetail(LfAddPopulations(network, (*result)->document));
  LfFirstTrialDescribe(runner.first_trial, network->kind, picture);
  WarnOfShortTrials(&runner, &totals, &warnings);
  return LfNetworkResultFinish(&plan, &warnings, *result);
}
