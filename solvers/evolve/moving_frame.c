#include "solvers/evolve/moving_frame.h"

#include "support/dense.h"

enum { NODES = 3, MAX_POINTS = NODES * NODES * NODES, ENTRIES = LF_MAX_DIM * LF_MAX_DIM };

/* A model that needs more is too stiff, or too long, for these explicit steps. */
enum { MAX_PIECES = 40000 };

/* Gauss-Hermite's rule for the standard normal density. */
static const double NODE[] = {-1.7320508075688772, 0, 1.7320508075688772}, WEIGHT[] = {1.0 / 6, 2.0 / 3, 1.0 / 6};

/* Of `early`: where the pieces begin. */
static const double FIRST_AGE = 1e-6;

/* Of a variable's size: the step of the differences that give the drift's Jacobian at the start. */
static const double NUDGE = 1e-6;

/* The density is young while its age, times the drift's rate of stretching, is below this. */
static const double LITTLE_STRETCH = 0.5;

/* A direction with less than this share of the noise has none. */
static const double NO_NOISE = 1e-12;

/* The closure's right-hand side at one state. */
typedef struct {
  LfMoments rate;    /* of m and C */
  LfLinearMap slope; /* <F u^T> */
  LfLinearMap noise; /* <D> */
} Tendency;

static LfLinearMap Product(const LfLinearMap *a, const LfLinearMap *b)
{
  LfLinearMap product = {0};

  for (int i = 0; i < ENTRIES; i++)
    for (int k = 0; k < LF_MAX_DIM; k++)
      product.entry[i / LF_MAX_DIM][i % LF_MAX_DIM] += a->entry[i / LF_MAX_DIM][k] * b->entry[k][i % LF_MAX_DIM];
  return product;
}

static double Trace(const LfLinearMap *map)
{
  return map->entry[0][0] + map->entry[1][1] + map->entry[2][2];
}

/* a + share b */
static LfMoments Add(LfMoments a, double share, const LfMoments *b)
{
  for (int i = 0; i < LF_MAX_DIM; i++) {
    a.mean.x[i] += share * b->mean.x[i];
    for (int j = 0; j < LF_MAX_DIM; j++) a.spread.entry[i][j] += share * b->spread.entry[i][j];
  }
  return a;
}

/* Cholesky's factor, in the frame's order. A direction without spread gets a column of zeros. */
static LfLinearMap Root(const LfMovingFrame *frame, LfLinearMap rest)
{
  LfLinearMap root = {0};

  for (int k = 0; k < frame->model->dim; k++) {
    const int pivot = frame->order[k];
    const double scale = rest.entry[pivot][pivot] > 0 ? 1 / sqrt(rest.entry[pivot][pivot]) : 0;
    for (int later = k; later < frame->model->dim; later++)
      root.entry[frame->order[later]][pivot] = scale * rest.entry[frame->order[later]][pivot];
    for (int a = 0; a < LF_MAX_DIM; a++)
      for (int b = 0; b < LF_MAX_DIM; b++) rest.entry[a][b] -= root.entry[a][pivot] * root.entry[b][pivot];
  }
  return root;
}

/* By substitution, which keeps the zeros, and the digits of rows of any size. */
static LfLinearMap InvertRoot(const LfMovingFrame *frame, const LfLinearMap *root)
{
  LfLinearMap inverse = LF_IDENTITY;

  for (int k = 0; k < frame->model->dim; k++) {
    const int row = frame->order[k];
    for (int d = 0; d < frame->model->dim; d++) {
      for (int before = 0; before < k; before++)
        inverse.entry[row][d] -= root->entry[row][frame->order[before]] * inverse.entry[frame->order[before]][d];
      inverse.entry[row][d] /= root->entry[row][row];
    }
  }
  return inverse;
}

/* For m and L. The drift is measured from its value at the mean, or a thin density's slope would be lost to rounding.
 */
static Tendency Tend(const LfMovingFrame *frame, double time, const LfMoments *gaussian)
{
  const int dim = frame->model->dim, points = (int)pow(NODES, dim), middle = points / 2;
  double x[LF_MAX_DIM * MAX_POINTS] = {0}, weight[MAX_POINTS], values[LF_MAX_COEFFICIENTS * MAX_POINTS];
  LfPoint u[MAX_POINTS] = {0};
  Tendency tendency = {0};

  for (int i = 0; i < points; i++) {
    weight[i] = 1;
    for (int d = 0, digits = i; d < dim; d++, digits /= NODES) {
      u[i].x[d] = NODE[digits % NODES];
      weight[i] *= WEIGHT[digits % NODES];
    }
    for (int d = 0; d < dim; d++)
      x[d * points + i] = gaussian->mean.x[d] + LfDot(dim, gaussian->spread.entry[d], u[i].x);
  }
  LfTimedModelSet(frame->model, time);
  LfProgramRun(frame->model->coefficients, points, x, values);
  for (int a = 0; a < dim; a++)
    for (int i = 0; i < points; i++) {
      tendency.rate.mean.x[a] += weight[i] * values[a * points + i];
      for (int b = 0; b < dim; b++) {
        tendency.slope.entry[a][b] += weight[i] * (values[a * points + i] - values[a * points + middle]) * u[i].x[b];
        tendency.noise.entry[a][b] += weight[i] * values[(dim + a * dim + b) * points + i];
      }
    }
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++)
      tendency.rate.spread.entry[a][b] = LfDot(dim, tendency.slope.entry[a], gaussian->spread.entry[b]) +
                                         LfDot(dim, tendency.slope.entry[b], gaussian->spread.entry[a]) +
                                         2 * tendency.noise.entry[a][b];
  return tendency;
}

/* The rates of m and L: L^-1 L' is the lower half of L^-1 C' L^-T. */
static LfMoments RateOfRoot(const LfMovingFrame *frame, double time, const LfMoments *gaussian)
{
  const LfMoments rate = Tend(frame, time, gaussian).rate;
  const LfLinearMap inverse = InvertRoot(frame, &gaussian->spread);
  LfLinearMap half = LfMapTensor(&inverse, &rate.spread);

  for (int i = 0; i < frame->model->dim; i++)
    for (int j = i; j < frame->model->dim; j++) half.entry[frame->order[i]][frame->order[j]] *= i == j ? 0.5 : 0;
  return (LfMoments){rate.mean, Product(&gaussian->spread, &half)};
}

/* A walk through one epoch. */
typedef struct {
  LfMovingFrame *frame;
  LfEpoch epoch;
  double time, step;
  LfMoments state; /* m and C */
} Walk;

static double Inside(const Walk *walk, double time)
{
  return LfTimelineInside(&walk->frame->model->timeline, &walk->epoch, time);
}

static LfMoments GaussianOf(const LfMovingFrame *frame, const LfMoments *state)
{
  return (LfMoments){state->mean, Root(frame, state->spread)};
}

/* The classical Runge-Kutta step. */
static LfMoments Advance(const Walk *walk, double step)
{
  static const double place[] = {0, 0.5, 0.5, 1}, share[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
  LfMoments rate = {0}, change = {0};

  for (int stage = 0; stage < LfLength(place); stage++) {
    const LfMoments state = Add(walk->state, place[stage] * step, &rate), gaussian = GaussianOf(walk->frame, &state);
    rate = Tend(walk->frame, Inside(walk, walk->time + place[stage] * step), &gaussian).rate;
    change = Add(change, share[stage], &rate);
  }
  return Add(walk->state, step, &change);
}

/* Hermite's cubic, and its exact derivative. */
static void Interpolate(const LfFramePiece *piece, double time, LfMoments *value, LfMoments *rate)
{
  const double length = piece->time[1] - piece->time[0], s = (time - piece->time[0]) / length;
  const LfMoments change = Add(piece->value[1], -1, &piece->value[0]);

  *value = Add(piece->value[0], s * s * (3 - 2 * s), &change);
  *value = Add(Add(*value, length * s * (1 - s) * (1 - s), &piece->rate[0]), length * s * s * (s - 1), &piece->rate[1]);
  *rate = Add((LfMoments){0}, 6 * s * (1 - s) / length, &change);
  *rate = Add(Add(*rate, (1 - s) * (1 - 3 * s), &piece->rate[0]), s * (3 * s - 2), &piece->rate[1]);
}

/* How far the piece strays from the closure, in u, over the tolerance. Rounding of the mean is no fault of a step. */
static double Defect(const Walk *walk, const LfFramePiece *piece)
{
  const double length = piece->time[1] - piece->time[0], time = piece->time[0] + length / 4;
  double square = 0;
  LfMoments value, rate;

  Interpolate(piece, time, &value, &rate);
  const LfMoments wanted = RateOfRoot(walk->frame, Inside(walk, time), &value), defect = Add(rate, -1, &wanted);
  const LfLinearMap inverse = InvertRoot(walk->frame, &value.spread), spread = Product(&inverse, &defect.spread);
  for (int a = 0; a < walk->frame->model->dim; a++) {
    double rounding = 0;
    for (int b = 0; b < LF_MAX_DIM; b++) rounding += 16 * DBL_EPSILON * fabs(inverse.entry[a][b] * value.mean.x[b]);
    square += (PetscSqr(LfDot(LF_MAX_DIM, inverse.entry[a], defect.mean.x)) +
               LfDot(LF_MAX_DIM, spread.entry[a], spread.entry[a])) /
              PetscSqr(walk->frame->tolerance + rounding);
  }
  return length * sqrt(square);
}

/* What the end of a piece shows of the noise and of the drift. */
static void NoteTendency(const Walk *walk, const LfFramePiece *piece)
{
  LfMovingFrame *frame = walk->frame;
  const Tendency tendency = Tend(frame, Inside(walk, piece->time[1]), &piece->value[1]);
  const LfLinearMap inverse = InvertRoot(frame, &piece->value[1].spread);
  const LfLinearMap noise = LfMapTensor(&inverse, &tendency.noise), slope = Product(&inverse, &tendency.slope);
  const LfLinearMap square = Product(&slope, &slope);
  const double age = piece->time[1] - frame->model->timeline.begin;

  for (int d = 0; d < frame->model->dim; d++) frame->noisy[d] |= noise.entry[d][d] > NO_NOISE * Trace(&noise);
  frame->turnover += Trace(&noise) * (piece->time[1] - piece->time[0]);
  if (age * sqrt(fabs(Trace(&square)) + PetscSqr(Trace(&slope))) > LITTLE_STRETCH)
    frame->young = fmin(frame->young, age);
}

/* Returns false if the closure cannot be followed. */
static bool WalkTo(Walk *walk, double stop)
{
  LfMovingFrame *frame = walk->frame;

  while (walk->time < stop) {
    LfFramePiece *piece = &frame->piece[frame->pieces];
    const double end = walk->time + 1.1 * walk->step < stop ? walk->time + walk->step : stop;
    if (frame->pieces == MAX_PIECES || !(end > walk->time)) return false;
    const LfMoments next = Advance(walk, end - walk->time);
    *piece = (LfFramePiece){{walk->time, end}, .value = {GaussianOf(frame, &walk->state), GaussianOf(frame, &next)}};
    for (int k = 0; k < 2; k++) piece->rate[k] = RateOfRoot(frame, Inside(walk, piece->time[k]), &piece->value[k]);
    const double defect = Defect(walk, piece), factor = isnan(defect) ? 0 : 0.8 * pow(defect, -0.25);
    if (end < stop || !(defect <= 1))
      walk->step = fmin(walk->step, end - walk->time) * PetscClipInterval(factor, 0.2, 2);
    if (!(defect <= 1)) continue;
    NoteTendency(walk, piece);
    walk->state = next;
    walk->time = end;
    frame->pieces++;
  }
  return true;
}

/* At first C is too near singular for the cubature. So it comes from its Taylor series, with C' = J C + C J^T + 2 D.
   Noise reaches the last of a chain of variables in the fifth term. */
static void LeavePoint(Walk *walk)
{
  enum { TERMS = 2 * LF_MAX_DIM };
  const LfMovingFrame *frame = walk->frame;
  const double age = FIRST_AGE * frame->early;
  LfMoments probe = {.mean = frame->start};

  for (int d = 0; d < frame->model->dim; d++) probe.spread.entry[d][d] = NUDGE * frame->size.x[d];
  const Tendency tendency = Tend(frame, Inside(walk, walk->epoch.begin), &probe);
  const LfLinearMap per_nudge = InvertRoot(frame, &probe.spread), jacobian = Product(&tendency.slope, &per_nudge);
  LfMoments term = Add((LfMoments){.mean = tendency.rate.mean}, 2, &(LfMoments){.spread = tendency.noise});
  double factor = 1;

  walk->state = (LfMoments){.mean = frame->start};
  for (int k = 1; k <= TERMS; k++) {
    const LfLinearMap half = Product(&jacobian, &term.spread);
    walk->state = Add(walk->state, factor *= age / k, &term);
    term.mean = LfMapPoint(&jacobian, term.mean);
    for (int a = 0; a < LF_MAX_DIM; a++)
      for (int b = 0; b < LF_MAX_DIM; b++) term.spread.entry[a][b] = half.entry[a][b] + half.entry[b][a];
  }
  walk->time = walk->epoch.begin + age;
  walk->step = age / 10;
}

PetscErrorCode LfMovingFramePlan(LfMovingFrame *frame, LfArena *arena)
{
  const LfTimeline *timeline = &frame->model->timeline;
  Walk walk = {.frame = frame};
  bool followed = true;
  int placed = 0;

  for (int noisy = 0; noisy < 2; noisy++)
    for (int d = 0; d < frame->model->dim; d++)
      if (frame->noiseless[d] != noisy) frame->order[placed++] = d;
  frame->young = frame->early;
  PetscCall(LfAllocateAll(timeline->model->comm, arena, MAX_PIECES, &frame->piece));
  while (followed && LfTimelineNextEpoch(timeline, &walk.epoch)) {
    if (!walk.epoch.first_stop) LeavePoint(&walk);
    for (int s = walk.epoch.first_stop; s <= walk.epoch.last_stop && followed; s++)
      followed = WalkTo(&walk, timeline->stop[s].time);
  }
  if (!followed || frame->young < 1e3 * FIRST_AGE * frame->early) frame->pieces = 0;
  return PETSC_SUCCESS;
}

LfPose LfMovingFramePose(const LfMovingFrame *frame, double time)
{
  int first = 0, last = frame->pieces - 1;
  LfMoments value, rate;

  while (first < last) {
    const int middle = (first + last) / 2;
    if (time <= frame->piece[middle].time[1])
      last = middle;
    else
      first = middle + 1;
  }
  Interpolate(&frame->piece[first], time, &value, &rate);
  const LfLinearMap inverse = InvertRoot(frame, &value.spread);
  for (int d = frame->model->dim; d < LF_MAX_DIM; d++) value.spread.entry[d][d] = 1;
  return (LfPose){value.mean, value.spread, inverse, LfMapPoint(&inverse, rate.mean), Product(&inverse, &rate.spread)};
}

LfGrid LfMovingFrameHull(const LfMovingFrame *frame, double radius, bool corners)
{
  LfGrid hull = LfGridEmpty(frame->model->dim);

  LfGridEnclose(&hull, frame->start.x);
  for (const LfFramePiece *piece = frame->piece; piece < frame->piece + frame->pieces; piece++)
    for (int d = 0; d < hull.dim; d++) {
      const double *row = piece->value[1].spread.entry[d];
      const double reach = corners ? fabs(row[0]) + fabs(row[1]) + fabs(row[2]) : sqrt(LfDot(LF_MAX_DIM, row, row));
      for (int side = -1; side <= 1; side += 2)
        LfWiden(piece->value[1].mean.x[d] + side * radius * reach, &hull.lo[d], &hull.hi[d]);
    }
  return hull;
}
