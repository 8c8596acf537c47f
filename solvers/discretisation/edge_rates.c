/* Scharfetter and Gummel fit the rates to a density that is exponential along an edge. Towards a wall where the noise
   vanishes it is a power of the distance instead, and may be infinite. There the rates are fitted to that power, and to
   the mean density of each cell, so that the cells next to the wall hold the right probability. */
#include "solvers/discretisation/edge_rates.h"

#include "solvers/discretisation/edge_coefficients.h"
#include "solvers/discretisation/scharfetter_gummel.h"

/* A density follows a power if two measures of that agree to the first number. The noise has a whole power if it is
 * within the second of it. */
static const double AGREEING_POWER = 0.01, WHOLE_POWER = 0.05;

/* In cells: where the power at a wall is measured. Powers within SAME_POWER of -1 or of 0 are taken to be those. */
static const double NEAR_WALL = 1e-3, SAME_POWER = 1e-6;

/* For the quadrature towards a wall. Nearer than NEAREST_WALL cells, rounding spoils the model's values. The power then
   goes on rising as it has, unless by less than STEADY_POWER in a step; each rise is at most MAX_GROWTH times the
   last. */
static const double NEAREST_WALL = 1e-5, STEADY_POWER = 1e-3, MAX_GROWTH = 2;

/* The noise's slope is taken over this share of the distance. The sum ends where its terms have fallen by this much. */
static const double NOISE_SPAN = 0.25, NEGLIGIBLE_FALL = 12;
enum { MAX_STEPS = 100 };

/* Keeps the rate out of a cell that is left at all from underflowing. */
static const double LARGEST_LN_MASS = 300;

LfBlock LfEdgeStarts(const LfMesh *mesh, const int *step)
{
  LfBlock starts = mesh->visible;

  for (int d = 0; d < LF_MAX_DIM; d++) {
    starts.lo[d] += PetscMax(-step[d], 0);
    starts.hi[d] -= PetscMax(step[d], 0);
  }
  return starts;
}

LF_VECTORISED static void FitRates(int groups, double sense, const double *restrict weight,
                                   const double *restrict speed, double *restrict rate)
{
#pragma omp simd
  for (int i = 0; i < groups * LF_LANES; i++) rate[i] = LfScharfetterGummel(weight[i], sense * speed[i]);
}

/* The product of the distances to the walls where the noise vanishes, `steps` along an edge from a point. */
static double Clearance(const LfScheme *scheme, const LfEdgeCoefficients *coefficients, int i, const int *step,
                        double steps)
{
  double product = 1;

  for (int wall = 0; wall < 2 * scheme->grid.dim; wall++) {
    const int d = wall / 2;
    if (!scheme->vanishes[wall] || !step[d]) continue;
    const double from_lo = coefficients->at[d][i] + steps * step[d] + 0.5;
    product *= wall % 2 ? scheme->grid.cells[d] - from_lo : from_lo;
  }
  return product;
}

/* The wall where the noise vanishes that a link from a cell meets half way, or -1. */
static int WallAhead(const LfScheme *scheme, const int *at, const int *step)
{
  for (int d = 0; d < scheme->grid.dim; d++) {
    const int wall = 2 * d + (step[d] > 0);
    if (abs(step[d]) == 1 && scheme->vanishes[wall] && at[d] == (step[d] > 0 ? scheme->grid.cells[d] - 1 : 0))
      return wall;
  }
  return -1;
}

/* Along a line from a wall, at distances s in cells, the density in balance is about s^power exp(slope s). */
typedef struct {
  double power, slope;
  double weight;      /* one cell from the wall */
  double noise_power; /* of s in the weight */
} Approach;

/* The slope of the density in balance against the distance, both as logarithms, at a distance from the wall that a link
   meets half way. NaN where the model is undefined. The noise's slope is taken over `span`. */
static double PowerAt(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double distance,
                      double span, double *weight)
{
  LfMessage ignored = {0};
  LfEdgeCoefficients coefficients;

  coefficients.count = 1;
  for (int d = 0; d < LF_MAX_DIM; d++) coefficients.at[d][0] = at[d] + (0.5 - distance) * chain->stencil.step[link][d];
  const bool defined = LfMeasureEdges(scheme, chain->mesh, &chain->stencil, link / 2, span, &coefficients, &ignored);
  *weight = defined ? coefficients.weight[0] : NAN;
  return defined ? (link % 2 ? 1 : -1) * distance * coefficients.speed[0] / *weight : NAN;
}

/* Returns false if the density follows no power at the wall. */
static bool MeasureApproach(const LfScheme *scheme, const LfChain *chain, const int *at, int link, Approach *approach)
{
  const double distance[] = {NEAR_WALL, 2 * NEAR_WALL, 1};
  double power[LfLength(distance)], weight[LfLength(distance)];

  for (int k = 0; k < LfLength(distance); k++) {
    power[k] = PowerAt(scheme, chain, at, link, distance[k], distance[k], &weight[k]);
    if (isnan(weight[k])) return false;
  }
  const double at_wall = 2 * power[0] - power[1];
  *approach = (Approach){at_wall, power[2] - at_wall, weight[2], log2(weight[1] / weight[0])};
  return fabs(power[1] - power[0]) < AGREEING_POWER * (1 + fabs(power[2])) && isfinite(approach->slope);
}

/* ln of the mean of an exponential that falls from 1 by this much in its logarithm. */
static double LnMeanOfFall(double fall)
{
  return fall == 0 ? 0 : fmax(-fall, 0) + log(-expm1(-fabs(fall)) / fabs(fall));
}

/* ln of the integral of the density in balance over the cell at a wall, with the density 1 at its face; infinite if it
   has no bound. Noise that vanishes faster than the distance, under a drift that leads away, gives exp(-c / s^p) and no
   power. So this takes steps in ln s, each with a power of its own. `power` gets the last. */
static double LnMassAtWall(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double *power)
{
  double ln_distance = 0, ln_integrand = 0, ln_mass = -INFINITY, weight, change = 0, growth = 1;

  *power = PowerAt(scheme, chain, at, link, 1, NOISE_SPAN, &weight);
  for (int steps = 0; steps < MAX_STEPS && !(ln_integrand < ln_mass - NEGLIGIBLE_FALL); steps++) {
    const double step = M_LN2 / fmax(*power + 1, 1), distance = exp(ln_distance - step / 2);
    if (distance > NEAREST_WALL) {
      const double before = change;
      change = PowerAt(scheme, chain, at, link, distance, distance * NOISE_SPAN, &weight) - *power;
      growth = before != 0 ? fmin(change / before, MAX_GROWTH) : 1;
    } else {
      change = change > STEADY_POWER ? change * growth : 0;
    }
    *power += change;
    const double fall = (*power + 1) * step;
    ln_mass = LfLnSum(ln_mass, ln_integrand + log(step) + LnMeanOfFall(fall));
    ln_integrand -= fall;
    ln_distance -= step;
  }
  return *power > STEADY_POWER - 1 ? fmin(LfLnSum(ln_mass, ln_integrand - log(*power + 1)), LARGEST_LN_MASS) : INFINITY;
}

/* The rate out of a cell at a wall is the flow through its face over its mass: the weight there, times the density in
   balance there over its integral from the wall. A cell whose mass would be infinite is never left. */
static void LeaveWall(const LfScheme *scheme, const LfChain *chain, const int *at, int link, bool *unbounded)
{
  const int wall = WallAhead(scheme, at, chain->stencil.step[link ^ 1]);
  double *rate = &LfChainRates(chain, LfMeshIndex(chain->mesh, at))[link];
  Approach approach = {0};

  if (wall < 0) return;
  if (MeasureApproach(scheme, chain, at, link ^ 1, &approach) && approach.power > SAME_POWER - 1) {
    const double lean = approach.slope / (approach.power + 2),
                 rise = lean > 0 ? 1 + lean : exp(fmax(lean, -LARGEST_LN_MASS));
    *rate = approach.weight * (approach.power + 1) * rise;
  } else if (approach.weight > 0) {
    *rate = approach.weight * exp(-LnMassAtWall(scheme, chain, at, link ^ 1, &approach.power));
  }
  unbounded[wall] |= approach.power < -SAME_POWER;
}

static bool FeelsWalls(const LfScheme *scheme, const int *step)
{
  for (int wall = 0; wall < 2 * scheme->grid.dim; wall++)
    if (scheme->vanishes[wall] && step[wall / 2]) return !scheme->flat;
  return false;
}

/* Changes the speed, and gives each sense a weight of its own, so that FitRates is exact for a power of the clearance.
 */
static void BendToWalls(const LfScheme *scheme, const int *step, LfEdgeCoefficients *coefficients,
                        double weight[2][LF_EDGE_BATCH])
{
  for (int i = 0; i < coefficients->count; i++) {
    const double here = Clearance(scheme, coefficients, i, step, 0);
    const double behind = Clearance(scheme, coefficients, i, step, -1) / here;
    const double ahead = Clearance(scheme, coefficients, i, step, 1) / here;
    coefficients->speed[i] += coefficients->weight[i] * (ahead - behind) / 2;
    weight[0][i] *= LfLogarithmicMean(1, behind);
    weight[1][i] *= LfLogarithmicMean(1, ahead);
  }
}

void LfFillEdges(const LfScheme *scheme, const LfChain *chain, int link, LfCell cell, bool *unbounded,
                 LfMessage *problem)
{
  const int *step = chain->stencil.step[link], count = cell.batch;
  const bool bends = FeelsWalls(scheme, step);
  double weight[2][LF_EDGE_BATCH] = {0}, rate[2][LF_EDGE_BATCH];
  LfEdgeCoefficients coefficients = {0};

  LfPlaceOnEdges(step, cell, 0.5, &coefficients);
  if (!LfMeasureEdges(scheme, chain->mesh, &chain->stencil, link / 2, 1, &coefficients, problem)) return;
  for (int back = 0; back < 2; back++) memcpy(weight[back], coefficients.weight, sizeof coefficients.weight);
  if (bends) BendToWalls(scheme, step, &coefficients, weight);
  for (int back = 0; back < 2; back++)
    FitRates(LfWholeLanes(count) / LF_LANES, back ? -1 : 1, weight[back], coefficients.speed, rate[back]);
  for (int i = 0; i < count; i++, cell.at[0]++) {
    LfChainRates(chain, cell.index + i)[link] = rate[0][i] + PetscMax(coefficients.upwind[i], 0);
    *LfChainRateInto(chain, cell.index + i, link) = rate[1][i] + PetscMax(-coefficients.upwind[i], 0);
    if (!bends || coefficients.weight[i] == 0) continue;
    const int other[] = {cell.at[0] + step[0], cell.at[1] + step[1], cell.at[2] + step[2]};
    if (weight[0][i] == 0) LeaveWall(scheme, chain, cell.at, link, unbounded);
    if (weight[1][i] == 0) LeaveWall(scheme, chain, other, link ^ 1, unbounded);
  }
}

LfShortRate LfShortenEdge(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double fraction)
{
  const double sense = link % 2 ? -1 : 1;
  LfMessage ignored = {0};
  LfEdgeCoefficients coefficients;

  coefficients.count = 1;
  for (int d = 0; d < LF_MAX_DIM; d++) coefficients.at[d][0] = at[d] + fraction / 2 * chain->stencil.step[link][d];
  /* The model need not be defined up to a surface that is a wall; the link then has the noise of its cell. */
  if (!LfMeasureEdges(scheme, chain->mesh, &chain->stencil, link / 2, fmax(fraction, NEAR_WALL), &coefficients,
                      &ignored)) {
    for (int d = 0; d < LF_MAX_DIM; d++) coefficients.at[d][0] = at[d];
    if (!LfMeasureEdges(scheme, chain->mesh, &chain->stencil, link / 2, NEAR_WALL, &coefficients, &ignored))
      return (LfShortRate){0};
  }
  const double weight = coefficients.weight[0] / fraction, speed = sense * coefficients.speed[0];
  return (LfShortRate){LfScharfetterGummel(weight, speed), fmax(sense * coefficients.upwind[0], 0) / fraction,
                       weight > 0 ? speed / coefficients.weight[0] : 0};
}

/* -e zeta(1 - e), for e from 0 to 1, by the Laurent series of Riemann's function. */
static double ZetaFactor(double e)
{
  return 1 + e * (-0.5772156649 + e * (0.0728158455 + e * (0.0048451816 + e * (-0.0003423057 - e * 0.0001030564))));
}

/* Where D is linear in the distance s and the drift is alpha times its slope, the wall is reached only if alpha < 1,
   and the chance to escape it grows as s^(1 - alpha). The edges further in have the resistances n^-alpha, whose sum
   differs from that power by zeta(alpha); the resistance of the first link makes up for it. Noise that vanishes as s^2,
   or faster, never lets the system reach the wall. */
bool LfExitThroughWall(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double fraction,
                       double *rates)
{
  const int *step = chain->stencil.step[link];
  Approach approach = {0};

  if (fraction < 0.5 - 1e-6 || !FeelsWalls(scheme, step) || WallAhead(scheme, at, step) < 0) return false;
  const bool power_law = MeasureApproach(scheme, chain, at, link, &approach);
  if (power_law && fabs(approach.noise_power - 1) < WHOLE_POWER) {
    const double escape = -approach.power; /* 1 - alpha */
    rates[link] = escape > SAME_POWER ? approach.weight * escape : 0;
    if (escape > SAME_POWER) rates[link ^ 1] = approach.weight * ZetaFactor(fmin(escape, 1));
    return true;
  }
  if (!(approach.noise_power > 2 - WHOLE_POWER || (approach.noise_power > 1 && approach.power > 0))) return false;
  rates[link] = 0;
  return true;
}
