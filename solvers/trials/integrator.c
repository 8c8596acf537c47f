/* Steps of dx = F dt + g dW. With noise, a step predicts by Euler and Maruyama's rule and corrects by the trapezoid's,
   as in the stochastic Heun method (Kloeden and Platen, Numerical Solution of Stochastic Differential Equations, 1992):

       y = x + h F + g dW,   x <- y + h (F(y) - F) / 2.

   F(y) serves as the next step's F too, so one evaluation gives weak order two if the noise is additive. Without noise,
   a step is the classical one of Runge and Kutta. */
#include "solvers/trials/tile.h"

static double Limit(const LfProtocol *protocol, int d)
{
  return protocol->system->model->periodic[d] || protocol->system->hi[d] < INFINITY ? INFINITY : protocol->limit;
}

static void FindClearBounds(LfTile *tile)
{
  const LfSystem *system = tile->system;
  const LfTimetable *table = &tile->protocol->table;
  const double step = 1.001 * table->interval[LF_BEAT_STEP] * PetscMax(table->stride, 1);

  for (int d = 0; d < system->dim; d++) {
    const double margin = sqrt(LF_FAR * step * system->constant_variance[d]), limit = Limit(tile->protocol, d);
    const bool walled = system->hi[d] < INFINITY;
    tile->clear_lo[d] = walled ? system->lo[d] + margin : -limit;
    tile->clear_hi[d] = walled ? system->hi[d] - margin : limit;
  }
}

PetscErrorCode LfTileCreate(const LfProtocol *protocol, LfWatcher watcher, int width, LfArena *arena, LfTile **created)
{
  const LfSystem *system = protocol->system;
  const int rows = 3 * system->dim + system->targets + 2 * system->noises + 2 * LF_RANDOM_BLOCK;
  LfTile *tile;

  PetscCall(LfAllocate(arena, 1, &tile));
  *tile = (LfTile){.protocol = protocol, .system = system, .watcher = watcher};
  PetscCall(LfAllocate(arena, rows, &tile->x));
  tile->slope = tile->x + system->dim;
  tile->work = tile->slope + system->dim;
  tile->distance = tile->work + system->dim;
  tile->sums = tile->distance + system->targets;
  tile->normals = tile->sums + system->noises;
  FindClearBounds(tile);
  if (system->resets.count) PetscCall(LfFiringCreate(system, arena, &tile->firing));
  *created = tile;
  return LfPastCreate(system, &protocol->table, LfWholeLanes(width), protocol->origin.from_model, arena, &tile->past);
}

static void Copy(const LfTile *tile, double *to, const double *from)
{
  memcpy(to, from, sizeof(double) * tile->lanes);
}

static void Evaluate(LfTile *tile, double time)
{
  LfSystemSetTime(tile->system, tile->lanes, time);
  LfPastRecall(&tile->past, time, tile->lanes);
  LfProgramExecute(tile->system->program, tile->lanes);
  if (tile->system->model->noise_varies) LfTileSilenceUndefined(tile);
}

static void KeepSlopes(const LfTile *tile)
{
  for (int d = 0; d < tile->system->dim; d++) Copy(tile, tile->slope[d], tile->system->drift[d]);
}

/* Sets the guess to from + h slope + two kicks, each an amplitude and a normal. Returns whether it is clear. */
LF_VECTORISED static bool Move(const LfTile *tile, int d, const double *from, double h, const double *const factor[4])
{
  const double *g1 = factor[0], *w1 = factor[1], *g2 = factor[2], *w2 = factor[3], *slope = tile->slope[d];
  const double root = sqrt(tile->clock.step), lo = tile->clear_lo[d], hi = tile->clear_hi[d];
  double *guess = tile->system->x[d];
  LfQuadMask clear = ~(LfQuadMask){0};

  for (ptrdiff_t i = 0, lanes = tile->lanes; i < lanes; i += 4) {
    const LfQuad kick = LF_QUAD(g1, i) * LF_QUAD(w1, i) + LF_QUAD(g2, i) * LF_QUAD(w2, i);
    const LfQuad y = LF_QUAD(from, i) + h * LF_QUAD(slope, i) + root * kick;
    clear &= (LfQuadMask)((y > lo) & (y < hi));
    LF_QUAD(guess, i) = y;
  }
  return clear[0] & clear[1] & clear[2] & clear[3];
}

LF_VECTORISED static LfLaneSet FindNearWalls(const LfTile *tile, int d)
{
  const LfSystem *system = tile->system;
  const double lo = system->lo[d], hi = system->hi[d], far = LF_FAR * tile->clock.step;
  const double *x = tile->x[d], *y = system->x[d], *variance = system->variance[d];
  LfLaneSet near = 0;

  for (int first = 0; first < tile->lanes; first += LF_WORD) {
    LfQuadMask bits = {0}, bit = {1, 2, 4, 8};
    for (int i = first, end = PetscMin(tile->lanes, first + LF_WORD); i < end; i += 4, bit <<= 4) {
      const LfQuad a = LF_QUAD(x, i), b = LF_QUAD(y, i), limit = far * LF_QUAD(variance, i);
      bits |= (LfQuadMask)(((a - lo) * (b - lo) <= limit) | ((hi - a) * (hi - b) <= limit)) & bit;
    }
    near |= (LfLaneSet)(bits[0] | bits[1] | bits[2] | bits[3]) << first;
  }
  return near;
}

static void PredictWithNoise(LfTile *tile)
{
  static const LfRow none = {0};
  const LfSystem *system = tile->system;
  const LfKick *kick = system->kick, *end = kick + system->kicks;
  LfLaneSet near = 0;

  for (int d = 0; d < system->dim; d++) {
    const double *from = tile->x[d];
    double h = tile->clock.step;
    bool clear;
    do {
      const double *factor[] = {none, none, none, none};
      for (int k = 0; k < LfLength(factor) && kick < end && kick->variable == d; k += 2, kick++) {
        factor[k] = kick->amplitude;
        factor[k + 1] = tile->noise[kick->noise];
      }
      clear = Move(tile, d, from, h, factor);
      from = system->x[d];
      h = 0;
    } while (kick < end && kick->variable == d);
    if (system->hi[d] < INFINITY && !(clear && tile->clear[d])) near |= FindNearWalls(tile, d);
  }
  const LfLaneSet beside = LfTileMindBorders(tile);
  if (system->model->box_origin) near |= beside;
  LfForEachLane (lane, near & tile->alive) LfTileReflect(tile, lane);
}

LF_INLINE double Confine(double x, double lo, double hi)
{
  x = lo > x ? lo : x;
  return hi < x ? hi : x;
}

/* The new state is the system's, plus `weight` times the change of the drift. Returns whether it is clear. */
LF_VECTORISED static bool Correct(const LfTile *tile, int d, double weight)
{
  const double *guess = tile->system->x[d], *drift = tile->system->drift[d];
  const double lo = tile->clear_lo[d], hi = tile->clear_hi[d];
  double *x = tile->x[d], *slope = tile->slope[d];
  LfQuadMask clear = ~(LfQuadMask){0};

  for (ptrdiff_t i = 0, lanes = tile->lanes; i < lanes; i += 4) {
    const LfQuad later = LF_QUAD(drift, i), y = LF_QUAD(guess, i) + weight * (later - LF_QUAD(slope, i));
    clear &= (LfQuadMask)((y > lo) & (y < hi));
    LF_QUAD(slope, i) = later;
    LF_QUAD(x, i) = y;
  }
  return clear[0] & clear[1] & clear[2] & clear[3];
}

/* Returns the lanes that have diverged. */
LF_VECTORISED static LfLaneSet ConfineAll(const LfTile *tile, int d)
{
  const double lo = tile->system->lo[d], hi = tile->system->hi[d], limit = Limit(tile->protocol, d);
  double *x = tile->x[d];
  LfLaneSet lost = 0;

  for (int first = 0; first < tile->lanes; first += LF_WORD) {
    uint64_t bits = 0;
    for (int64_t i = first, end = PetscMin(tile->lanes, first + LF_WORD); i < end; i++) {
      bits |= (uint64_t)!(fabs(x[i]) < limit) << (i - first);
      x[i] = Confine(x[i], lo, hi);
    }
    lost |= (LfLaneSet)bits << first;
  }
  return lost;
}

static void StopAtWalls(LfTile *tile, bool counts)
{
  const LfSystem *system = tile->system;

  for (int d = 0; d < system->dim; d++)
    for (int i = 0; i < tile->lanes && system->hi[d] < INFINITY; i++) {
      const double x = system->x[d][i];
      if (counts && (x < system->lo[d] || x > system->hi[d])) LfTileTouchWall(tile, i, d, x > system->hi[d]);
      system->x[d][i] = Confine(x, system->lo[d], system->hi[d]);
    }
}

static void PredictWithoutNoise(LfTile *tile)
{
  const LfSystem *system = tile->system;
  const double h = tile->clock.step, middle = tile->clock.time - h / 2;
  const double times[] = {middle, middle, LfClockBeside(&tile->protocol->table, &tile->clock, -1)};
  static const double weights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}, reaches[] = {0.5, 0.5, 1};

  for (int stage = 0; stage < LfLength(weights); stage++) {
    if (stage) {
      Evaluate(tile, times[stage - 1]);
      KeepSlopes(tile);
    }
    for (int d = 0; d < system->dim; d++)
      for (int i = 0; i < tile->lanes; i++) {
        const double slope = tile->slope[d][i], mean = (stage ? tile->work[d][i] : 0) + weights[stage] * slope;
        const double move = h * (stage < LfLength(reaches) ? reaches[stage] * slope : mean);
        tile->work[d][i] = mean;
        system->x[d][i] = tile->x[d][i] + move;
      }
    (void)LfTileMindBorders(tile);
    StopAtWalls(tile, stage == LfLength(reaches));
  }
}

static void Decide(LfTile *tile, int lane, double step)
{
  LfTrialOutcome *fate = &tile->fate[lane];
  const int target = tile->met_target[lane];

  if (fate->first < 0) {
    fate->first = target;
    fate->time = tile->clock.time - (1 - tile->met_share[lane]) * step;
  } else {
    fate->changes++;
    tile->within[fate->latest] &= ~LfLane(lane);
  }
  fate->latest = target;
  tile->within[target] |= LfLane(lane);
}

/* A wall that is touched in a trial's last step has changed nothing. */
static void KeepTouches(LfTile *tile)
{
  LfForEachLane (lane, tile->walled & ~tile->ending) tile->fate[lane].touched.walls |= tile->walls_met[lane];
  LfForEachLane (lane, tile->walled) tile->walls_met[lane] = 0;
  tile->walled = 0;
}

/* Ends the trials that have met a target or are lost, and shows the tile to its watcher. */
static void Settle(LfTile *tile, double step, LfLaneSet lost)
{
  const LfWatcher *watcher = &tile->watcher;

  LfTileMeetTargets(tile, step);
  if (tile->system->targets) LfTileMeetOnEscape(tile, lost);
  lost |= tile->fallen;
  tile->fallen = 0;
  LfForEachLane (lane, tile->met) Decide(tile, lane, step);
  tile->ending = tile->protocol->carry_on ? 0 : tile->met;
  tile->met = 0;
  KeepTouches(tile);
  LfForEachLane (lane, lost) {
    if (tile->alive & ~tile->ending & LfLane(lane)) {
      tile->fate[lane].diverged = true;
      tile->ending |= LfLane(lane);
    }
    /* The lane idles on, and vector functions are slow on numbers that are out of range. */
    for (int d = 0; d < tile->system->dim; d++) {
      tile->x[d][lane] = tile->protocol->origin.x[d];
      tile->slope[d][lane] = 0;
    }
  }
  tile->alive &= ~tile->ending;
  LfPastAppend(&tile->past, tile->clock.time, tile->lanes, tile->x, tile->slope);
  watcher->look(watcher->context, tile);
  LfForEachLane (lane, tile->ending | (tile->clock.ended ? tile->alive : 0)) {
    tile->steps_taken += (double)tile->clock.steps;
    if (watcher->on_end) watcher->on_end(watcher->context, tile, lane);
  }
  if (tile->clock.ended) tile->alive = 0;
}

/* Takes the drift and the distances afresh, on the far side of a jump. */
static void Restart(LfTile *tile)
{
  for (int d = 0; d < tile->system->dim; d++) Copy(tile, tile->system->x[d], tile->x[d]);
  Evaluate(tile, LfClockBeside(&tile->protocol->table, &tile->clock, 1));
  KeepSlopes(tile);
  tile->past_jump = tile->clock.steps > 0;
  Settle(tile, 0, 0);
  tile->past_jump = false;
}

/* The lanes past the last trial repeat the first. */
static void Occupy(LfTile *tile)
{
  tile->lanes = LfWholeLanes(tile->count);
  tile->normals_block = -1;
  tile->firing.held = 0;
  tile->alive = ~(LfLaneSet)0 >> (LF_BLOCK - tile->count);
  for (int d = 0; d < tile->system->dim; d++)
    for (int i = tile->count; i < tile->lanes; i++) tile->system->x[d][i] = tile->x[d][i] = tile->x[d][0];
  memset(tile->clear, 0, sizeof tile->clear);
  memset(tile->within, 0, sizeof tile->within);
  for (int i = 0; i < tile->count; i++) tile->fate[i] = (LfTrialOutcome){.first = -1, .latest = -1};
}

/* A trial may start on a border at which its equations have no value. */
static void LeavePoles(const LfProtocol *protocol, double *x)
{
  const int dim = protocol->system->dim;

  for (const LfBorder *b = protocol->borders.item; b < protocol->borders.item + protocol->borders.count; b++)
    if (!b->habitable && fabs(LfPlaneHeight(&b->plane, dim, x)) < b->least) LfBorderPlace(b, dim, b->least, x);
}

void LfTileStart(LfTile *tile, uint32_t first, int count)
{
  const LfProtocol *protocol = tile->protocol;
  const LfSystem *system = tile->system;

  tile->clock = LfClockStart(&protocol->table);
  tile->count = count;
  tile->past.count = 0;
  for (int i = 0; i < count; i++) {
    double x[LF_MAX_VARIABLES];
    tile->trial[i] = first + (uint32_t)i;
    LfOriginDraw(&protocol->origin, system->dim, (LfRandom){protocol->seed, LF_STREAM_START, tile->trial[i], 0}, x);
    LfResetStart(system, x);
    LeavePoles(protocol, x);
    for (int d = 0; d < system->dim; d++) tile->x[d][i] = Confine(x[d], system->lo[d], system->hi[d]);
  }
  Occupy(tile);
  Restart(tile);
}

void LfTileResume(LfTile *tile)
{
  Occupy(tile);
  Evaluate(tile, LfClockBeside(&tile->protocol->table, &tile->clock, 1));
  KeepSlopes(tile);
  for (int t = 0; t < tile->system->targets; t++) Copy(tile, tile->distance[t], tile->system->distance[t]);
}

/* The other lanes' rows come out as they were. Returns the lanes that are still lost. */
static LfLaneSet MindResets(LfTile *tile, LfLaneSet lost)
{
  const LfLaneSet moved = LfTileApplyResets(tile);

  if (!moved) return lost;
  Evaluate(tile, LfClockBeside(&tile->protocol->table, &tile->clock, -1));
  KeepSlopes(tile);
  lost &= ~moved;
  for (int d = 0; d < tile->system->dim; d++) {
    tile->clear[d] = false;
    LfForEachLane (lane, moved)
      if (!(fabs(tile->x[d][lane]) < (tile->system->expansion[lane] > 0 ? INFINITY : Limit(tile->protocol, d))))
        lost |= LfLane(lane);
  }
  return lost;
}

void LfTileAdvance(LfTile *tile, int64_t steps)
{
  const LfTimetable *table = &tile->protocol->table;
  const bool noisy = tile->system->noises, resets = tile->system->resets.count;

  for (; steps > 0 && tile->alive; steps--) {
    LfLaneSet lost = 0;
    if (resets) LfTileRememberState(tile);
    LfTileTick(tile);
    (noisy ? PredictWithNoise : PredictWithoutNoise)(tile);
    Evaluate(tile, LfClockBeside(table, &tile->clock, -1));
    LfTileForgoCorrections(tile);
    for (int d = 0; d < tile->system->dim; d++) {
      tile->clear[d] = Correct(tile, d, noisy ? tile->clock.step / 2 : 0);
      if (!tile->clear[d]) lost |= ConfineAll(tile, d);
    }
    Settle(tile, tile->clock.step, resets ? MindResets(tile, lost) : lost);
    if (tile->clock.on_jump && tile->alive) Restart(tile);
  }
}
