#include "postproc/estimators/histogram.h"

#include "postproc/estimators/polynomial.h"
#include "support/dense.h"

/* Of a step: crossings that are closer than this differ only by rounding. */
static const double TIE = 1e-9;

/* Follows a step, given in bins, from face to face. A crossing gives half to the bin on either side. */
static void Cross(const LfHistogram *histogram, const double *from, const double *to, const double *worth, double *row)
{
  const int dim = histogram->grid.dim;
  int at[LF_MAX_DIM] = {0}, end[LF_MAX_DIM] = {0};

  for (int d = 0; d < dim; d++) {
    at[d] = (int)floor(PetscClipInterval(from[d], -1, histogram->grid.cells[d]));
    end[d] = (int)floor(PetscClipInterval(to[d], -1, histogram->grid.cells[d]));
  }
  for (;;) {
    int axis = -1;
    double soonest = INFINITY;
    for (int d = 0; d < dim; d++) {
      if (at[d] == end[d]) continue;
      const double when = (at[d] + (end[d] > at[d]) - from[d]) / (to[d] - from[d]);
      /* At a corner, a step and its reverse must pass through the same bin. */
      if (axis < 0 || when < soonest - TIE || (when < soonest + TIE && end[axis] < at[axis])) {
        soonest = when;
        axis = d;
      }
    }
    if (axis < 0) return;
    const int sign = end[axis] > at[axis] ? 1 : -1;
    for (int side = 0; side < 2; side++) {
      if (LfBlockContains(&histogram->all, at))
        row[LfBlockOrdinal(&histogram->all, at) * dim + axis] += sign * worth[axis];
      if (!side) at[axis] += sign;
    }
  }
}

/* A step over a seam leaves the box on one side, and enters it on the other. */
static void CrossStep(const LfSeries *series, const LfHistogram *histogram, int64_t i, const double *worth, double *row)
{
  double from[LF_MAX_DIM] = {0}, to[LF_MAX_DIM] = {0}, beyond[LF_MAX_DIM] = {0}, behind[LF_MAX_DIM] = {0};
  bool wraps = false;

  for (int d = 0; d < series->dim; d++) {
    from[d] = LfInBins(histogram, d, LfSeriesAt(series, i)[d]);
    to[d] = LfInBins(histogram, d, LfSeriesAt(series, i + 1)[d]);
    const double turn =
        series->period[d] > 0 ? round((to[d] - from[d]) / histogram->grid.cells[d]) * histogram->grid.cells[d] : 0;
    beyond[d] = to[d] - turn;
    behind[d] = from[d] + turn;
    wraps |= turn != 0;
  }
  Cross(histogram, from, beyond, worth, row);
  if (wraps) Cross(histogram, behind, to, worth, row);
}

PetscErrorCode LfCountCrossings(const LfSeries *series, const LfHistogram *histogram, LfArena *arena, LfBlockSums *flux)
{
  const double time = (double)(series->samples - series->pieces) * series->interval;
  double worth[LF_MAX_DIM] = {0};

  PetscCall(LfBlockSumsCreate(histogram->bins * series->dim, arena, flux));
  for (int d = 0; d < series->dim; d++) worth[d] = 0.5 * histogram->width[d] / histogram->volume / time;
  LfForEachStep (i, series, 1, 1) CrossStep(series, histogram, i, worth, LfBlockSumsRowOf(flux, series, i));
  return PETSC_SUCCESS;
}

/* The mean velocity is projected on polynomials, as in Frishman & Ronceray's stochastic force inference. */
enum { DEGREE = 3, VELOCITY = LF_MAX_DIM * LF_MAX_TERMS };

typedef struct {
  LfBasis basis;
  int terms;
  double moments[LF_MAX_MONOMIALS], diffusion[LF_MAX_DIM * LF_MAX_DIM], inverse[LF_MAX_DIM * LF_MAX_DIM];
} Projection;

/* Steps over one and over two intervals, and their second difference, cancel the errors of first order in the
   interval. Weighting a step by the mean of its ends makes it odd under time reversal. */
static void AddSteps(const LfSeries *series, int64_t i, Projection *projection, double *velocity)
{
  const int dim = series->dim, products = LfTermsOfDegree(dim, 2 * DEGREE);
  const double *a = LfSeriesAt(series, i), *b = a + dim, *c = b + dim, dt = series->interval;
  double at_a[LF_MAX_MONOMIALS], at_b[LF_MAX_TERMS], at_c[LF_MAX_TERMS], bend[LF_MAX_DIM];

  LfBasisEvaluate(&projection->basis, products, a, at_a);
  LfBasisEvaluate(&projection->basis, projection->terms, b, at_b);
  LfBasisEvaluate(&projection->basis, projection->terms, c, at_c);
  for (int k = 0; k < products; k++) projection->moments[k] += at_a[k];
  for (int d = 0; d < dim; d++) bend[d] = LfSeriesStep(series, i + 1, d) - LfSeriesStep(series, i, d);
  for (int d = 0; d < dim; d++) {
    const double one = LfSeriesStep(series, i, d) / dt, two = LfSeriesChange(series, i, 2, d) / (4 * dt);
    for (int k = 0; k < projection->terms; k++)
      velocity[d * LF_MAX_TERMS + k] += one * (at_a[k] + at_b[k]) - two * (at_a[k] + at_c[k]);
    for (int e = 0; e < dim; e++) projection->diffusion[d * dim + e] += bend[d] * bend[e] / (4 * dt);
  }
}

static void Production(const void *context, const double *velocity, double *production)
{
  const Projection *projection = context;
  const int dim = projection->basis.dim;
  LfPolynomials fit;

  *production = LfLeastSquares(&projection->basis, projection->terms, projection->moments, velocity, &fit) ? 0 : NAN;
  for (int k = 0; k < dim * dim; k++)
    *production += projection->inverse[k] * LfExplained(&fit, k / dim, velocity, k % dim);
}

/* A square is too large by the variance of what is squared. */
static double ProductionOfNoise(const Projection *projection, const LfBlockSums *block_sums, int blocks)
{
  double total[VELOCITY], excess[VELOCITY] = {0}, sum = 0, production;

  LfBlockSumsTotals(block_sums, total);
  for (int s = 0; s < LF_SEGMENTS; s++) {
    for (int k = 0; k < VELOCITY; k++) excess[k] += LfBlockSumsRow(block_sums, s)[k] - total[k] / LF_SEGMENTS;
    if (LfBlockOfSegment(blocks, s + 1) == LfBlockOfSegment(blocks, s)) continue;
    Production(projection, excess, &production);
    sum += production;
    memset(excess, 0, sizeof excess);
  }
  return sum * blocks / (blocks - 1);
}

static bool StaysInBox(const LfSeries *series, const LfHistogram *histogram, int64_t i)
{
  for (int k = 0; k < 3; k++)
    if (LfBinOf(histogram, LfSeriesAt(series, i + k)) == histogram->bins) return false;
  return true;
}

/* A turn about the box's centre is a sum of two of the projections. */
static void Rotation(const void *context, const double *velocity, double *rotation)
{
  const Projection *projection = context;
  const double *half = projection->basis.half_width;

  *rotation = (half[0] * velocity[LF_MAX_TERMS + 1] - half[1] * velocity[2]) / (2 * projection->moments[0]);
}

PetscErrorCode LfMeasureCurrents(const LfSeries *series, const LfHistogram *histogram, int blocks, LfCurrents *currents)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Projection projection = {.terms = LfTermsOfDegree(series->dim, DEGREE)};
  LfBlockSums block_sums;

  *currents = (LfCurrents){{NAN, NAN}, {NAN, NAN}};
  if (series->dim == 1) return PETSC_SUCCESS;
  LfBasisCreate(&histogram->grid, &projection.basis);
  PetscCall(LfBlockSumsCreate(VELOCITY, &arena, &block_sums));
  LfForEachStep (i, series, 2, 1)
    if (StaysInBox(series, histogram, i)) AddSteps(series, i, &projection, LfBlockSumsRowOf(&block_sums, series, i));
  PetscCall(LfBootstrap(blocks, &block_sums, Rotation, &projection, 1, &currents->rotation));
  if (!LfDenseInvert(series->dim, projection.diffusion, projection.inverse)) return PETSC_SUCCESS;
  PetscCall(LfBootstrap(blocks, &block_sums, Production, &projection, 1, &currents->entropy_production));
  currents->entropy_production.value -= ProductionOfNoise(&projection, &block_sums, blocks);
  return PETSC_SUCCESS;
}
