/* Mean first-passage times between cores: T = (all the time spent waiting) / (the waits that ended), the
   maximum-likelihood estimate for exponential waits of which some are censored. Averaging only the waits that ended
   would favour the short ones, by much if the trials are short. */
#include "postproc/estimators/transitions.h"

enum { NO_CORE = LF_MAX_DATA_BASINS };

static int CoreAt(const LfVisits *visits, int dim, const double *x)
{
  for (int c = 0; c < visits->cores; c++) {
    double squares = 0;
    for (int d = 0; d < dim; d++) squares += PetscSqr((x[d] - visits->core[c].centre[d]) / visits->core[c].radius[d]);
    if (squares <= 1) return c;
  }
  return NO_CORE;
}

/* The sign with which a step crosses the ray from the centre along the first variable. */
static int Turn(const double *centre, const LfSeries *series, int64_t i)
{
  const double *a = LfSeriesAt(series, i);
  double b[] = {a[series->dim], a[series->dim + 1]};

  for (int d = 0; d < 2; d++)
    if (series->period[d] > 0) b[d] = a[d] + LfSeriesStep(series, i, d);
  const int rise = (b[1] > centre[1]) - (a[1] > centre[1]);
  return rise && a[0] + (b[0] - a[0]) * (centre[1] - a[1]) / (b[1] - a[1]) > centre[0] ? rise : 0;
}

enum { IN_ANY, IN_STATE, EXITS, TURNS, STATE_WIDTH };

static void StateStatistic(const void *context, const double *sums, double *values)
{
  (void)context;
  values[0] = sums[IN_STATE] / sums[IN_ANY];
  values[1] = sums[IN_STATE] / sums[EXITS];
  values[2] = sums[TURNS] / sums[IN_STATE];
  values[3] = sums[EXITS];
}

static PetscErrorCode MeasureState(const LfSeries *series, int blocks, const unsigned char *inside, int c,
                                   LfVisits *visits)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfCore *core = &visits->core[c];
  LfEstimate estimates[4];
  LfBlockSums block_sums;

  PetscCall(LfBlockSumsCreate(STATE_WIDTH, &arena, &block_sums));
  for (const int64_t *piece = series->offset; piece < series->offset + series->pieces; piece++) {
    int state = visits->cores == 1 ? c : NO_CORE;
    for (int64_t i = piece[0]; i + 1 < piece[1]; i++) {
      if (inside[i] != NO_CORE) state = inside[i];
      if (state == NO_CORE) continue;
      double *row = LfBlockSumsRowOf(&block_sums, series, i);
      row[IN_ANY] += series->interval;
      if (state != c) continue;
      row[IN_STATE] += series->interval;
      row[EXITS] += inside[i + 1] != NO_CORE && inside[i + 1] != c;
      if (series->dim > 1) row[TURNS] += Turn(core->centre, series, i);
    }
  }
  PetscCall(LfBootstrap(blocks, &block_sums, StateStatistic, NULL, LfLength(estimates), estimates));
  core->occupancy = estimates[0];
  core->dwell = estimates[1];
  core->exits = estimates[3].value;
  core->circulation = series->dim > 1 ? estimates[2] : LF_UNKNOWN;
  return PETSC_SUCCESS;
}

/* The columns for one way between two cores. The statistic has the same layout, and then the round trip's. */
enum {
  COUNT,
  DIRECT,
  WAITING,
  TRANSIT,
  PATH,
  ONE_WAY = PATH + LF_PATH_POINTS * LF_MAX_DIM,
  LOOP_AREA = 2 * ONE_WAY,
  ROUND_TRIP,
  SQUARED_GAP,
  GAP,
  PAIR_VALUES = GAP + LF_PATH_POINTS * LF_MAX_DIM
};

/* Lengths are measured in a core's radii, which makes them independent of the variables' units. */
static double StepLength(const LfSeries *series, const double *scale, int64_t i)
{
  double squares = 0;

  for (int d = 0; d < series->dim; d++) squares += PetscSqr(LfSeriesStep(series, i, d) / scale[d]);
  return sqrt(squares);
}

static void AddPath(const LfSeries *series, const double *scale, int64_t first, int64_t last, double *sums)
{
  double length = 0, behind = 0;
  int64_t i = first;

  for (int64_t k = first; k < last; k++) length += StepLength(series, scale, k);
  for (int point = 0; point < LF_PATH_POINTS; point++) {
    const double wanted = length * point / (LF_PATH_POINTS - 1);
    while (i + 1 < last && behind + StepLength(series, scale, i) <= wanted) behind += StepLength(series, scale, i++);
    const double part = (wanted - behind) / StepLength(series, scale, i);
    for (int d = 0; d < series->dim; d++)
      sums[point * series->dim + d] += LfSeriesAt(series, first)[d] + LfSeriesChange(series, first, i - first, d) +
                                       part * LfSeriesStep(series, i, d);
  }
}

static void FollowPiece(const LfSeries *series, const int64_t *piece, const unsigned char *inside, const int *pair,
                        const double *scale, const LfBlockSums *block_sums)
{
  ptrdiff_t way = -1; /* which of the two cores was met last */
  int64_t left = 0;
  bool direct = true;

  for (int64_t i = piece[0]; i < piece[1]; i++) {
    double *sums = way < 0 ? NULL : LfBlockSumsRowOf(block_sums, series, i) + way * ONE_WAY;
    if (sums) sums[WAITING] += series->interval;
    if (inside[i] != pair[0] && inside[i] != pair[1]) {
      direct &= inside[i] == NO_CORE;
      continue;
    }
    if (sums && inside[i] != pair[way]) {
      sums[COUNT]++;
      sums[DIRECT] += direct;
      sums[TRANSIT] += (double)(i - left) * series->interval;
      AddPath(series, scale, left, i, sums + PATH);
    }
    way = inside[i] == pair[1];
    left = i;
    direct = true;
  }
}

static void MeasureGap(int dim, double *values)
{
  const double *there = values + PATH, *back = there + ONE_WAY;

  memset(values + SQUARED_GAP, 0, sizeof(double) * (PAIR_VALUES - SQUARED_GAP));
  for (int k = 0; k < LF_PATH_POINTS * dim; k++) {
    values[GAP + k] = there[k] - back[(LF_PATH_POINTS - 1 - k / dim) * dim + k % dim];
    values[SQUARED_GAP] += PetscSqr(values[GAP + k]) / LF_PATH_POINTS;
  }
}

static void PairStatistic(const void *context, const double *sums, double *values)
{
  const ptrdiff_t dim = *(const int *)context;
  const double *origin = values + PATH, *before = origin;

  for (int k = 0; k < 2 * ONE_WAY; k++) values[k] = k % ONE_WAY < WAITING ? sums[k] : sums[k] / sums[k - k % ONE_WAY];
  MeasureGap((int)dim, values);
  values[ROUND_TRIP] = values[WAITING] + values[ONE_WAY + WAITING];
  values[LOOP_AREA] = dim > 1 ? 0 : NAN;
  for (ptrdiff_t k = 1; k < 2L * LF_PATH_POINTS; k++) {
    const double *x = origin + k / LF_PATH_POINTS * ONE_WAY + k % LF_PATH_POINTS * dim;
    values[LOOP_AREA] +=
        ((before[0] - origin[0]) * (x[1] - origin[1]) - (before[1] - origin[1]) * (x[0] - origin[0])) / 2;
    before = x;
  }
}

static PetscErrorCode MeasurePair(const LfSeries *series, int blocks, const unsigned char *inside, const int *pair,
                                  LfVisits *visits)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEstimate estimates[PAIR_VALUES];
  LfBlockSums block_sums;

  PetscCall(LfBlockSumsCreate(2 * ONE_WAY, &arena, &block_sums));
  for (int64_t p = 0; p < series->pieces; p++)
    FollowPiece(series, series->offset + p, inside, pair, visits->core[0].radius, &block_sums);
  PetscCall(LfBootstrap(blocks, &block_sums, PairStatistic, &series->dim, LfLength(estimates), estimates));
  /* Noise alone would part two mean paths. */
  for (int k = GAP; k < PAIR_VALUES; k++) estimates[SQUARED_GAP].value -= PetscSqr(estimates[k].error) / LF_PATH_POINTS;
  for (ptrdiff_t way = 0; way < 2; way++) {
    const LfEstimate *one = estimates + way * ONE_WAY;
    LfTransition *transition = &visits->transition[visits->transitions++];
    *transition = (LfTransition){pair[way],
                                 pair[!way],
                                 one[COUNT].value,
                                 one[DIRECT].value,
                                 one[WAITING],
                                 one[TRANSIT],
                                 .loop_area = estimates[LOOP_AREA],
                                 estimates[ROUND_TRIP],
                                 estimates[SQUARED_GAP]};
    memcpy(transition->path, one + PATH, sizeof transition->path);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureVisits(const LfSeries *series, int blocks, LfArena *arena, LfVisits *visits)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  unsigned char *inside;

  PetscCall(LfAllocate(arena, visits->cores * visits->cores, &visits->transition));
  PetscCall(LfAllocate(&scratch, series->samples, &inside));
  for (int64_t i = 0; i < series->samples; i++)
    inside[i] = (unsigned char)CoreAt(visits, series->dim, LfSeriesAt(series, i));
  for (int a = 0; a < visits->cores; a++) {
    PetscCall(MeasureState(series, blocks, inside, a, visits));
    for (int b = a + 1; b < visits->cores; b++) PetscCall(MeasurePair(series, blocks, inside, (int[]){a, b}, visits));
  }
  return PETSC_SUCCESS;
}
