#include "solvers/instanton/time_mesh.h"

/* The product of a step's time and the rate at which the path changes, on the first mesh. */
static const double RESOLUTION = 0.45;
/* The same for the last approach to a crest, where the prefactor needs the momentum's relative change. */
static const double CREST_RESOLUTION = 0.9;
/* The most by which a step is longer than its neighbour, as a share. */
static const double GROWTH = 0.4;
/* A mesh is kept while no step is too long by this factor, and it has no more than so many times the steps it needs. */
static const double LEEWAY = 1.6;
/* A path with less than this share of its size left is in its tail, which decays at its end's rates. */
static const double TAIL = 0.03;
/* Of the momentum of a climb: a path with less follows the flow. */
static const double NO_MOMENTUM = 1e-3;

enum { FEWEST_STEPS = 16, GUESS_KNOTS = 81, MOST_GUESS_STEPS = 512 };

/* The step that is wanted, as a broken line over time. */
typedef struct {
  int knots;
  double *time, *step;
} Wish;

static PetscErrorCode CreateWish(LfArena *arena, int knots, Wish *wish)
{
  wish->knots = knots;
  PetscCall(LfAllocate(arena, knots, &wish->time));
  return LfAllocate(arena, knots, &wish->step);
}

static void Grade(Wish *wish)
{
  const int last = wish->knots - 1;
  double *step = wish->step, *time = wish->time;

  for (int k = 0; k <= last; k++) step[k] = fmin(step[k], (time[last] - time[0]) / FEWEST_STEPS);
  for (int k = 1; k <= last; k++) step[k] = fmin(step[k], step[k - 1] + GROWTH * (time[k] - time[k - 1]));
  for (int k = last; k > 0; k--) step[k - 1] = fmin(step[k - 1], step[k] + GROWTH * (time[k] - time[k - 1]));
}

static double Slope(const Wish *wish, int k)
{
  const double slope = (wish->step[k + 1] - wish->step[k]) / (wish->time[k + 1] - wish->time[k]);
  return fabs(slope) > 1e-9 ? slope : 1e-9;
}

/* The integral of 1 / step from a knot to the next. */
static double StepsAfter(const Wish *wish, int k)
{
  return log1p(Slope(wish, k) * (wish->time[k + 1] - wish->time[k]) / wish->step[k]) / Slope(wish, k);
}

static double CountSteps(const Wish *wish)
{
  double count = 0;
  for (int k = 0; k + 1 < wish->knots; k++) count += StepsAfter(wish, k);
  return count;
}

/* Gives the path its arrays and its times. */
static PetscErrorCode Grant(const Wish *wish, int most, LfArena *arena, LfTimedPath *path)
{
  const double count = CountSteps(wish);
  double passed = 0, before = wish->time[0];

  PetscCall(LfTimedPathAllocate(arena, (int)fmin(ceil(count), most), path));
  for (int i = 0, k = 0; i < path->steps; i++) {
    const double reach = count * (i + 1) / path->steps;
    while (k + 2 < wish->knots && passed + StepsAfter(wish, k) < reach) passed += StepsAfter(wish, k++);
    const double time = wish->time[k] + wish->step[k] * expm1(Slope(wish, k) * (reach - passed)) / Slope(wish, k);
    path->h[i] = time - before;
    before = time;
  }
  return PETSC_SUCCESS;
}

static double TailTime(const LfCrossing *crossing, int side)
{
  return log(TAIL / crossing->cut) / LfEndSlowestRate(crossing, &crossing->end[side]);
}

/* Where an end is, this long after it has had a phase. */
static double Advance(const LfPathEnd *end, double phase, double time)
{
  return end->cycle ? phase + time / end->cycle->period.value : 0;
}

/* The largest rate at which a cycle's velocity changes. Steps that resolve it let a path slide along the cycle. */
static double FastestChange(const LfCycle *cycle)
{
  const LfLoop *loop = &cycle->loop;
  double x[LF_MAX_VARIABLES], begins[LF_MAX_VARIABLES], ends[LF_MAX_VARIABLES], fastest = 2 * M_PI;

  for (int j = 0; j < loop->intervals; j++) {
    double change = 0, speed = 0;
    LfLoopWithin(loop, j, 0, x, begins);
    LfLoopWithin(loop, j, 1, x, ends);
    for (int d = 0; d < loop->dim; d++) {
      change += PetscSqr((ends[d] - begins[d]) / cycle->size[d]);
      speed += PetscSqr((ends[d] + begins[d]) / cycle->size[d]) / 4;
    }
    fastest = fmax(fastest, sqrt(change / speed) / (loop->mesh[j + 1] - loop->mesh[j]));
  }
  return fastest / cycle->period.value;
}

/* A guess does not yet show which of an end's oscillations the path will have, so its steps resolve them all. */
static double FastestTurning(const LfPathEnd *end, double time)
{
  double fastest = end->cycle ? FastestChange(end->cycle) : 0;

  for (int i = 0; end->fixed && i < end->fixed->eigenvalues; i++)
    fastest = fmax(fastest, fabs(end->fixed->imaginary[i]) * exp(-fabs(end->fixed->real[i] * time) / 4));
  return fastest;
}

static void WishForGuess(const LfCrossing *crossing, double rate, Wish *wish)
{
  for (int k = 0, half = wish->knots / 2; k < wish->knots; k++) {
    const int side = k > half;
    const LfPathEnd *end = &crossing->end[side];
    const double tail = end->fixed ? TailTime(crossing, side) : 0; /* that on a cycle is costly, and comes later */
    const double span = LfEndIsEndless(end) ? 4 / fmin(rate, LfEndSlowestRate(crossing, end)) + tail : 1.5 / rate;
    const double time = wish->time[k] = sinh(asinh(span * rate) * (k - half) / half) / rate;
    const double turning = FastestTurning(end, time), other = FastestTurning(&crossing->end[!side], 0);
    wish->step[k] = RESOLUTION / fmax(fmax(rate, other) * exp(-rate * fabs(time) / 4), turning);
  }
  Grade(wish);
}

/* A slow change from a cycle to the other end would blend in its spikes. */
static double RateOfGuess(const LfCrossing *crossing)
{
  double rate = crossing->rate;

  for (const LfPathEnd *end = crossing->end; end < crossing->end + 2; end++)
    if (end->cycle) rate = fmax(rate, FastestChange(end->cycle));
  return rate;
}

PetscErrorCode LfGuessTimedPath(const LfCrossing *crossing, const double *bow, double haste, LfArena *arena,
                                LfTimedPath *path)
{
  const LfPathEnd *from = &crossing->end[0], *to = &crossing->end[1];
  const double rate = haste * RateOfGuess(crossing);
  const int dim = crossing->dim;
  double a[LF_MAX_VARIABLES], b[LF_MAX_VARIABLES];
  Wish wish;

  *path = (LfTimedPath){.dim = dim};
  PetscCall(CreateWish(arena, GUESS_KNOTS, &wish));
  WishForGuess(crossing, rate, &wish);
  PetscCall(Grant(&wish, PetscMin(from->cycle || to->cycle ? INT_MAX : MOST_GUESS_STEPS, crossing->max_steps / 4),
                  arena, path));
  const double begins = wish.time[0], ends = wish.time[wish.knots - 1];
  const double leaves = crossing->phase[0], arrives = crossing->phase[1], first = tanh(rate * begins / 2);
  double time = begins;
  for (int i = 0; i <= path->steps; i++) {
    const double u = (tanh(rate * time / 2) - first) / (tanh(rate * ends / 2) - first);
    LfEndAt(from, dim, Advance(from, leaves, time), a, NULL);
    LfEndAt(to, dim, Advance(to, arrives, time), b, NULL);
    for (int d = 0; d < dim; d++) LfTimedPoint(path, i)[d] = (1 - u) * a[d] + u * b[d] + 4 * u * (1 - u) * bow[d];
    if (i < path->steps) time += path->h[i];
  }
  path->phase[0] = Advance(from, leaves, begins);
  path->phase[1] = Advance(to, arrives, ends);
  return PETSC_SUCCESS;
}

/* The points of a stiff model may zigzag, but their midpoints do not. */
static void Midpoint(const LfTimedPath *path, int k, double *x)
{
  for (int d = 0; d < path->dim; d++) x[d] = (LfTimedPoint(path, k)[d] + LfTimedPoint(path, k + 1)[d]) / 2;
}

/* The squares of the largest distance from the start, and of the largest momentum. */
typedef struct {
  double x, p;
} Sizes;

static Sizes MeasureSizes(const LfCrossing *crossing, const LfTimedPath *path)
{
  Sizes sizes = {crossing->scale, PetscSqr(NO_MOMENTUM) * crossing->scale};
  double x[LF_MAX_VARIABLES];

  for (int k = 0; k < path->steps; k++) {
    Midpoint(path, k, x);
    if (!crossing->end[0].cycle && !crossing->end[1].cycle)
      sizes.x = fmax(sizes.x, LfCrossingSquare(crossing, x, path->x));
    sizes.p = fmax(sizes.p, LfQuadraticForm(path->dim, crossing->spread, LfTimedMomentum(path, k)));
  }
  return sizes;
}

static int StepOfLargestMomentum(const LfCrossing *crossing, const LfTimedPath *path)
{
  double largest = 0;
  int step = 0;

  for (int k = 0; k < path->steps; k++) {
    const double square = LfQuadraticForm(path->dim, crossing->spread, LfTimedMomentum(path, k));
    if (square > largest) step = k;
    largest = fmax(largest, square);
  }
  return step;
}

/* The steps miss a cycle by their own error, so on its side of the climb only the momentum counts. */
void LfMeasureRemainders(const LfCrossing *crossing, const LfTimedPath *path, double *remainders)
{
  const Sizes sizes = MeasureSizes(crossing, path);
  const int climb = StepOfLargestMomentum(crossing, path);
  double x[LF_MAX_VARIABLES];

  for (int k = 0; k < path->steps; k++) {
    double square = crossing->end[k > climb].cycle ? 0 : sizes.x;
    Midpoint(path, k, x);
    for (const LfPathEnd *end = crossing->end; end < crossing->end + 2; end++)
      if (end->fixed) square = fmin(square, LfCrossingSquare(crossing, x, end->x));
    const double momentum = LfQuadraticForm(path->dim, crossing->spread, LfTimedMomentum(path, k));
    remainders[k] = sqrt(fmax(square / sizes.x, momentum / sizes.p));
  }
}

/* The square of the second derivative of a vector, from three steps in a row. */
static double Bending(const LfTimedPath *path, int k, const double *form, const double *values)
{
  const int dim = path->dim;
  const double before = (path->h[k - 1] + path->h[k]) / 2, after = (path->h[k] + path->h[k + 1]) / 2;
  double second[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < dim; d++)
    second[d] = ((values[2 * dim + d] - values[dim + d]) / after - (values[dim + d] - values[d]) / before) * 2 /
                (before + after);
  return LfQuadraticForm(dim, form, second);
}

/* In a tail of relative size r the steps grow as r^(-1/4), more slowly than the action alone would need. */
static void WishForBends(const LfCrossing *crossing, const LfTimedPath *path, const double *remainders, double *step)
{
  const Sizes sizes = MeasureSizes(crossing, path);
  const bool moves = crossing->end[0].cycle || crossing->end[1].cycle;
  double x[3 * LF_MAX_VARIABLES];

  for (int k = 0; k < path->steps; k++) {
    const int inner = PetscClipInterval(k, 1, path->steps - 2);
    for (ptrdiff_t j = 0; j < 3; j++) Midpoint(path, inner + (int)j - 1, x + j * path->dim);
    const double bend = sqrt(fmax(Bending(path, inner, crossing->metric, x) / sizes.x,
                                  Bending(path, inner, crossing->spread, LfTimedMomentum(path, inner - 1)) / sizes.p));
    const double left =
        fmax(fmax(remainders[inner - 1], remainders[inner + 1]), fmax(remainders[inner], crossing->cut));
    step[k] = RESOLUTION / sqrt(bend / (moves ? 1 : sqrt(left)));
  }
}

/* The momentum dies out at the saddle's own rate, from the last step at which it is large. */
static void WishForCrest(const LfCrossing *crossing, const LfTimedPath *path, double *step)
{
  const double rate = crossing->end[1].fixed->real[0], largest = MeasureSizes(crossing, path).p;
  double time = 0;
  int k = path->steps - 1;

  while (k > 0 && LfQuadraticForm(path->dim, crossing->spread, LfTimedMomentum(path, k)) < PetscSqr(TAIL) * largest)
    k--;
  for (; k < path->steps && rate * time < log(TAIL / crossing->cut); k++) {
    step[k] = fmin(step[k], CREST_RESOLUTION / rate);
    time += path->h[k];
  }
}

/* The time that an end's tail lacks. */
static double Shortfall(const LfCrossing *crossing, const LfTimedPath *path, const double *remainders, int side)
{
  double time = 0;

  if (!LfEndIsEndless(&crossing->end[side])) return 0;
  for (int k = side ? path->steps - 1 : 0; k >= 0 && k < path->steps && remainders[k] < TAIL; k += side ? -1 : 1)
    time += path->h[k];
  return time < 0.8 * TailTime(crossing, side) ? 1.2 * TailTime(crossing, side) - time : 0;
}

/* Reads a path, which begins at the time 0, at times that only rise. Beyond its ends it moves with them. */
typedef struct {
  const LfCrossing *crossing;
  const LfTimedPath *path;
  double duration;
  int k;
  double begins; /* step k */
} Reader;

/* Returns how far the time is into the step at hand, as a share. */
static double Seek(Reader *reader, double time)
{
  const LfTimedPath *path = reader->path;

  while (reader->k + 1 < path->steps && reader->begins + path->h[reader->k] < time)
    reader->begins += path->h[reader->k++];
  return (time - reader->begins) / path->h[reader->k];
}

static void ReadPoint(Reader *reader, double time, double *x)
{
  const LfTimedPath *path = reader->path;
  const double u = Seek(reader, time);
  const int side = time > 0;
  const LfPathEnd *end = &reader->crossing->end[side];

  if (time < 0 || time > reader->duration) {
    LfEndAt(end, path->dim, Advance(end, path->phase[side], time - side * reader->duration), x, NULL);
    return;
  }
  LfTimedPathWithin(path, reader->k, u, x);
}

static void ReadMomentum(Reader *reader, double time, double *p)
{
  const LfTimedPath *path = reader->path;
  const double u = Seek(reader, time) - 0.5;
  const int k = reader->k, beside = PetscClipInterval(k + (u > 0 ? 1 : -1), 0, path->steps - 1);
  const double share = fabs(u) * 2 * path->h[k] / (path->h[k] + path->h[beside]);

  if (time < 0 || time > reader->duration) return;
  LfAddMultiple(path->dim, 1 - share, LfTimedMomentum(path, k), p);
  LfAddMultiple(path->dim, share, LfTimedMomentum(path, beside), p);
}

static void Resample(Reader *reader, double begins, LfTimedPath *path)
{
  double time = begins;

  for (int i = 0; i <= path->steps; i++) {
    ReadPoint(reader, time, LfTimedPoint(path, i));
    if (i == path->steps) break;
    ReadMomentum(reader, time + path->h[i] / 2, LfTimedMomentum(path, i));
    time += path->h[i];
  }
  path->phase[0] = Advance(&reader->crossing->end[0], path->phase[0], begins);
  path->phase[1] = Advance(&reader->crossing->end[1], path->phase[1], time - reader->duration);
}

PetscErrorCode LfRetime(const LfCrossing *crossing, LfArena *arena, LfTimedPath *path, bool *changed)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfTimedPath old = *path;
  const int last = old.steps + 1, most = crossing->max_steps / 4;
  Reader reader = {crossing, &old, .duration = 0};
  double *remainders;
  Wish wish;

  PetscCall(LfAllocate(&scratch, old.steps, &remainders));
  PetscCall(CreateWish(&scratch, last + 1, &wish));
  LfMeasureRemainders(crossing, &old, remainders);
  WishForBends(crossing, &old, remainders, wish.step + 1);
  if (LfCrossingHasCrest(crossing)) WishForCrest(crossing, &old, wish.step + 1);
  for (int k = 0; k < old.steps; k++) {
    wish.time[k + 1] = reader.duration + old.h[k] / 2;
    reader.duration += old.h[k];
  }
  wish.time[0] = -Shortfall(crossing, &old, remainders, 0);
  wish.time[last] = reader.duration + Shortfall(crossing, &old, remainders, 1);
  for (int side = 0; side < 2; side++) {
    const LfPathEnd *end = &crossing->end[side];
    wish.step[side ? last : 0] = end->fixed ? INFINITY : wish.step[side ? last - 1 : 1];
    const double longest = end->cycle ? RESOLUTION / FastestChange(end->cycle) : INFINITY;
    for (int k = 0; k <= last; k++) wish.step[k] = fmin(wish.step[k], longest);
  }
  Grade(&wish);
  const double count = CountSteps(&wish), allowed = LEEWAY * fmax(count / most, 1);
  *changed = wish.time[0] < 0 || wish.time[last] > reader.duration || old.steps > LEEWAY * count;
  for (int k = 0; k < old.steps; k++) *changed |= old.h[k] > allowed * wish.step[k + 1];
  *changed &= isfinite(count);
  if (!*changed) return PETSC_SUCCESS;
  PetscCall(Grant(&wish, most, arena, path));
  Resample(&reader, wish.time[0], path);
  return PETSC_SUCCESS;
}
