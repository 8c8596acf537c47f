/* Thresholds and resets. The lanes that meet one, that are held after one, or that run away towards one leave the
   common step, and are taken to its end one by one.

   A crossing and its instant are drawn from the Brownian bridge, so an event costs no order of the step. On the way up
   a spike the drift grows faster than any step could follow. There the step's noise is a constant force, under which
   the flow takes shorter steps of Runge and Kutta. */
#include "solvers/trials/tile.h"

#include "support/dense.h"

/* Lengths of a step, times the rate at which the flow expands: the longest common step; the longest of a lane alone;
   and that beyond which the rest of the way takes no time worth following. */
static const double SURGE = 0.15, SHORT_STEP = 0.3, BLOWN_UP = 1e4;

/* In one step. More are taken for a reset that does not get away from its threshold. */
enum { MAX_EVENTS = 1000 };

/* One lane, on its own. */
typedef struct {
  LfTile *tile;
  const LfSystem *system;
  int lane, events;
  LfRandom random;
  double time, x[LF_MAX_VARIABLES];
} Walker;

PetscErrorCode LfFiringCreate(const LfSystem *system, LfArena *arena, LfFiring *firing)
{
  PetscCall(LfAllocate(arena, 2 * system->dim + system->resets.count, &firing->x));
  firing->slope = firing->x + system->dim;
  firing->gap = firing->slope + system->dim;
  return PETSC_SUCCESS;
}

static Walker WalkerOf(LfTile *tile, int lane, LfRow *x)
{
  const LfRandom random = {tile->protocol->seed, LF_STREAM_RESET, tile->trial[lane], (uint64_t)tile->clock.steps << 20};
  Walker walker = {tile, tile->system, lane, 0, random, tile->clock.time - tile->clock.step, {0}};

  for (int d = 0; d < tile->system->dim; d++) walker.x[d] = x[d][lane];
  return walker;
}

/* Adds noise of this variance for each white noise, with the amplitudes of the latest look. */
static void AddNoise(Walker *walker, double variance, double *x)
{
  const LfSystem *system = walker->system;
  double normal[LF_MAX_WIENERS];

  LfRandomNormals(&walker->random, system->noises, normal);
  for (const LfKick *kick = system->kick; kick < system->kick + system->kicks; kick++)
    x[kick->variable] += sqrt(variance) * LfKickThere(system, kick) * normal[kick->noise];
}

/* Along D grad(level), as the noise would have taken it there; without noise across, along the gradient. */
static void MoveOntoThreshold(Walker *walker, int line)
{
  const LfSystem *system = walker->system;
  const LfKick *end = system->kick + system->kicks;
  double gradient[LF_MAX_VARIABLES], way[LF_MAX_VARIABLES] = {0};

  (void)LfResetsLevel(&system->resets, line, walker->x, gradient);
  for (const LfKick *a = system->kick; a < end; a++)
    for (const LfKick *b = system->kick; b < end; b++)
      if (a->noise == b->noise)
        way[a->variable] += LfKickThere(system, a) * LfKickThere(system, b) * gradient[b->variable];
  LfResetsProject(&system->resets, line, LfDot(system->dim, way, gradient) > 0 ? way : NULL, walker->x);
}

/* Returns whether the state had to be put back on a wall. */
static bool KeepWithinWalls(const LfSystem *system, double *x)
{
  bool outside = false;

  for (int d = 0; d < system->dim; d++) {
    outside |= x[d] < system->lo[d] || x[d] > system->hi[d];
    x[d] = PetscClipInterval(x[d], system->lo[d], system->hi[d]);
  }
  return outside;
}

static void Fire(Walker *walker, int line)
{
  LfTile *tile = walker->tile;
  const LfResets *resets = &walker->system->resets;
  LfResetEvent event = {walker->lane, line, walker->time, .trapped = ++walker->events > MAX_EVENTS};

  event.trapped |= LfResetsFire(resets, line, walker->x) == LF_NEVER_LANDS;
  event.stray = KeepWithinWalls(walker->system, walker->x);
  walker->time = event.trapped ? INFINITY : walker->time + resets->model->refractory;
  if (tile->watcher.on_reset) tile->watcher.on_reset(tile->watcher.context, &event);
}

/* The first line whose threshold a step crosses, between two sets of gaps; or -1. */
static int FirstCrossing(Walker *walker, const double *before, const double *after, double step, double *share)
{
  int first = -1;

  *share = INFINITY;
  for (int k = 0; k < walker->system->resets.count; k++) {
    const double product = before[k] * after[k];
    double uniform = 0;
    if (before[k] > 0 && !(product < LF_FAR * step)) continue;
    if (before[k] > 0 && after[k] > 0) LfRandomUniforms(&walker->random, 1, &uniform);
    if (uniform > 0 && uniform >= exp(-2 * product / step)) continue;
    const double own = before[k] > 0 ? LfBridgeShare(&walker->random, before[k], after[k], step) : 0;
    if (own < *share) *share = own, first = k;
  }
  return first;
}

/* Takes a step to y, as far as the first threshold. Returns whether there was an event. */
static bool StepTo(Walker *walker, const double *y, double step, const double *before, const double *after)
{
  const LfSystem *system = walker->system;
  double share;
  const int line = FirstCrossing(walker, before, after, step, &share);
  LfSystemPoint at;

  if (line < 0) return false;
  for (int d = 0; d < system->dim; d++) walker->x[d] += share * (y[d] - walker->x[d]);
  walker->time += share * step;
  if (system->resets.timed) LfResetsSetTime(&system->resets, share > 0 ? walker->time : walker->tile->clock.time);
  LfSystemLookAt(system, walker->lane, walker->x, &at);
  AddNoise(walker, share * (1 - share) * step, walker->x);
  if (share > 0) MoveOntoThreshold(walker, line);
  Fire(walker, line);
  return true;
}

static void RungeKutta(const Walker *walker, const LfSystemPoint *first, const double *force, double step, double *y)
{
  static const double weights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}, reaches[] = {0.5, 0.5, 1, 0};
  const int dim = walker->system->dim;
  double stage[LF_MAX_VARIABLES];
  LfSystemPoint later;

  memcpy(y, walker->x, sizeof(double) * dim);
  for (int s = 0; s < LfLength(weights); s++) {
    if (s) LfSystemLookAt(walker->system, walker->lane, stage, &later);
    for (int d = 0; d < dim; d++) {
      const double move = step * ((s ? &later : first)->drift[d] + force[d]);
      y[d] += weights[s] * move;
      stage[d] = walker->x[d] + reaches[s] * move;
    }
  }
}

static void Mirror(const LfSystem *system, double *x)
{
  for (int d = 0; d < system->dim; d++) x[d] += 2 * (PetscClipInterval(x[d], system->lo[d], system->hi[d]) - x[d]);
  (void)KeepWithinWalls(system, x);
}

/* Follows the flow under a constant force, to the end of the tile's step or to an event. */
static void Follow(Walker *walker, LfSystemPoint *at, const double *force)
{
  const LfSystem *system = walker->system;
  const LfClock *clock = &walker->tile->clock;

  while (walker->time < clock->time) {
    const double rest = clock->time - walker->time, expansion = at->expansion;
    const bool blown_up = !(expansion * clock->step < BLOWN_UP), last = blown_up || expansion * rest <= SHORT_STEP;
    const double step = last ? rest : SHORT_STEP / expansion;
    double y[LF_MAX_VARIABLES], before[LF_MAX_RESETS];
    for (int d = 0; d < system->dim; d++) y[d] = walker->x[d] + step * (at->drift[d] + force[d]);
    if (!blown_up) RungeKutta(walker, at, force, step, y);
    Mirror(system, y);
    memcpy(before, at->gap, sizeof before);
    LfSystemLookAt(system, walker->lane, y, at);
    if (StepTo(walker, y, step, before, at->gap)) return;
    memcpy(walker->x, y, sizeof(double) * system->dim);
    walker->time = last ? clock->time : walker->time + step;
  }
}

/* What is left of the step after a reset has noise of its own. */
static void FinishStep(Walker *walker)
{
  LfTile *tile = walker->tile;

  while (walker->time < tile->clock.time) {
    double force[LF_MAX_VARIABLES] = {0};
    LfSystemPoint at;
    LfSystemLookAt(walker->system, walker->lane, walker->x, &at);
    AddNoise(walker, 1 / (tile->clock.time - walker->time), force);
    Follow(walker, &at, force);
  }
  for (int d = 0; d < walker->system->dim; d++)
    walker->system->x[d][walker->lane] = tile->x[d][walker->lane] = walker->x[d];
  tile->firing.release[walker->lane] = walker->time;
  tile->walls_met[walker->lane] = 0;
}

static void RepeatSurge(Walker *walker, const double *guess)
{
  const LfTile *tile = walker->tile;
  double force[LF_MAX_VARIABLES] = {0};
  LfSystemPoint at;

  for (int d = 0; d < walker->system->dim && walker->system->noises; d++)
    force[d] = (guess[d] - walker->x[d]) / tile->clock.step - tile->firing.slope[d][walker->lane];
  LfSystemLookAt(walker->system, walker->lane, walker->x, &at);
  Follow(walker, &at, force);
}

/* Returns whether the lane has left the common step. */
static bool TakeAside(LfTile *tile, int lane)
{
  const LfSystem *system = tile->system;
  const LfFiring *firing = &tile->firing;
  Walker walker = WalkerOf(tile, lane, firing->x);
  double guess[LF_MAX_VARIABLES], before[LF_MAX_RESETS], after[LF_MAX_RESETS];

  for (int d = 0; d < system->dim; d++) guess[d] = system->x[d][lane];
  for (int k = 0; k < system->resets.count; k++) {
    before[k] = firing->gap[k][lane];
    after[k] = system->gap[k][lane];
  }
  if (firing->held & LfLane(lane))
    walker.time = firing->release[lane];
  else if (!(system->expansion[lane] * tile->clock.step < SURGE))
    RepeatSurge(&walker, guess);
  else if (!StepTo(&walker, guess, tile->clock.step, before, after))
    return false;
  FinishStep(&walker);
  return true;
}

LF_VECTORISED static LfLaneSet FindUnusual(const LfTile *tile, int line)
{
  const double *before = tile->firing.gap[line], *after = tile->system->gap[line], *expansion = tile->system->expansion;
  const double step = tile->clock.step;
  LfLaneSet usual = 0;

  for (int first = 0; first < tile->lanes; first += LF_WORD) {
    LfQuadMask bits = {0}, bit = {1, 2, 4, 8};
    for (int i = first, end = PetscMin(tile->lanes, first + LF_WORD); i < end; i += 4, bit <<= 4) {
      const LfQuad a = LF_QUAD(before, i), b = LF_QUAD(after, i);
      bits |= (LfQuadMask)((b > 0) & (a * b >= LF_FAR * step) & (LF_QUAD(expansion, i) * step < SURGE)) & bit;
    }
    usual |= (LfLaneSet)(bits[0] | bits[1] | bits[2] | bits[3]) << first;
  }
  return ~usual;
}

void LfTileRememberState(LfTile *tile)
{
  const size_t bytes = sizeof(double) * tile->lanes;

  for (int d = 0; d < tile->system->dim; d++) {
    memcpy(tile->firing.x[d], tile->x[d], bytes);
    memcpy(tile->firing.slope[d], tile->slope[d], bytes);
  }
  for (int k = 0; k < tile->system->resets.count; k++) memcpy(tile->firing.gap[k], tile->system->gap[k], bytes);
}

LfLaneSet LfTileApplyResets(LfTile *tile)
{
  LfLaneSet unusual = tile->firing.held, moved = 0, held = 0;

  for (int k = 0; k < tile->system->resets.count; k++) unusual |= FindUnusual(tile, k);
  LfForEachLane (lane, unusual & tile->alive) {
    if (!TakeAside(tile, lane)) continue;
    moved |= LfLane(lane);
    if (tile->firing.release[lane] > tile->clock.time) held |= LfLane(lane);
  }
  tile->firing.held = held;
  /* The lanes past the last trial would run away beyond the threshold, where vector functions are slow. */
  for (int d = 0; d < tile->system->dim; d++)
    for (int i = tile->count; i < tile->lanes; i++) tile->system->x[d][i] = tile->x[d][i] = tile->x[d][0];
  return moved;
}

void LfResetStart(const LfSystem *system, double *x)
{
  if (!system->resets.count) return;
  LfResetsSetTime(&system->resets, system->begin);
  const int line = LfResetsPassed(&system->resets, x);
  if (line < 0) return;
  LfResetsProject(&system->resets, line, NULL, x);
  (void)LfResetsFire(&system->resets, line, x);
}
