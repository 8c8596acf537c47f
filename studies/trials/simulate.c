/* Trials run in chunks whose bounds depend on their number alone. Sums within a chunk are plain, and exact between
   chunks, so no bit of the result depends on which rank ran which. */
#include "studies/trials/simulate.h"
#include "support/phase.h"

enum { CHUNKS = 64, LARGEST_CHUNK = 2048 };

static int ChunkSize(int trials)
{
  return PetscMin(trials, PetscClipInterval(trials / CHUNKS / LF_BLOCK * LF_BLOCK, LF_BLOCK, LARGEST_CHUNK));
}

static void AddToEnsemble(LfSimulation *simulation, const LfTile *tile)
{
  const int columns = simulation->ensemble.columns;
  double values[LF_MAX_COLUMNS * LF_BLOCK];
  const bool whole = tile->alive == ~(LfLaneSet)0;
  int count = whole ? LF_BLOCK : 0;

  for (ptrdiff_t c = 0; c < columns && whole; c++)
    memcpy(values + c * LF_BLOCK, simulation->columns.row[c], sizeof(LfRow));
  LfForEachLane (lane, whole ? 0 : tile->alive) {
    for (int c = 0; c < columns; c++) values[c * LF_BLOCK + count] = simulation->columns.row[c][lane];
    count++;
  }
  LfEnsembleAdd(&simulation->ensemble, (int)tile->clock.beat[LF_BEAT_OUTPUT], count, LF_BLOCK, values);
}

static void Look(void *context, const LfTile *tile)
{
  LfSimulation *simulation = context;
  const LfTrialPlan *plan = simulation->plan;

  LfColumnsLook(&simulation->columns, tile);
  for (int m = 0; m < plan->measures; m++) {
    const int formula = plan->measure[m].formula;
    if (formula == LF_BOLD_SIGNAL && !simulation->columns.bold_is_fresh) continue;
    LfMeasureStateLook(&simulation->measure_state[m], tile, LfColumnsFormula(&simulation->columns, formula),
                       tile->trial[0] ? NULL : &simulation->switches[m]);
  }
  if (tile->clock.on_beat[LF_BEAT_OUTPUT] && !tile->past_jump) AddToEnsemble(simulation, tile);
  if (simulation->writer.recorder) LfTrajectoryWriterLook(&simulation->writer, tile);
  LfSamplePathsLook(&simulation->paths, tile, simulation->columns.row);
}

static void CountDecision(LfSimulation *simulation, const LfTrialOutcome *fate)
{
  const LfTimetable *table = &simulation->plan->protocol.table;
  const double time = fate->time - table->begin;
  const double half = ceil(2 * time / table->interval[LF_BEAT_OUTPUT] - 1e-9);

  LfSimulationArrivals(simulation, fate->first)[(int)PetscClipInterval(half, 0, 2 * (simulation->plan->times - 1))]++;
  LfTimeHistogramAdd(&simulation->histogram[fate->first], time);
  LfSumAdd(&simulation->totals.last[fate->latest], 1);
  LfSumAdd(&simulation->totals.left[fate->first], fate->latest != fate->first);
}

static void CountBits(uint64_t bits, LfSum *sums)
{
  for (; bits; bits &= bits - 1) LfSumAdd(&sums[__builtin_ctzll(bits)], 1);
}

static void EndTrial(void *context, const LfTile *tile, int lane)
{
  LfSimulation *simulation = context;
  LfTotals *totals = &simulation->totals;
  const LfTrialOutcome *fate = &tile->fate[lane];

  LfTallyAdd(&totals->outcomes,
             fate->first >= 0 ? fate->first
             : fate->diverged ? LF_DIVERGED
                              : LF_UNDECIDED,
             fate->time);
  if (fate->first >= 0) CountDecision(simulation, fate);
  if (simulation->events) LfEventTallyEndTrial(simulation->events, lane, fate->diverged);
  CountBits(fate->touched.walls, totals->at_wall);
  CountBits(fate->touched.borders, totals->at_border);
  if (fate->touched.undefined && !fate->diverged) LfSumAdd(&totals->undefined, 1);
  if (tile->protocol->carry_on) {
    LfSampleAdd(&totals->changes, fate->changes);
    LfSumAdd(&totals->changed, fate->changes > 0);
    LfSumAdd(&totals->diverged_later, fate->diverged && fate->first >= 0);
  }
  for (int m = 0; m < simulation->plan->measures && !fate->diverged; m++) {
    double time;
    const double value = LfMeasureStateRead(&simulation->measure_state[m], tile, lane, &time);
    if (isfinite(value)) LfSampleAdd(&totals->value[m], value);
    if (isfinite(value) && isfinite(time)) LfSampleAdd(&totals->time[m], time);
  }
}

static void CountEvent(void *context, const LfResetEvent *event)
{
  LfEventTallyAdd(((LfSimulation *)context)->events, event);
}

static void Close(void *context, const LfTile *tile)
{
  LfSimulation *simulation = context;
  if (simulation->writer.recorder) LfTrajectoryWriterClose(&simulation->writer, tile);
}

static PetscErrorCode Prepare(LfSimulation *simulation, LfBatch **batch)
{
  const LfTrialPlan *plan = simulation->plan;
  const LfTimetable *table = &plan->protocol.table;
  const int chunk = ChunkSize(plan->trials), width = PetscMin(chunk, LF_BLOCK);
  LfArena *arena = &simulation->arena;

  PetscCall(LfColumnsCreate(plan, width, &simulation->columns));
  PetscCall(LfEnsembleCreate(plan->model, plan->times, LfPlanColumns(plan), plan->protocol.origin.x, arena,
                             &simulation->ensemble));
  PetscCall(LfAllocate(arena, 2 * plan->times * plan->targets.count, &simulation->arrivals));
  PetscCall(LfAllocate(arena, plan->targets.count, &simulation->histogram));
  for (int t = 0; t < plan->targets.count; t++) simulation->histogram[t].longest = table->end - table->begin;
  PetscCall(LfSamplePathsCreate(LfPlanColumns(plan), arena, &simulation->paths));
  PetscCall(LfAllocate(arena, plan->measures, &simulation->measure_state));
  for (int m = 0; m < plan->measures; m++) simulation->measure_state[m].measure = plan->measure[m].measure;
  if (simulation->writer.recorder)
    PetscCall(LfTrajectoryWriterCreate(&simulation->columns, width, arena, &simulation->writer));
  if (plan->system.resets.count) PetscCall(LfEventTallyCreate(plan, arena, &simulation->events));
  const bool keeps_lanes = plan->measures || simulation->writer.recorder;
  return LfBatchCreate(&plan->protocol, (LfWatcher){simulation, Look, EndTrial, keeps_lanes ? Close : NULL, CountEvent},
                       chunk, arena, batch);
}

static PetscErrorCode Combine(LfSimulation *simulation)
{
  const LfTrialPlan *plan = simulation->plan;
  MPI_Comm comm = plan->model->comm;

  PetscCall(LfSumReduce(comm, sizeof simulation->totals, &simulation->totals));
  if (simulation->events) PetscCall(LfEventTallyCombine(simulation->events));
  PetscCall(LfEnsembleReduce(comm, &simulation->ensemble));
  PetscCall(LfReduce(comm, MPI_SUM, 2 * plan->times * plan->targets.count, simulation->arrivals));
  for (int t = 0; t < plan->targets.count; t++)
    PetscCall(LfReduce(comm, MPI_SUM, LfLength(simulation->histogram[t].count), simulation->histogram[t].count));
  PetscCallMPI(MPI_Bcast(simulation->switches, sizeof simulation->switches, MPI_BYTE, 0, comm));
  return LfSamplePathsBroadcast(comm, &simulation->paths);
}

PetscErrorCode LfSimulateTrials(const LfTrialPlan *plan, LfRecorder recorder, LfSimulation *simulation)
{
  LfDuring(LF_PHASE_TRIALS);
  const int64_t chunk = ChunkSize(plan->trials), rank = LfRank(plan->model->comm), ranks = LfRanks(plan->model->comm);
  const double start = MPI_Wtime();
  LfBatch *batch;

  simulation->plan = plan;
  simulation->writer.recorder = recorder;
  PetscCall(Prepare(simulation, &batch));
  for (int64_t first = rank * chunk; first < plan->trials && !simulation->writer.failed; first += ranks * chunk) {
    LfStudyReportProgress(plan->study, LfFormat("trial %lld of %d", (long long)first, plan->trials).text,
                          LfSecondsLeft(start, (double)first / plan->trials));
    LfSumAdd(&simulation->totals.steps, LfBatchRun(batch, (uint32_t)first, (int)PetscMin(chunk, plan->trials - first)));
  }
  LfStudyShowProgress(plan->study, "");
  PetscCall(LfModelAgree(plan->model, PETSC_SUCCESS));
  return Combine(simulation);
}

void LfSimulationRelease(LfSimulation *simulation)
{
  LfBoldDestroy(&simulation->columns.bold);
  LfArenaRelease(&simulation->arena);
}
