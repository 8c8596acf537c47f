/* Between the ends of a step a path is a Brownian bridge. If they lie at the distances a and b from a plane, and the
   step has the variance V across it, the path has touched the plane with the probability

       exp(-2 a b / V),

   and with a uniform u it has gone (sqrt((b - a)^2 - 2 V ln u) - a - b) / 2 beyond it. Targets use the first, and
   reflecting walls the second (Lepingle 1995). */
#include "solvers/trials/tile.h"

/* A wall and a target that are one surface must be crossed together, or the target would get two chances. So the first
   wall that a lane is near shares its number with the first target, and so on. */
static double CrossingUniform(const LfTile *tile, int lane, int rank)
{
  LfRandom random = {tile->protocol->seed, (uint32_t)(LF_STREAM_CROSSING + rank), tile->trial[lane],
                     (uint64_t)tile->clock.steps};
  uint32_t word;

  LfRandomWords(&random, 1, &word);
  return LfUniformFromWord(word);
}

/* For the share s, s / (1 - s) has an inverse Gaussian law, drawn as by Michael, Schucany and Haas. Without noise, s is
   that of a line. */
double LfBridgeShare(LfRandom *random, double before, double after, double variance)
{
  double normal, uniform;

  LfRandomNormals(random, 1, &normal);
  LfRandomUniforms(random, 1, &uniform);
  const double ratio = fabs(after / before), spread = variance * PetscSqr(normal / before) / 2;
  const double root = ratio + spread + sqrt(spread * (2 * ratio + spread));
  const double share = 1 / (1 + (uniform * (root + ratio) <= root ? root : ratio * ratio / root));
  return isnan(share) ? 0.5 : share;
}

static double CrossingShare(const LfTile *tile, int lane, double before, double after, double variance)
{
  LfRandom random = {tile->protocol->seed, LF_STREAM_INSTANT, tile->trial[lane], 2 * (uint64_t)tile->clock.steps};
  return LfBridgeShare(&random, before, after, variance);
}

static void Meet(LfTile *tile, int lane, int target, double share)
{
  if (tile->met & LfLane(lane) && tile->met_share[lane] <= share) return;
  tile->met |= LfLane(lane);
  tile->met_target[lane] = target;
  tile->met_share[lane] = share;
}

/* A path that has touched a wall inside a target has met that target, wherever the wall then reflects it. */
static void MeetAtWall(LfTile *tile, int lane, int d, double wall, double variance)
{
  const LfSystem *system = tile->system;
  double x[LF_MAX_VARIABLES], distances[LF_MAX_TARGETS];

  for (int k = 0; k < system->dim; k++) x[k] = system->x[k][lane];
  x[d] = wall;
  LfSystemProbe(system, lane, x, distances);
  for (int t = 0; t < system->targets; t++)
    if (distances[t] <= 1e-6 * sqrt(tile->clock.step) && !(tile->within[t] & LfLane(lane)))
      Meet(tile, lane, t, CrossingShare(tile, lane, tile->x[d][lane] - wall, system->x[d][lane] - wall, variance));
}

static double Height(const LfTile *tile, int lane, const LfBorder *border)
{
  double height = -border->plane.offset;

  for (int d = 0; d < tile->system->dim; d++) height += border->plane.normal[d] * tile->x[d][lane];
  return height;
}

/* The distances to the targets from the lane's guess, moved to a height on the side that it has come from. */
static void ProbeBeside(const LfTile *tile, int lane, const LfBorder *border, double height, double *distances)
{
  double x[LF_MAX_VARIABLES];

  for (int d = 0; d < tile->system->dim; d++) x[d] = tile->system->x[d][lane];
  LfBorderPlace(border, tile->system->dim, Height(tile, lane, border) < 0 && !border->ends ? -height : height, x);
  LfSystemProbe(tile->system, lane, x, distances);
}

void LfTileMeetAtBorder(LfTile *tile, int lane, const LfBorder *border, double share)
{
  double distances[LF_MAX_TARGETS];

  if (!tile->system->targets) return;
  ProbeBeside(tile, lane, border, -border->least, distances);
  for (int t = 0; t < tile->system->targets; t++)
    if (distances[t] <= 0 && !(tile->within[t] & LfLane(lane))) Meet(tile, lane, t, share);
}

/* A step beside a border knows whether it has reached it. The bridge must not give a second chance to a target that
   begins there, or within this share of the lane's height. */
static bool IsDecidedAtBorder(const LfTile *tile, int lane, int target)
{
  static const double THIN = 1e-3;

  for (int b = 0; b < tile->protocol->borders.count; b++) {
    const LfBorder *border = &tile->protocol->borders.item[b];
    double beyond[LF_MAX_TARGETS], before[LF_MAX_TARGETS];
    if (!(tile->beside[b] & LfLane(lane))) continue;
    ProbeBeside(tile, lane, border, -border->least, beyond);
    ProbeBeside(tile, lane, border, fmax(THIN * fabs(Height(tile, lane, border)), border->least), before);
    if (beyond[target] <= 0 && before[target] > 0) return true;
  }
  return false;
}

/* The lanes in which the drift has trebled within the step, and its correction outweighs the noise. */
LF_VECTORISED static LfLaneSet FindSurges(const LfTile *tile, int d)
{
  const double *x = tile->x[d], *guess = tile->system->x[d], *slope = tile->slope[d],
               *variance = tile->system->variance[d];
  const double h = tile->clock.step;
  LfLaneSet surges = 0;

  for (int first = 0; first < tile->lanes; first += LF_WORD) {
    LfQuadMask bits = {0}, bit = {1, 2, 4, 8};
    for (int i = first, end = PetscMin(tile->lanes, first + LF_WORD); i < end; i += 4, bit <<= 4) {
      const LfQuad change = LF_QUAD(x, i) - LF_QUAD(guess, i), third = h / 3 * LF_QUAD(slope, i);
      bits |= (LfQuadMask)((change * change > h * LF_QUAD(variance, i)) & (change * change >= third * third)) & bit;
    }
    surges |= (LfLaneSet)(bits[0] | bits[1] | bits[2] | bits[3]) << first;
  }
  return surges;
}

/* A variable that has passed the limit, and more than doubles in a step, passes any bound within about that step. */
static void MeetAfterSurge(LfTile *tile, int lane)
{
  static const double BEYOND_ANY_BOUND = 1e50; /* and its sixth power is still a number */
  const LfSystem *system = tile->system;
  double x[LF_MAX_VARIABLES], distances[LF_MAX_TARGETS];

  for (int d = 0; d < system->dim; d++) {
    const double rise = tile->slope[d][lane] * tile->clock.step, guess = system->x[d][lane];
    x[d] = tile->x[d][lane];
    if (!(fabs(x[d]) < tile->protocol->limit))
      x[d] = fabs(rise) > fabs(guess) ? copysign(BEYOND_ANY_BOUND, rise) : guess;
  }
  LfSystemProbe(system, lane, x, distances);
  for (int t = 0; t < system->targets; t++)
    if (distances[t] <= 0 && !(tile->within[t] & LfLane(lane))) Meet(tile, lane, t, 1);
}

void LfTileMeetOnEscape(LfTile *tile, LfLaneSet lost)
{
  LfLaneSet surges = lost;

  for (int d = 0; d < tile->system->dim; d++) surges |= FindSurges(tile, d);
  LfForEachLane (lane, surges & tile->alive & ~tile->met) MeetAfterSurge(tile, lane);
}

/* No probability flows through a wall of the mesh, which means that it reflects along its own column of D. */
static void ReflectObliquely(const LfSystem *system, int lane, int d, double shift)
{
  const LfKick *end = system->kick + system->kicks;
  double column[LF_MAX_VARIABLES] = {0};

  for (const LfKick *own = system->kick; own < end; own++)
    for (const LfKick *other = system->kick; own->variable == d && other < end; other++)
      if (other->noise == own->noise) column[other->variable] += own->amplitude[lane] * other->amplitude[lane];
  for (int j = 0; j < system->dim; j++)
    system->x[j][lane] += j == d ? shift : column[d] > 0 ? shift * column[j] / column[d] : 0;
}

/* Whether the step was one beside a border behind this wall, and so no Brownian bridge. */
static bool IsBesideBorder(const LfTile *tile, int lane, int d, int inward)
{
  const LfBorders *borders = &tile->protocol->borders;

  for (int b = 0; b < borders->count; b++)
    if (tile->beside[b] & LfLane(lane) && borders->item[b].axis == d && borders->item[b].plane.normal[d] == inward)
      return true;
  return false;
}

/* Lepingle's rule: the shift is as far as the free path would have gone beyond the wall. Beside a border the wall is a
 * mirror. */
void LfTileReflect(LfTile *tile, int lane)
{
  const LfSystem *system = tile->system;
  int rank = 0;

  for (int d = 0; d < system->dim; d++)
    for (int inward = -1; inward <= 1; inward += 2) {
      const double wall = inward > 0 ? system->lo[d] : system->hi[d];
      const double before = inward * (tile->x[d][lane] - wall), after = inward * (system->x[d][lane] - wall);
      const double variance = system->variance[d][lane] * tile->clock.step;
      if (!isfinite(after) || !(before * after <= LF_FAR * variance)) continue;
      const bool mirror = IsBesideBorder(tile, lane, d, inward);
      const double roam = variance > 0 && !mirror ? -2 * variance * log(CrossingUniform(tile, lane, rank++)) : 0;
      const double beyond = mirror ? -2 * after : (sqrt(PetscSqr(after - before) + roam) - before - after) / 2;
      if (beyond <= 0) continue;
      if (system->targets) MeetAtWall(tile, lane, d, wall, variance);
      ReflectObliquely(system, lane, d, inward * beyond);
      LfTileTouchWall(tile, lane, d, inward < 0);
    }
  for (int d = 0; d < system->dim; d++) {
    double *x = &system->x[d][lane];
    if (isfinite(*x)) *x = PetscClipInterval(*x, system->lo[d], system->hi[d]);
  }
}

LF_VECTORISED static LfLaneSet FindNear(int lanes, const double *before, const double *after, double far)
{
  LfLaneSet near = 0;

  for (int first = 0; first < lanes; first += LF_WORD) {
    LfQuadMask bits = {0}, bit = {1, 2, 4, 8};
    for (int i = first, end = PetscMin(lanes, first + LF_WORD); i < end; i += 4, bit <<= 4) {
      const LfQuad later = LF_QUAD(after, i);
      bits |= (LfQuadMask)((later <= 0) | (LF_QUAD(before, i) * later < far)) & bit;
    }
    near |= (LfLaneSet)(bits[0] | bits[1] | bits[2] | bits[3]) << first;
  }
  return near;
}

void LfTileMeetTargets(LfTile *tile, double step)
{
  const LfSystem *system = tile->system;
  unsigned char rank[LF_BLOCK] = {0};

  for (int t = 0; t < system->targets; t++) {
    const double *before = tile->distance[t], *after = system->distance[t];
    const LfLaneSet near = FindNear(tile->lanes, before, after, step > 0 ? LF_FAR * step : -INFINITY);
    LfForEachLane (lane, near & tile->alive & ~tile->within[t]) {
      if (before[lane] <= 0 && step > 0) continue; /* it has been in two targets at once, and did not enter this one */
      if (after[lane] <= 0 ||
          (CrossingUniform(tile, lane, rank[lane]++) < exp(-2 * before[lane] * after[lane] / step) &&
           !IsDecidedAtBorder(tile, lane, t)))
        if (step > 0 || tile->fate[lane].latest < 0 || before[lane] > 0)
          Meet(tile, lane, t, step > 0 ? CrossingShare(tile, lane, before[lane], after[lane], step) : 1);
    }
    memcpy(tile->distance[t], after, sizeof(double) * tile->lanes);
  }
}
