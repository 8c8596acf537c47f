#include "studies/spiking/trial.h"

enum { TICKS_BETWEEN_CHORES = 20, TICKS_PER_BIN = 2 };

/* Checkpoints come so often that an interruption loses about this share of the work, within these limits in s. Those of
   a large network come less often, for the disk's sake. */
static const double SHARE_AT_RISK = 0.05, SOONEST_CHECKPOINT = 0.5, LATEST_CHECKPOINT = 60;
static const double CHECKPOINT_BYTES_PER_SECOND = 1e6;

static int Columns(const LfSpikeRunner *runner, int track)
{
  const LfNetworkKind *kind = runner->plan->settings.kind;
  return track == LF_TRACK_SPIKES ? 2 : kind->populations + kind->gates;
}

static void Flush(LfSpikeRunner *runner, int track)
{
  const int rows = runner->pending[track].rows;

  if (rows && !LfRecorderAdd(runner->plan->recorder, track, runner->trial, runner->notes.rows[track], rows,
                             runner->pending[track].values))
    runner->stopped = true;
  runner->notes.rows[track] += rows;
  runner->pending[track].rows = 0;
}

static void Record(LfSpikeRunner *runner, int track, const double *row)
{
  const size_t columns = Columns(runner, track);

  memcpy(runner->pending[track].values + runner->pending[track].rows * columns, row, sizeof(double) * columns);
  if (++runner->pending[track].rows == LF_PENDING_ROWS) Flush(runner, track);
}

static bool RecordsSpikes(const LfSpikeRunner *runner)
{
  return runner->plan->recorder && runner->plan->network->spikes;
}

static void HearSpike(void *context, double time, int cell)
{
  LfSpikeRunner *runner = context;

  if (runner->trial == 0) LfFirstTrialAddSpike(runner->first_trial, &runner->simulator, time, cell);
  if (RecordsSpikes(runner)) Record(runner, LF_TRACK_SPIKES, (double[]){time, cell});
}

static size_t OutputBytes(const LfSpikeRunner *runner)
{
  return sizeof(LfSpikeCount) * (runner->courses->intervals + 1);
}

static size_t FullCheckpointSize(const LfSpikeRunner *runner)
{
  return sizeof(LfSpikeOutcome) + OutputBytes(runner) + sizeof(LfSpikeNotes) + sizeof(LfFirstTrial) +
         LfSimulatorStateSize(&runner->simulator);
}

static char *Transfer(char *place, void *part, size_t size, bool save)
{
  memcpy(save ? (void *)place : part, save ? part : (void *)place, size);
  return place + size;
}

/* Copies the runner's part of a checkpoint, either way, and returns its end. The simulator's state follows it, unless
   the trial is done. */
static char *TransferCheckpoint(LfSpikeRunner *runner, bool save)
{
  char *end = Transfer(runner->checkpoint, &runner->outcome, sizeof runner->outcome, save);

  end = Transfer(end, runner->at_output, OutputBytes(runner), save);
  if (runner->trial == 0 || !runner->outcome.done) end = Transfer(end, &runner->notes, sizeof runner->notes, save);
  return runner->trial == 0 ? Transfer(end, runner->first_trial, sizeof(LfFirstTrial), save) : end;
}

static void Checkpoint(LfSpikeRunner *runner)
{
  Flush(runner, LF_TRACK_SAMPLES);
  Flush(runner, LF_TRACK_SPIKES);
  char *end = TransferCheckpoint(runner, true);

  if (!runner->outcome.done) {
    LfSimulatorSave(&runner->simulator, end);
    end += LfSimulatorStateSize(&runner->simulator);
  }
  if (!LfRecorderCheckpoint(runner->plan->recorder, runner->trial, runner->checkpoint,
                            (size_t)(end - runner->checkpoint)))
    runner->stopped = true;
  runner->last_checkpoint = MPI_Wtime();
}

static void StartOrResume(LfSpikeRunner *runner)
{
  const char *state = NULL;

  runner->outcome = (LfSpikeOutcome){.choice = LF_UNDECIDED, .time = NAN};
  runner->notes = (LfSpikeNotes){0};
  if (LfRecorderRecall(runner->plan->recorder, runner->trial, runner->checkpoint, FullCheckpointSize(runner)))
    state = TransferCheckpoint(runner, false);
  if (runner->outcome.done) return;
  LfSimulatorStart(&runner->simulator, runner->plan->seed, runner->trial);
  if (state) LfSimulatorRestore(&runner->simulator, state);
}

PetscErrorCode LfSpikeRunnerAllocate(LfSpikeRunner *runner)
{
  LfArena *arena = &runner->plan->arena;

  runner->first_trial = LfArenaTake(arena, 1, sizeof(LfFirstTrial));
  runner->at_output = LfArenaTake(arena, OutputBytes(runner), 1);
  runner->checkpoint = LfArenaTake(arena, FullCheckpointSize(runner), 1);
  for (int track = 0; track < LfLength(runner->pending); track++)
    runner->pending[track].values = LfArenaTake(arena, LF_PENDING_ROWS, sizeof(double) * Columns(runner, track));
  runner->last_checkpoint = MPI_Wtime();
  return LfArenaCheckAll(runner->plan->comm, arena);
}

static LfSpikeCount Count(const LfSpikeRunner *runner)
{
  LfSpikeCount count;

  memcpy(count.fired, runner->simulator.clock->fired, sizeof count.fired);
  return count;
}

static double FiredPerCell(const LfSpikeRunner *runner, const LfSpikeCount *since, int p)
{
  return (double)(runner->simulator.clock->fired[p] - since->fired[p]) / runner->simulator.population[p].cells;
}

/* Divides once, so that a rate that is exactly at a threshold compares as equal to it. */
static double RateOver(const LfSpikeRunner *runner, int64_t tick, int ticks, int p)
{
  const LfSpikeCount *before = &runner->notes.tick[(tick - ticks) % LfLength(runner->notes.tick)];
  return (double)(runner->simulator.clock->fired[p] - before->fired[p]) * round(1 / LF_TICK) /
         ((double)runner->simulator.population[p].cells * ticks);
}

static void TestTargets(LfSpikeRunner *runner, double time, const double *rates)
{
  double deepest = INFINITY;

  for (int t = 0; t < runner->targets; t++) {
    const double level = LfRegionLevel(runner->region[t], rates);
    if (!(level <= 0 && level < deepest)) continue;
    deepest = level;
    runner->outcome.choice = t;
    runner->outcome.time = time;
    runner->outcome.done = true;
  }
}

static void Sample(LfSpikeRunner *runner, int64_t tick)
{
  const LfNetworkKind *kind = runner->plan->settings.kind;
  const double time = LfTimeOf(tick, LF_TICK);
  double sample[LF_MAX_SAMPLE] = {0};

  for (int p = 0; p < kind->populations; p++) sample[p] = RateOver(runner, tick, runner->window, p);
  TestTargets(runner, time, sample);
  if (runner->trial > 0 && !runner->plan->recorder) return;
  kind->read_gates(&runner->simulator, sample + kind->populations);
  if (kind->read_stimuli) kind->read_stimuli(&runner->simulator, sample + kind->populations + kind->gates);
  if (runner->trial == 0) LfFirstTrialAddSample(runner->first_trial, time, sample);
  if (runner->plan->recorder) Record(runner, LF_TRACK_SAMPLES, sample);
}

static void DoChores(LfSpikeRunner *runner)
{
  const double at_risk = SHARE_AT_RISK * (runner->last_checkpoint - runner->plan->start);
  const double interval = fmax(PetscClipInterval(at_risk, SOONEST_CHECKPOINT, LATEST_CHECKPOINT),
                               (double)FullCheckpointSize(runner) / CHECKPOINT_BYTES_PER_SECOND);

  LfNetworkPlanShowProgress(runner->plan, runner->trial, runner->simulator.clock->step);
  if (runner->plan->recorder && MPI_Wtime() > runner->last_checkpoint + interval) Checkpoint(runner);
}

static void Tick(LfSpikeRunner *runner, int64_t tick)
{
  runner->notes.tick[tick % LfLength(runner->notes.tick)] = Count(runner);
  if (tick >= runner->window) Sample(runner, tick);
  for (int p = 0; runner->standard_readout && tick % TICKS_PER_BIN == 0 && p < 2; p++)
    LfMedianWatchAdd(&runner->notes.watch[p], RateOver(runner, tick, TICKS_PER_BIN, p) >=
                                                  LfNetworkValue(runner->plan->network, "decision_rate"));
  if (tick % TICKS_BETWEEN_CHORES == 0 && !runner->outcome.done) DoChores(runner);
}

/* Notes the counts that are due at this step, and returns the next step at which anything is. */
static int64_t Mark(LfSpikeRunner *runner, int64_t step)
{
  LfSpikeNotes *notes = &runner->notes;
  const LfCourses *courses = runner->courses;
  int64_t next = (step / runner->tick + 1) * runner->tick;

  while (notes->marks <= LF_RATE_BLOCKS && LfBlockEnd(runner, notes->marks) == step)
    notes->mark[notes->marks++] = Count(runner);
  if (step == runner->verdict) notes->before_verdict = Count(runner);
  if (step < runner->verdict) next = PetscMin(next, runner->verdict);
  if (notes->outputs < courses->intervals && LfCoursesStep(courses, notes->outputs) == step)
    runner->at_output[notes->outputs++] = Count(runner);
  if (notes->outputs < courses->intervals) next = PetscMin(next, LfCoursesStep(courses, notes->outputs));
  return notes->marks > LF_RATE_BLOCKS ? step : PetscMin(next, LfBlockEnd(runner, notes->marks));
}

/* The stairs of a ramp do not depend on where the read-outs fall, so that asking for one more changes no spike. */
static void FollowSchedules(LfSpikeRunner *runner, int64_t step)
{
  const LfNetworkPlan *plan = runner->plan;
  LfSpikeNotes *notes = &runner->notes;
  double values[LF_MAX_NETWORK_PARAMETERS];

  if (step == notes->stair_end) {
    notes->stair_start = step;
    notes->stair_end = LfNetworkPlanNextChange(plan, step);
  }
  LfNetworkPlanValues(plan, (double)(notes->stair_start + notes->stair_end) / 2 * plan->settings.dt, values);
  LfSimulatorTune(&runner->simulator, values);
}

static void Advance(LfSpikeRunner *runner, int64_t limit)
{
  const int64_t step = runner->simulator.clock->step;
  const double dt = runner->plan->settings.dt;

  FollowSchedules(runner, step);
  const int64_t end = PetscMin(limit, runner->notes.stair_end);
  if (LfSimulatorAdvance(&runner->simulator, end - step)) {
    if (end % runner->tick == 0) Tick(runner, end / runner->tick);
    return;
  }
  runner->stopped = true;
  LfAppend(&runner->problem, "at t = %g s the conductances are too large for a step of %g s; shorten -dt",
           (double)runner->simulator.clock->step * dt, dt);
}

static void Conclude(LfSpikeRunner *runner)
{
  LfSpikeNotes *notes = &runner->notes;
  LfSpikeOutcome *outcome = &runner->outcome;

  outcome->done = true;
  outcome->steps = runner->simulator.clock->step;
  while (notes->outputs <= runner->courses->intervals) runner->at_output[notes->outputs++] = Count(runner);
  if (notes->marks)
    outcome->averaged = LfTimeOf(runner->simulator.clock->step - runner->discard, runner->plan->settings.dt);
  for (int p = 0; notes->marks && p < runner->plan->settings.kind->populations; p++)
    outcome->fired[p] = FiredPerCell(runner, &notes->mark[0], p);
  if (!runner->standard_readout) return;
  outcome->choice = FiredPerCell(runner, &notes->before_verdict, 1) >= FiredPerCell(runner, &notes->before_verdict, 0);
  if (notes->watch[outcome->choice].reached)
    outcome->time = notes->watch[outcome->choice].time - LfNetworkValue(runner->plan->network, "onset");
}

void LfSpikeRunTrial(LfSpikeRunner *runner, int trial)
{
  runner->trial = trial;
  StartOrResume(runner);
  if (runner->outcome.done) return;
  runner->simulator.listener = trial == 0 || RecordsSpikes(runner) ? HearSpike : NULL;
  runner->simulator.listener_context = runner;
  while (!runner->stopped && !runner->outcome.done) {
    const int64_t step = runner->simulator.clock->step, next = Mark(runner, step);
    if (next == step) break;
    Advance(runner, next);
  }
  if (runner->stopped) return;
  Conclude(runner);
  if (runner->plan->recorder) Checkpoint(runner);
}
