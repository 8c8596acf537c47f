#include "solvers/cycles/loop.h"

#include "models/periodic.h"

enum { DEGREE = LF_LOOP_DEGREE, NODES = DEGREE + 1, PROJECTION_STEPS = 5 };

static bool Allocate(int dim, int intervals, LfArena *arena, LfLoop *loop)
{
  loop->dim = dim;
  loop->intervals = intervals;
  loop->mesh = LfArenaTake(arena, (size_t)intervals + 1, sizeof(double));
  loop->x = LfArenaTake(arena, (size_t)LfLoopNodes(loop) * dim, sizeof(double));
  return loop->mesh && loop->x;
}

bool LfLoopCreate(int dim, int intervals, LfLoop *loop)
{
  LfLoopRelease(loop);
  return Allocate(dim, intervals, &loop->arena, loop);
}

static void CopyNumbers(const LfLoop *loop, LfLoop *copy)
{
  memcpy(copy->mesh, loop->mesh, sizeof(double) * (loop->intervals + 1));
  memcpy(copy->x, loop->x, sizeof(double) * LfLoopNodes(loop) * loop->dim);
  copy->ln_period = loop->ln_period;
  copy->parameter = loop->parameter;
}

bool LfLoopCopy(const LfLoop *loop, LfLoop *copy)
{
  if (loop == copy) return true;
  if (!LfLoopCreate(loop->dim, loop->intervals, copy)) return false;
  CopyNumbers(loop, copy);
  return true;
}

PetscErrorCode LfLoopKeep(const LfLoop *loop, LfArena *arena, LfLoop *kept)
{
  *kept = (LfLoop){0};
  if (loop->intervals && Allocate(loop->dim, loop->intervals, arena, kept)) CopyNumbers(loop, kept);
  return LfArenaCheck(arena);
}

void LfLoopRelease(LfLoop *loop)
{
  LfArenaRelease(&loop->arena);
  *loop = (LfLoop){0};
}

void LfLoopSwap(LfLoop *a, LfLoop *b)
{
  const LfLoop first = *a;

  *a = *b;
  *b = first;
}

double LfLoopPlace(const LfLoop *loop, double node)
{
  const int j = PetscClipInterval((int)(node / DEGREE), 0, loop->intervals - 1);
  return loop->mesh[j] + (node / DEGREE - j) * (loop->mesh[j + 1] - loop->mesh[j]);
}

void LfLoopBasis(double share, double value[NODES], double slope[NODES])
{
  static const double inverse_denominator[NODES] = {1.0 / 24, -1.0 / 6, 1.0 / 4, -1.0 / 6, 1.0 / 24};

  for (int i = 0; i < NODES; i++) {
    double product = inverse_denominator[i], derivative = 0;
    for (int k = 0; k < NODES; k++) {
      if (k == i) continue;
      derivative = derivative * (DEGREE * share - k) + DEGREE * product;
      product *= DEGREE * share - k;
    }
    value[i] = product;
    slope[i] = derivative;
  }
}

/* Differences from the first node keep the digits of a small loop far from 0. */
void LfLoopWithin(const LfLoop *loop, int interval, double share, double *x, double *slope)
{
  const double *first = LfLoopNode(loop, interval * DEGREE);
  const double per_width = 1 / (loop->mesh[interval + 1] - loop->mesh[interval]);
  double weight[NODES], slope_weight[NODES];

  LfLoopBasis(share, weight, slope_weight);
  for (int d = 0; d < loop->dim; d++) {
    double value = 0, derivative = 0;
    for (int i = 1; i < NODES; i++) {
      const double rise = first[i * loop->dim + d] - first[d];
      value += weight[i] * rise;
      derivative += slope_weight[i] * rise;
    }
    x[d] = first[d] + value;
    if (slope) slope[d] = derivative * per_width;
  }
}

void LfLoopAt(const LfLoop *loop, double s, double *x, double *slope)
{
  const double rounds = floor(s), within = s - rounds;
  const int j = PetscClipInterval(LfCountUpTo(loop->intervals, loop->mesh, within) - 1, 0, loop->intervals - 1);

  LfLoopWithin(loop, j, (within - loop->mesh[j]) / (loop->mesh[j + 1] - loop->mesh[j]), x, slope);
  for (int d = 0; d < loop->dim && rounds != 0; d++) x[d] += rounds * LfLoopShift(loop, d);
}

void LfLoopBounds(const LfLoop *loop, double *lo, double *hi)
{
  for (int d = 0; d < loop->dim; d++) {
    lo[d] = hi[d] = loop->x[d];
    for (int k = 1; k < LfLoopNodes(loop); k++) LfWiden(LfLoopNode(loop, k)[d], &lo[d], &hi[d]);
  }
}

/* Where the slope changes its sign, beside the best node. */
double LfLoopExtremum(const LfLoop *loop, int d, int sign)
{
  const int last = LfLoopNodes(loop) - 1;
  double x[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES];
  int best = 0;

  for (int k = 1; k < last; k++)
    if (sign * LfLoopNode(loop, k)[d] > sign * LfLoopNode(loop, best)[d]) best = k;
  double before = best ? LfLoopPlace(loop, best - 1) : LfLoopPlace(loop, last - 1) - 1;
  double after = LfLoopPlace(loop, best + 1);
  for (int halvings = 0; halvings < 45; halvings++) {
    LfLoopAt(loop, (before + after) / 2, x, slope);
    *(sign * slope[d] > 0 ? &before : &after) = (before + after) / 2;
  }
  return before;
}

void LfLoopExtremes(LfModel model, const LfLoop *loop, double *lowest, double *highest)
{
  double x[LF_MAX_VARIABLES];

  for (int d = 0; d < loop->dim; d++) {
    LfLoopAt(loop, LfLoopExtremum(loop, d, -1), x, NULL);
    lowest[d] = x[d];
    LfLoopAt(loop, LfLoopExtremum(loop, d, 1), x, NULL);
    const double middle = (lowest[d] + x[d]) / 2, whole_periods = LfModelWrap(model, d, middle) - middle;
    const bool turns = LfLoopTurns(model, loop, d);
    lowest[d] = turns ? model->lo[d] : lowest[d] + whole_periods;
    highest[d] = turns ? model->hi[d] : x[d] + whole_periods;
  }
}

void LfLoopAdd(LfLoop *loop, double factor, const LfLoop *other)
{
  for (int i = 0; i < LfLoopNodes(loop) * loop->dim; i++) loop->x[i] += factor * other->x[i];
  loop->ln_period += factor * other->ln_period;
  loop->parameter += factor * other->parameter;
}

void LfLoopScale(LfLoop *loop, double factor)
{
  for (int i = 0; i < LfLoopNodes(loop) * loop->dim; i++) loop->x[i] *= factor;
  loop->ln_period *= factor;
  loop->parameter *= factor;
}

/* Fills a loop that has only its mesh with so many rounds of another, and moves it to `result`. */
static bool Sample(const LfLoop *loop, double rounds, LfLoop *fresh, LfLoop *result)
{
  const int last = LfLoopNodes(fresh) - 1;

  for (int k = 0; k < last; k++) LfLoopAt(loop, rounds * LfLoopPlace(fresh, k), LfLoopNode(fresh, k), NULL);
  for (int d = 0; d < loop->dim; d++) LfLoopNode(fresh, last)[d] = fresh->x[d] + rounds * LfLoopShift(loop, d);
  fresh->ln_period = loop->ln_period + log(rounds);
  fresh->parameter = loop->parameter;
  LfLoopSwap(fresh, result);
  return true;
}

bool LfLoopResample(const LfLoop *loop, const LfLoop *like, LfLoop *resampled)
{
  LfScoped(LfLoopRelease) LfLoop fresh = {0};
  return LfLoopCopy(like, &fresh) && Sample(loop, 1, &fresh, resampled);
}

bool LfLoopHalve(const LfLoop *loop, LfLoop *finer)
{
  LfScoped(LfLoopRelease) LfLoop fresh = {0};

  if (!LfLoopCreate(loop->dim, 2 * loop->intervals, &fresh)) return false;
  for (int j = 0; j <= fresh.intervals; j++) fresh.mesh[j] = LfLoopPlace(loop, j * DEGREE / 2.0);
  return Sample(loop, 1, &fresh, finer);
}

bool LfLoopDouble(const LfLoop *loop, LfLoop *doubled)
{
  LfScoped(LfLoopRelease) LfLoop fresh = {0};

  if (!LfLoopCreate(loop->dim, 2 * loop->intervals, &fresh)) return false;
  for (int j = 0; j <= loop->intervals; j++) {
    fresh.mesh[j] = loop->mesh[j] / 2;
    fresh.mesh[loop->intervals + j] = (1 + loop->mesh[j]) / 2;
  }
  return Sample(loop, 2, &fresh, doubled);
}

bool LfLoopFirstRound(const LfLoop *loop, int rounds, LfLoop *first)
{
  LfScoped(LfLoopRelease) LfLoop fresh = {0};
  const int intervals = PetscMax(LfCountUpTo(loop->intervals, loop->mesh, 1.0 / rounds) - 1, 1);

  if (!LfLoopCreate(loop->dim, intervals, &fresh)) return false;
  for (int j = 0; j <= intervals; j++) fresh.mesh[j] = j < intervals ? rounds * loop->mesh[j] : 1;
  return Sample(loop, 1.0 / rounds, &fresh, first);
}

/* A point, in a metric. */
typedef struct {
  const LfLoop *loop;
  const double *x;
  double per_unit[LF_MAX_VARIABLES];
  double period[LF_MAX_VARIABLES]; /* zero for a variable that has none */
} Projection;

/* Returns the square of the distance from the point to a place, and gives the multiple of a direction by which the
   place must move to come nearest. */
static inline double Project(const Projection *projection, const double *place, const double *direction,
                             double *multiple, double *speed_squared)
{
  double square = 0, along = 0, speed = DBL_MIN;

  for (int d = 0; d < projection->loop->dim; d++) {
    const double raw = projection->x[d] - place[d], period = projection->period[d];
    const double offset = (period > 0 ? raw - period * nearbyint(raw / period) : raw) * projection->per_unit[d];
    const double step = direction[d] * projection->per_unit[d];
    square += offset * offset;
    along += offset * step;
    speed += step * step;
  }
  *multiple = along / speed;
  *speed_squared = speed;
  return square;
}

/* On the polygon of the nodes; the number of a node, with a fraction. */
static double NearestOnPolygon(const Projection *projection)
{
  const LfLoop *loop = projection->loop;
  double least = INFINITY, nearest = 0, chord[LF_MAX_VARIABLES], multiple, length_squared;

  for (int k = 0; k < LfLoopNodes(loop) - 1; k++) {
    const double *node = LfLoopNode(loop, k);
    for (int d = 0; d < loop->dim; d++) chord[d] = node[loop->dim + d] - node[d];
    const double from_node = Project(projection, node, chord, &multiple, &length_squared);
    const double share = PetscClipInterval(multiple, 0, 1);
    const double square = from_node - share * (2 * multiple - share) * length_squared;
    nearest = square < least ? k + share : nearest;
    least = PetscMin(square, least);
  }
  return nearest;
}

/* By the method of Gauss and Newton, for as long as that comes nearer. */
double LfLoopNearest(const LfLoop *loop, LfModel model, const double *unit, const double *x, double *nearest)
{
  Projection projection;
  double least = INFINITY, place[LF_MAX_VARIABLES], slope[LF_MAX_VARIABLES], step = INFINITY, speed_squared;

  projection.loop = loop;
  projection.x = x;
  for (int d = 0; d < loop->dim; d++) {
    projection.per_unit[d] = 1 / unit[d];
    projection.period[d] = model->periodic[d] ? model->hi[d] - model->lo[d] : 0;
  }
  double s = LfLoopPlace(loop, NearestOnPolygon(&projection));
  for (int steps = 0; steps < PROJECTION_STEPS; steps++) {
    LfLoopAt(loop, s, place, slope);
    const double square = Project(&projection, place, slope, &step, &speed_squared);
    if (steps && !(square < least)) break;
    least = square;
    if (nearest) memcpy(nearest, place, sizeof(double) * loop->dim);
    if (!(step * step * speed_squared > 1e-10 * square)) break;
    s += PetscClipInterval(step, -0.1, 0.1);
  }
  return sqrt(least);
}
