/* Trials run in chunks whose bounds depend on their number alone. Sums within a chunk are plain, and exact between
   chunks, so no bit of the result depends on which rank ran which. */
#include "studies/trials/simulate.h"

enum { CHUNKS = 64, LARGEST_CHUNK = 2048 };

static int ChunkSize(int trials)
{
  return PetscMin(trials, PetscClipInterval(trials / CHUNKS / LF_BLOCK * LF_BLOCK, LF_BLOCK, LARGEST_CHUNK));
}

static void AddToEnsemble(LfCensus *census, const LfTile *tile)
{
  const int columns = census->ensemble.columns;
  double values[LF_MAX_COLUMNS * LF_BLOCK];
  const bool whole = tile->alive == ~(LfLaneSet)0;
  int count = whole ? LF_BLOCK : 0;

  for (ptrdiff_t c = 0; c < columns && whole; c++) memcpy(values + c * LF_BLOCK, census->columns.row[c], sizeof(LfRow));
  LfForEachLane (lane, whole ? 0 : tile->alive) {
    for (int c = 0; c < columns; c++) values[c * LF_BLOCK + count] = census->columns.row[c][lane];
    count++;
  }
  LfEnsembleAdd(&census->ensemble, (int)tile->clock.beat[LF_BEAT_OUTPUT], count, LF_BLOCK, values);
}

static void Look(void *context, const LfTile *tile)
{
  LfCensus *census = context;
  const LfTrialPlan *plan = census->plan;

  LfColumnsLook(&census->columns, tile);
  for (int m = 0; m < plan->measures; m++) {
    const int formula = plan->measure[m].formula;
    if (formula == LF_BOLD_SIGNAL && !census->columns.bold_is_fresh) continue;
    LfGaugeLook(&census->gauge[m], tile, LfColumnsFormula(&census->columns, formula),
                tile->trial[0] ? NULL : &census->switches[m]);
  }
  if (tile->clock.on_beat[LF_BEAT_OUTPUT] && !tile->past_jump) AddToEnsemble(census, tile);
  if (census->logbook.recorder) LfLogbookLook(&census->logbook, tile);
  LfSketchLook(&census->sketch, tile, census->columns.row);
}

static void CountDecision(LfCensus *census, const LfFate *fate)
{
  const LfTimetable *table = &census->plan->protocol.table;
  const double time = fate->time - table->begin;
  const double half = ceil(2 * time / table->interval[LF_BEAT_OUTPUT] - 1e-9);

  LfCensusArrivals(census, fate->first)[(int)PetscClipInterval(half, 0, 2 * (census->plan->times - 1))]++;
  LfHistogramAdd(&census->histogram[fate->first], time);
  LfSumAdd(&census->totals.last[fate->latest], 1);
  LfSumAdd(&census->totals.left[fate->first], fate->latest != fate->first);
}

static void CountBits(uint64_t bits, LfSum *sums)
{
  for (; bits; bits &= bits - 1) LfSumAdd(&sums[__builtin_ctzll(bits)], 1);
}

static void CountTouches(const LfFate *fate, LfTotals *totals)
{
  CountBits(fate->touched.walls, totals->at_wall);
  CountBits(fate->touched.borders, totals->at_border);
  if (fate->touched.undefined && !fate->diverged) LfSumAdd(&totals->undefined, 1);
}

static void Bury(void *context, const LfTile *tile, int lane)
{
  LfCensus *census = context;
  LfTotals *totals = &census->totals;
  const LfFate *fate = &tile->fate[lane];

  LfTallyAdd(&totals->outcomes,
             fate->first >= 0 ? fate->first
             : fate->diverged ? LF_DIVERGED
                              : LF_UNDECIDED,
             fate->time);
  if (fate->first >= 0) CountDecision(census, fate);
  CountTouches(fate, totals);
  if (tile->protocol->carry_on) {
    LfSampleAdd(&totals->changes, fate->changes);
    LfSumAdd(&totals->changed, fate->changes > 0);
    LfSumAdd(&totals->diverged_later, fate->diverged && fate->first >= 0);
  }
  for (int m = 0; m < census->plan->measures && !fate->diverged; m++) {
    double time;
    const double value = LfGaugeRead(&census->gauge[m], tile, lane, &time);
    if (isfinite(value)) LfSampleAdd(&totals->value[m], value);
    if (isfinite(value) && isfinite(time)) LfSampleAdd(&totals->time[m], time);
  }
}

static void Close(void *context, const LfTile *tile)
{
  LfCensus *census = context;
  if (census->logbook.recorder) LfLogbookClose(&census->logbook, tile);
}

static PetscErrorCode Prepare(LfCensus *census, LfBatch **batch)
{
  const LfTrialPlan *plan = census->plan;
  const LfTimetable *table = &plan->protocol.table;
  const int chunk = ChunkSize(plan->trials), width = PetscMin(chunk, LF_BLOCK);
  LfArena *arena = &census->arena;

  PetscCall(LfColumnsCreate(plan, width, &census->columns));
  PetscCall(LfEnsembleCreate(plan->model, plan->times, LfPlanColumns(plan), plan->protocol.origin.x, arena,
                             &census->ensemble));
  PetscCall(LfAllocate(arena, 2 * plan->times * plan->targets.count, &census->arrivals));
  PetscCall(LfAllocate(arena, plan->targets.count, &census->histogram));
  for (int t = 0; t < plan->targets.count; t++) census->histogram[t].longest = table->end - table->begin;
  PetscCall(LfSketchCreate(LfPlanColumns(plan), arena, &census->sketch));
  PetscCall(LfAllocate(arena, plan->measures, &census->gauge));
  for (int m = 0; m < plan->measures; m++) census->gauge[m].measure = plan->measure[m].measure;
  if (census->logbook.recorder) PetscCall(LfLogbookCreate(&census->columns, width, arena, &census->logbook));
  const bool keeps_lanes = plan->measures || census->logbook.recorder;
  return LfBatchCreate(&plan->protocol, (LfWatcher){census, Look, Bury, keeps_lanes ? Close : NULL}, chunk, arena,
                       batch);
}

static PetscErrorCode Combine(LfCensus *census)
{
  const LfTrialPlan *plan = census->plan;
  MPI_Comm comm = plan->model->comm;

  PetscCall(LfSumReduce(comm, sizeof census->totals, &census->totals));
  PetscCall(LfEnsembleReduce(comm, &census->ensemble));
  PetscCall(LfReduce(comm, MPI_SUM, 2 * plan->times * plan->targets.count, census->arrivals));
  for (int t = 0; t < plan->targets.count; t++)
    PetscCall(LfReduce(comm, MPI_SUM, LfLength(census->histogram[t].count), census->histogram[t].count));
  PetscCallMPI(MPI_Bcast(census->switches, sizeof census->switches, MPI_BYTE, 0, comm));
  return LfSketchBroadcast(comm, &census->sketch);
}

PetscErrorCode LfCensusTake(const LfTrialPlan *plan, LfRecorder recorder, LfCensus *census)
{
  const int64_t chunk = ChunkSize(plan->trials);
  LfBatch *batch;
  int rank, ranks;

  census->plan = plan, census->logbook.recorder = recorder;
  PetscCallMPI(MPI_Comm_rank(plan->model->comm, &rank));
  PetscCallMPI(MPI_Comm_size(plan->model->comm, &ranks));
  PetscCall(Prepare(census, &batch));
  for (int64_t first = rank * chunk; first < plan->trials && !census->logbook.failed; first += ranks * chunk) {
    LfMessage progress = {0};
    LfAppend(&progress, "trial %lld of %d", (long long)first, plan->trials);
    LfStudyShowProgress(plan->study, progress.text);
    LfSumAdd(&census->totals.steps, LfBatchRun(batch, (uint32_t)first, (int)PetscMin(chunk, plan->trials - first)));
  }
  LfStudyShowProgress(plan->study, "");
  PetscCall(LfModelAgree(plan->model, PETSC_SUCCESS));
  return Combine(census);
}

void LfCensusRelease(LfCensus *census)
{
  LfColumnsRelease(&census->columns);
  LfArenaRelease(&census->arena);
}
