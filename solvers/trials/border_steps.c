/* Steps beside a border. If the variance V of the height y goes as y^p, then u = y^k with k = 2 - p has a variance in
   proportion to u. By Ito's formula, with f the drift of y,

       du = a dt + sqrt(s u) dW,   a = k y^(k-1) (f + (k - 1) V / 2y),   s = k^2 y^(k-2) V.

   Under square-root noise (k = 1) and at a pole f = c / y (k = 2), a and s are smooth where f and sqrt(V) are not. They
   are held for one step, which is then drawn from its exact law. */
#include "solvers/trials/bessel.h"
#include "solvers/trials/tile.h"

/* In standard deviations of a step: from farther away, three steps in ten million would cross. */
static const double NEAR = 5;

/* One trial's motion across a border, as seen from the side that it is on. */
typedef struct {
  int lane;
  double side, height, drift, variance, guess;
} Approach;

LF_VECTORISED static void AddMultiple(int lanes, double factor, const double *row, double *restrict sum)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) sum[i] += factor * row[i];
}

LF_VECTORISED static void AddProduct(int lanes, double factor, const double *a, const double *b, double *restrict sum)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) sum[i] += factor * a[i] * b[i];
}

/* The same for all lanes, from the side of the start. Heights still include the offset. */
typedef struct {
  _Alignas(LfQuad) LfRow height, drift, variance, guess;
} Rows;

static void FillRows(const LfTile *tile, const double *normal, Rows *rows)
{
  const LfSystem *system = tile->system;
  const LfKick *end = system->kick + system->kicks;

  memset(rows, 0, sizeof *rows);
  for (int d = 0; d < system->dim; d++) {
    if (normal[d] == 0) continue;
    AddMultiple(tile->lanes, normal[d], tile->x[d], rows->height);
    AddMultiple(tile->lanes, normal[d], tile->slope[d], rows->drift);
    AddMultiple(tile->lanes, normal[d], system->x[d], rows->guess);
  }
  for (const LfKick *a = system->kick; a < end; a++)
    for (const LfKick *b = system->kick; normal[a->variable] != 0 && b < end; b++)
      if (a->noise == b->noise && normal[b->variable] != 0)
        AddProduct(tile->lanes, normal[a->variable] * normal[b->variable], a->amplitude, b->amplitude, rows->variance);
}

/* Those that the noise can take there, that the drift takes half of the way, or that have crossed. But for the last,
   which is rare, the choice must not depend on this step's noise. */
LF_VECTORISED static LfLaneSet FindNear(const LfTile *tile, const LfBorder *border, const Rows *rows)
{
  const double h = tile->clock.step, offset = border->plane.offset, reach = border->reach;
  LfLaneSet near = 0;

  for (int first = 0; first < tile->lanes; first += LF_WORD) {
    LfQuadMask bits = {0}, bit = {1, 2, 4, 8};
    for (int i = first, end = PetscMin(tile->lanes, first + LF_WORD); i < end; i += 4, bit <<= 4) {
      const LfQuad y = LF_QUAD(rows->height, i) - offset, led = y + h * LF_QUAD(rows->drift, i);
      const LfQuad range = NEAR * NEAR * h * LF_QUAD(rows->variance, i), guess = LF_QUAD(rows->guess, i) - offset;
      const LfQuadMask close = (LfQuadMask)((y * y < range) | (led * led < range) | (2 * y * led < y * y));
      bits |= (close | (LfQuadMask)(y * guess <= 0)) & (LfQuadMask)(y < reach) & bit;
    }
    near |= (LfLaneSet)(bits[0] | bits[1] | bits[2] | bits[3]) << first;
  }
  return near;
}

static Approach Describe(const LfBorder *border, const Rows *rows, int lane)
{
  const double height = rows->height[lane] - border->plane.offset, side = height < 0 && !border->ends ? -1 : 1;

  return (Approach){lane,
                    side,
                    fmax(side * height, 0),
                    side * rows->drift[lane],
                    side * height > 0 ? rows->variance[lane] : 0,
                    side * (rows->guess[lane] - border->plane.offset)};
}

/* column[j] gets the covariance of variable j with the height, for each unit of time. Returns the height's kick. */
static double Correlate(const LfTile *tile, const LfBorder *border, const Approach *approach, double *column)
{
  const LfSystem *system = tile->system;
  const LfKick *end = system->kick + system->kicks;
  const int lane = approach->lane;
  double kick = 0;

  memset(column, 0, sizeof(double) * system->dim);
  for (const LfKick *own = system->kick; own < end; own++) {
    if (border->plane.normal[own->variable] == 0) continue;
    const double amplitude = approach->side * border->plane.normal[own->variable] * own->amplitude[lane];
    kick += amplitude * tile->noise[own->noise][lane];
    for (const LfKick *other = system->kick; other < end; other++)
      if (other->noise == own->noise) column[other->variable] += amplitude * other->amplitude[lane];
  }
  return kick;
}

/* Moves the guess to this height. Across a slanting border the variables share the move as they share its cause. */
static void Land(const LfTile *tile, const LfBorder *border, int lane, const double *cause, double height)
{
  const LfSystem *system = tile->system;
  const double *normal = border->plane.normal;
  double missing = border->plane.offset + height, total = 0;

  if (border->axis >= 0) {
    system->x[border->axis][lane] = missing * normal[border->axis];
    return;
  }
  for (int d = 0; d < system->dim; d++) {
    missing -= normal[d] * system->x[d][lane];
    total += fabs(normal[d] * cause[d]);
  }
  for (int d = 0; d < system->dim && total > 0; d++)
    if (normal[d] != 0) system->x[d][lane] += missing * fabs(cause[d]) * copysign(1, normal[d]) / total;
}

static double Power(double y, double k)
{
  return k == 1 ? y : k == 2 ? y * y : k == 0.5 ? sqrt(y) : pow(y, k);
}

/* Noise that fades faster than a square root gets the right mean and variance with k = 1. */
static double Exponent(const LfBorder *border)
{
  return fmax(2 - border->fading, 1);
}

/* The variables that share the noise get the kick that the height has had in the end, in place of the `planned` one.
   One whose noise fades too follows in proportion, which keeps a conserved sum. Any other keeps its own variance. */
static void HandOn(const LfTile *tile, const LfBorder *border, const Approach *approach, const double *column,
                   double planned, double had, double its_variance)
{
  const double rescaled = had * sqrt(tile->clock.step * approach->variance / its_variance);

  for (int d = 0; d < tile->system->dim; d++)
    tile->system->x[d][approach->lane] +=
        ((border->tied[d] ? had : rescaled) - planned) * column[d] / approach->variance;
}

/* Returns the step of the height. *rise gets a h, in units of the height. */
static LfBesselStep DrawHeight(const LfTile *tile, const LfBorder *border, const Approach *approach, LfDice *dice,
                               double *column, double *rise)
{
  const double k = Exponent(border), h = tile->clock.step, y = approach->height, variance = approach->variance;
  const double deviation = sqrt(variance), kick = Correlate(tile, border, approach, column) / deviation;
  const double u = Power(y, k), slope = k * u / y, spread = h * slope * slope * variance / u;

  *rise = h * (approach->drift + (k - 1) * variance / (2 * y));
  LfBesselStep step = LfBesselDraw(u, slope * *rise, spread, kick, dice);
  if (k == 1 && tile->system->dim > 1)
    HandOn(tile, border, approach, column, sqrt(h) * deviation * kick, step.end - y - *rise,
           spread * (y + fmax(*rise, 0) / 2));
  step.end = Power(step.end, 1 / k);
  return step;
}

/* Noise that does not fade, or a drift that leads out, would have crossed: then the border acts as a wall. A pole
   keeps trials off by itself from the dimension 1 + 2 f y / V = 2 on; the margin is for the rest of the drift. */
static bool IsHeldBack(const LfTile *tile, const LfBorder *border, const Approach *approach)
{
  const double y = approach->height, f = approach->drift;

  if (!border->pole && !border->ends) return false;
  if (approach->variance > 0 && border->fading < 1) return 2 * f * y < 0.9 * approach->variance;
  return y + tile->clock.step * f < -border->least;
}

static void StepBeside(LfTile *tile, int b, const Approach *approach, LfDice *dice)
{
  const LfBorder *border = &tile->protocol->borders.item[b];
  const bool noisy = approach->variance > 0;
  const int lane = approach->lane;
  double cause[LF_MAX_VARIABLES], rise = 0;
  LfBesselStep step = {0, true, approach->height / (approach->height - approach->guess)};

  if (!noisy && (!(approach->guess < 0) || !(border->pole || border->ends))) return;
  if (noisy) step = DrawHeight(tile, border, approach, dice, cause, &rise);
  for (int d = 0; d < tile->system->dim && (!noisy || border->pole); d++) cause[d] = tile->slope[d][lane];
  const bool stays = step.hit && step.end < border->least && rise < border->least;
  Land(tile, border, lane, cause, stays && border->habitable ? 0 : approach->side * fmax(step.end, border->least));
  if (!step.hit) return;
  LfTileMeetAtBorder(tile, lane, border, step.share);
  if (border->pole && rise <= 0)
    tile->fallen |= LfLane(lane);
  else if (IsHeldBack(tile, border, approach) && !(tile->met & LfLane(lane)))
    tile->fate[lane].touched.borders |= (uint64_t)1 << b;
}

static void StepAllBeside(LfTile *tile, int b, const Rows *rows)
{
  enum { BLOCKS_IN_A_STEP = 256 };
  LfRandom random = {tile->protocol->seed, LF_STREAM_BORDER + (uint32_t)b, 0,
                     BLOCKS_IN_A_STEP * (uint64_t)tile->clock.steps};
  uint32_t trial[LF_BLOCK] = {0};
  LfRow normals[LF_DICE];
  int count = 0;

  LfForEachLane (lane, tile->beside[b]) trial[count++] = tile->trial[lane];
  for (ptrdiff_t k = 0; k < LF_DICE_BLOCKS; k++, random.block++)
    LfRandomNormalsAcross(&random, LfWholeLanes(count), trial, LF_BLOCK, normals[k * LF_RANDOM_BLOCK]);
  count = 0;
  LfForEachLane (lane, tile->beside[b]) {
    const Approach approach = Describe(&tile->protocol->borders.item[b], rows, lane);
    LfDice dice;
    for (int k = 0; k < LF_DICE; k++) dice.normal[k] = normals[k][count];
    dice.used = 0;
    dice.more = random;
    dice.more.trial = trial[count++];
    StepBeside(tile, b, &approach, &dice);
  }
}

LF_VECTORISED static void FillSkews(const LfTile *tile, const LfBorder *border, const Rows *rows, double *restrict skew)
{
  const double h = tile->clock.step, offset = border->plane.offset, reach = border->reach;

#pragma omp simd
  for (int i = 0; i < tile->lanes; i++) {
    const double y = rows->height[i] - offset, variance = rows->variance[i];
    const double kick = rows->guess[i] - rows->height[i] - h * rows->drift[i];
    const double term = (kick * kick - h * variance) / (4 * y * variance);
    skew[i] = ((y > 0) & (y < reach) & (variance > 0)) ? term : 0;
  }
}

LF_VECTORISED static void AddTriple(int lanes, double factor, const double *const row[3], double *restrict sum)
{
  const double *a = row[0], *b = row[1], *c = row[2];

#pragma omp simd
  for (int i = 0; i < lanes; i++) sum[i] += factor * a[i] * b[i] * c[i];
}

/* Farther from a border of square-root noise, Milstein's term (kick^2 - V h) / 4y gives a step its skewness. Without
   it, the rate of arrival at the border would converge only as h^(1 - 2a/s). */
static void Skew(const LfTile *tile, int b, const Rows *rows)
{
  const LfBorder *border = &tile->protocol->borders.item[b];
  const LfSystem *system = tile->system;
  const LfKick *end = system->kick + system->kicks;
  LfRow skew;

  FillSkews(tile, border, rows, skew);
  LfForEachLane (lane, tile->beside[b]) skew[lane] = 0;
  for (const LfKick *own = system->kick; own < end; own++)
    for (const LfKick *other = system->kick; border->plane.normal[own->variable] != 0 && other < end; other++)
      if (other->noise == own->noise && border->tied[other->variable])
        AddTriple(tile->lanes, border->plane.normal[own->variable],
                  (const double *[]){skew, own->amplitude, other->amplitude}, system->x[other->variable]);
}

/* In a corner, what one border's step hands on to the other variables may push them over another. */
static void KeepWithin(const LfTile *tile, const LfBorder *border, LfLaneSet lanes)
{
  const LfSystem *system = tile->system;

  LfForEachLane (lane, border->ends ? lanes : 0) {
    double x[LF_MAX_VARIABLES] = {0};
    for (int d = 0; d < system->dim; d++) x[d] = system->x[d][lane];
    if (LfPlaneHeight(&border->plane, system->dim, x) < 0) Land(tile, border, lane, x, border->least);
  }
}

LfLaneSet LfTileMindBorders(LfTile *tile)
{
  const LfBorders *borders = &tile->protocol->borders;
  LfLaneSet any = 0;

  for (int b = 0; b < borders->count; b++) {
    Rows rows;
    FillRows(tile, borders->item[b].plane.normal, &rows);
    any |= tile->beside[b] = FindNear(tile, &borders->item[b], &rows) & tile->alive;
    if (borders->item[b].fading == 1 && tile->system->noises) Skew(tile, b, &rows);
    if (tile->beside[b]) StepAllBeside(tile, b, &rows);
  }
  for (int b = 0; b < borders->count && tile->system->dim > 1; b++) KeepWithin(tile, &borders->item[b], any);
  return any;
}

void LfTileForgoCorrections(LfTile *tile)
{
  const LfBorders *borders = &tile->protocol->borders;

  for (int b = 0; b < borders->count; b++)
    for (int d = 0; d < tile->system->dim; d++)
      LfForEachLane (lane, borders->item[b].tied[d] ? tile->beside[b] : 0)
        tile->slope[d][lane] = tile->system->drift[d][lane];
}

LF_VECTORISED static bool HasNan(int lanes, const double *row)
{
  LfQuadMask numbers = ~(LfQuadMask){0};

  for (int i = 0; i < lanes; i += 4) numbers &= (LfQuadMask)(LF_QUAD(row, i) >= -INFINITY);
  return !(numbers[0] & numbers[1] & numbers[2] & numbers[3]);
}

void LfTileSilenceUndefined(LfTile *tile)
{
  const LfSystem *system = tile->system;

  for (const LfKick *kick = system->kick; kick < system->kick + system->kicks; kick++) {
    if (!HasNan(tile->lanes, kick->amplitude)) continue;
    for (int lane = 0; lane < tile->lanes; lane++) {
      if (!isnan(kick->amplitude[lane])) continue;
      kick->amplitude[lane] = 0;
      tile->fate[lane].touched.undefined = true;
    }
  }
}
