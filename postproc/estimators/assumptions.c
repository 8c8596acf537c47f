/* Errors of measurement show in the covariance of successive increments, and jumps by Barndorff-Nielsen and
   Shephard's bipower variation. Both allow for noise that depends on the state.
   A fault is named if it is beyond chance and also large enough to matter. */
#include "postproc/estimators/assumptions.h"

static const double SIGMAS = 4, LEAST_ERROR_CORRELATION = 0.01, LEAST_SMOOTH_CORRELATION = 0.05,
                    LEAST_JUMP_SHARE = 0.05;

/* Shares of the range: a longer step crosses it, and one between the two is neither short nor a crossing. */
static const double CROSSING = 0.7, SHORT = 0.3;

LfWrapping LfFindWrapping(const LfSeries *series, int d)
{
  enum { FEWEST_AT_EACH_END = 10 };
  LfWrapping wrapping = {.lo = INFINITY, .hi = -INFINITY};
  double squares = 0, squares_round = 0;
  int64_t steps = 0, middling = 0, low = 0, high = 0;

  for (int64_t i = 0; i < series->samples; i++) LfWiden(LfSeriesAt(series, i)[d], &wrapping.lo, &wrapping.hi);
  const double range = wrapping.hi - wrapping.lo;
  LfForEachStep (i, series, 1, 1) {
    const double x = LfSeriesAt(series, i)[d], length = fabs(LfSeriesAt(series, i + 1)[d] - x);
    low += x < wrapping.lo + SHORT * range;
    high += x > wrapping.hi - SHORT * range;
    if (length > CROSSING * range) {
      wrapping.crossings++;
      squares_round += PetscSqr(range - length);
    } else {
      steps++;
      middling += length > SHORT * range;
      squares += length * length;
    }
  }
  wrapping.like_angle = wrapping.crossings > 2 * middling && PetscMin(low, high) >= FEWEST_AT_EACH_END &&
                        squares_round * (double)steps < 9 * squares * (double)wrapping.crossings;
  return wrapping;
}

/* Sums over runs of four successive residuals a, b, c and d. */
typedef struct {
  double count, squares, products;
  double bipower, quadpower; /* |a b| and |a b c d| */
  double apart;              /* (a c)^2, which one wild sample does not enter twice */
} Powers;

static void AddRun(const double *r, Powers *sums)
{
  sums->count++;
  sums->squares += r[0] * r[0];
  sums->products += r[0] * r[1];
  sums->bipower += fabs(r[0] * r[1]);
  sums->quadpower += fabs(r[0] * r[1] * r[2] * r[3]);
  sums->apart += PetscSqr(r[0] * r[2]);
}

static void AddPiece(const LfIncrements *increments, const int64_t *piece, Powers *sums)
{
  enum { RUN = 4 };
  double latest[LF_MAX_DIM][RUN] = {0}, residual[LF_MAX_DIM] = {0};
  int64_t run = 0;

  for (int64_t i = piece[0]; i + increments->lag < piece[1]; i += increments->lag) {
    run = LfIncrementCounts(increments, i) ? run + 1 : 0;
    if (run) LfResidual(increments, i, residual);
    for (int d = 0; d < increments->series->dim && run; d++) {
      for (int k = RUN - 1; k > 0; k--) latest[d][k] = latest[d][k - 1];
      latest[d][0] = residual[d];
      if (run >= RUN) AddRun(latest[d], &sums[d]);
    }
  }
}

static LfMotion Judge(const Powers *sums, double lag, bool long_lag)
{
  const double correlation = sums->products / sums->squares, chance = SIGMAS * sqrt(sums->apart) / sums->squares;
  const double jump_share = 1 - M_PI_2 * sums->bipower / sums->squares;
  const double unevenness = fmax(sums->count * sums->quadpower / PetscSqr(sums->bipower), 1);
  const double jump_chance = SIGMAS * sqrt((M_PI_2 * M_PI_2 + M_PI - 5) * unevenness / sums->count);

  if (-correlation > LEAST_ERROR_CORRELATION + chance)
    return (LfMotion){LF_SEEN_WITH_ERROR, correlation, fmin(-2 * correlation, 1),
                      sqrt(-2 * lag * sums->products / sums->count)};
  if (!long_lag && jump_share > LEAST_JUMP_SHARE + jump_chance) return (LfMotion){LF_JUMPS, correlation, jump_share, 0};
  return (LfMotion){correlation > LEAST_SMOOTH_CORRELATION + chance ? LF_SMOOTH : LF_DIFFUSES, correlation, 0, 0};
}

void LfJudgeMotion(const LfIncrements *increments, bool long_lag, LfMotion *motion)
{
  const LfSeries *series = increments->series;
  Powers sums[LF_MAX_DIM] = {0};

  /* A mirror image is no new evidence. */
  for (const int64_t *piece = series->offset; *piece < series->recorded; piece++) AddPiece(increments, piece, sums);
  for (int d = 0; d < series->dim; d++)
    motion[d] = Judge(&sums[d], (double)increments->lag * series->interval, long_lag);
}
