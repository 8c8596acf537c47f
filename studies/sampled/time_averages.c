#include "studies/sampled/time_averages.h"

#include "support/phase.h"

/* A look is taken every so many of the plan's steps, and one in so many of those counts as a visit. */
enum { EVERY = 4 };

enum { WHOLE, FIRST_HALF, SECOND_HALF, WINDOWS };

/* For each trial of a batch, the weighted sums of the offsets from the start, and of their products. */
typedef struct {
  double weight, sum[LF_MOMENTS][LF_BLOCK];
} Window;

typedef struct {
  const LfTrialPlan *plan;
  const LfVisitCounts *visits;
  Window window[WINDOWS];
  LfEventTally *events; /* NULL without resets */
  LfGrid visited;
  bool diverged;
} Watch;

LF_VECTORISED static void AddToWindow(int dim, const LfRow *x, const double *origin, double weight, Window *window)
{
  window->weight += weight;
  for (int a = 0; a < dim; a++) {
    for (int lane = 0; lane < LF_BLOCK; lane++) window->sum[a][lane] += weight * (x[a][lane] - origin[a]);
    for (int b = 0; b <= a; b++)
      for (int lane = 0; lane < LF_BLOCK; lane++)
        window->sum[LF_MAX_DIM * (a + 1) + b][lane] += weight * (x[a][lane] - origin[a]) * (x[b][lane] - origin[b]);
  }
}

static void CountVisits(Watch *watch, const LfTile *tile, double weight)
{
  const LfGrid *grid = &watch->visits->grid;

  for (int lane = 0; lane < tile->count; lane++) {
    ptrdiff_t cell = 0;
    for (int d = grid->dim - 1; d >= 0 && cell >= 0; d--) {
      const double place = (tile->x[d][lane] - grid->lo[d]) / (grid->hi[d] - grid->lo[d]);
      cell = place >= 0 && place < 1 ? cell * grid->cells[d] + (int)(place * grid->cells[d]) : -1;
    }
    if (cell >= 0) watch->visits->count[cell] += weight;
  }
}

static void Look(void *context, const LfTile *tile)
{
  Watch *watch = context;
  const double share = LfWindowPlace(tile->clock.time / tile->protocol->table.end);
  const int dim = tile->system->dim;

  if (tile->clock.steps % EVERY || share <= 0) return;
  AddToWindow(dim, tile->x, tile->protocol->origin.x, LfHann(share), &watch->window[WHOLE]);
  AddToWindow(dim, tile->x, tile->protocol->origin.x, LfHann(2 * share),
              &watch->window[share < 0.5 ? FIRST_HALF : SECOND_HALF]);
  if (tile->clock.steps / EVERY % EVERY) return;
  if (watch->visits) CountVisits(watch, tile, LfHann(share));
  for (int lane = 0; lane < tile->count && !watch->visits; lane++)
    for (int d = 0; d < dim; d++) LfWiden(tile->x[d][lane], &watch->visited.lo[d], &watch->visited.hi[d]);
}

static void NoteEnd(void *context, const LfTile *tile, int lane)
{
  Watch *watch = context;

  watch->diverged |= tile->fate[lane].diverged;
  if (watch->events) LfEventTallyEndTrial(watch->events, lane, tile->fate[lane].diverged);
}

static void NoteEvent(void *context, const LfResetEvent *event)
{
  LfEventTallyAdd(((Watch *)context)->events, event);
}

/* Its presence keeps each trial in its lane. */
static void KeepLanes(void *context, const LfTile *tile)
{
  (void)context, (void)tile;
}

/* Each trial's raw moments: `raw` has them by window, by moment and by trial. */
static void StoreBatch(const Watch *watch, int first, int trials, double *raw)
{
  for (int w = 0; w < WINDOWS; w++)
    for (int m = 0; m < LF_MOMENTS; m++)
      for (int lane = 0; lane < LF_BLOCK; lane++)
        raw[((ptrdiff_t)w * LF_MOMENTS + m) * trials + first + lane] =
            watch->window[w].sum[m][lane] / watch->window[w].weight;
}

static double MeanOf(int count, const double *values)
{
  double sum = 0;
  for (int i = 0; i < count; i++) sum += values[i];
  return sum / count;
}

/* A mean or a covariance, and its standard error. A trial's covariance is about the mean of all. */
static LfEstimate ReadMoment(const double *raw, ptrdiff_t trials, int moment)
{
  const int row = moment / LF_MAX_DIM - 1, a = PetscMax(row, moment % LF_MAX_DIM),
            b = PetscMin(row, moment % LF_MAX_DIM);
  const double *along_a = raw + a * trials, *along_b = raw + PetscMax(b, 0) * trials;
  const double *product = raw + (LF_MAX_DIM * (a + 1) + b) * trials;
  const double mean_a = MeanOf((int)trials, along_a), mean_b = MeanOf((int)trials, along_b);
  const double value = row < 0 ? mean_a : MeanOf((int)trials, product) - mean_a * mean_b;
  double square = 0;

  for (int i = 0; i < trials; i++)
    square += PetscSqr(
        (row < 0 ? along_a[i] : product[i] - along_a[i] * mean_b - along_b[i] * mean_a + mean_a * mean_b) - value);
  return (LfEstimate){value, sqrt(square / (double)(trials * (trials - 1)))};
}

static void ReadMoments(const LfTrialPlan *plan, const double *raw, LfTimeAverages *averages)
{
  const ptrdiff_t trials = plan->trials, window = LF_MOMENTS * trials;

  for (int m = 0; m < LF_MOMENTS; m++) {
    const LfEstimate whole = ReadMoment(raw, trials, m);
    averages->value[m] = whole.value + (m < LF_MAX_DIM ? plan->protocol.origin.x[m] : 0);
    averages->scatter[m] = whole.error;
    averages->drift[m] = ReadMoment(raw + SECOND_HALF * window, trials, m).value -
                         ReadMoment(raw + FIRST_HALF * window, trials, m).value;
  }
}

static PetscErrorCode ReadEvents(LfEventTally *tally, LfTimeAverages *averages)
{
  PetscCall(LfEventTallyCombine(tally));
  const LfEventRates rates = LfEventTallyRead(tally);
  for (int m = LF_AVERAGE_RATE; m < LF_AVERAGES; m++) {
    const LfEstimate number = m == LF_AVERAGE_RATE ? rates.rate
                              : m == LF_AVERAGE_CV ? rates.cv
                                                   : rates.line_rate[m - LF_AVERAGE_LINES];
    averages->value[m] = number.value;
    averages->scatter[m] = number.error;
  }
  averages->drift[LF_AVERAGE_RATE] = rates.trend.value;
  return PETSC_SUCCESS;
}

static PetscErrorCode Combine(const Watch *watch, double *raw, LfTimeAverages *averages)
{
  MPI_Comm comm = watch->plan->model->comm;
  double diverged = watch->diverged;

  *averages = (LfTimeAverages){.visited = watch->visited};
  PetscCall(LfModelAgree(watch->plan->model, PETSC_SUCCESS));
  PetscCall(LfReduce(comm, MPI_SUM, WINDOWS * LF_MOMENTS * watch->plan->trials, raw));
  PetscCall(LfReduce(comm, MPI_MIN, LF_MAX_DIM, averages->visited.lo));
  PetscCall(LfReduce(comm, MPI_MAX, LF_MAX_DIM, averages->visited.hi));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &diverged));
  averages->diverged = diverged > 0;
  ReadMoments(watch->plan, raw, averages);
  if (watch->events) PetscCall(ReadEvents(watch->events, averages));
  return watch->visits ? LfReduce(comm, MPI_SUM, (int)LfGridSize(&watch->visits->grid), watch->visits->count)
                       : PETSC_SUCCESS;
}

PetscErrorCode LfAverageOverTime(const LfTrialPlan *plan, const LfVisitCounts *visits, LfTimeAverages *averages)
{
  LfDuring(LF_PHASE_TRIALS);
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = plan->model->comm;
  double *raw = LfArenaTake(&arena, (size_t)WINDOWS * LF_MOMENTS * plan->trials, sizeof(double));
  LfBatch *batch;
  Watch *watch;

  PetscCall(LfAllocateAll(comm, &arena, 1, &watch));
  *watch = (Watch){plan, visits, .visited = LfGridEmpty(plan->model->dim)};
  if (plan->system.resets.count) PetscCall(LfEventTallyCreate(plan, &arena, &watch->events));
  PetscCall(LfBatchCreate(&plan->protocol, (LfWatcher){watch, Look, NoteEnd, KeepLanes, NoteEvent}, LF_BLOCK, &arena,
                          &batch));
  for (int first = LfRank(comm) * LF_BLOCK; first < plan->trials; first += LfRanks(comm) * LF_BLOCK) {
    memset(watch->window, 0, sizeof watch->window);
    (void)LfBatchRun(batch, (uint32_t)first, LF_BLOCK);
    StoreBatch(watch, first, plan->trials, raw);
  }
  return Combine(watch, raw, averages);
}
