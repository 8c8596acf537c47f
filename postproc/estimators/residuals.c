/* What the drift leaves of the increments: the diffusion, and the memory that it should not have.
   With r = (dx - F tau) / sqrt(2 tau), D is the mean of r r^T. Memory shows in the variance ratio,
   var(r_1 + ... + r_n) / (n var r) - 1, which is zero for independent residuals. */
#include "postproc/estimators/increments.h"

/* A fit's times are off by about its memory, and its coefficients by about the lag's share of the relaxation. */
static const double MAX_MEMORY = 0.1, MAX_RELAXATION = 0.15;
/* Mean squares of a step in ln D: under the first, D varies by less than a tenth; under the second, the fit is done. */
static const double NEARLY_CONSTANT = 0.01, SETTLED = 1e-5;

void LfResidual(const LfIncrements *increments, int64_t i, double *residual)
{
  const LfSeries *series = increments->series;
  const double *x = LfSeriesAt(series, i);
  const double time = (double)increments->lag * series->interval;

  LfPolynomialsAt(increments->basis, &increments->drift, x, residual);
  for (int d = 0; d < series->dim; d++)
    residual[d] = (LfSeriesChange(series, i, increments->lag, d) - time * residual[d]) / sqrt(2 * time);
}

/* Residuals are summed over runs of 2, 4, ... of them, for each variable. */
enum { RUNS = 5, RATIOS = RUNS * LF_MAX_DIM, SQUARE = LF_MAX_DIM * LF_MAX_DIM };
enum { COUNT = SQUARE, OF_SUMS, OF_TERMS = OF_SUMS + RATIOS, CHECK_WIDTH = OF_TERMS + RATIOS };

static void CheckPiece(const LfIncrements *increments, const int64_t *piece, const LfBlockSums *block_sums)
{
  const int dim = increments->series->dim;
  double sum[RATIOS] = {0}, squares[RATIOS] = {0}, residual[LF_MAX_DIM] = {0};
  int64_t taken = 0;

  for (int64_t i = piece[0]; i + increments->lag < piece[1]; i += increments->lag) {
    double *row = LfBlockSumsRowOf(block_sums, increments->series, i);
    if (!LfIncrementCounts(increments, i)) continue;
    LfResidual(increments, i, residual);
    row[COUNT]++;
    taken++;
    for (int d = 0; d < dim; d++) {
      for (int e = 0; e < dim; e++) row[d * dim + e] += residual[d] * residual[e];
      for (int run = 0, k = d * RUNS; run < RUNS; run++, k++) {
        sum[k] += residual[d];
        squares[k] += residual[d] * residual[d];
        if (taken & ((2 << run) - 1)) continue;
        row[OF_SUMS + k] += sum[k] * sum[k];
        row[OF_TERMS + k] += squares[k];
        sum[k] = squares[k] = 0;
      }
    }
  }
}

static void CheckStatistic(const void *context, const double *sums, double *values)
{
  (void)context;
  for (int k = 0; k < SQUARE; k++) values[k] = sums[k] / sums[COUNT];
  for (int k = 0; k < RATIOS; k++) values[SQUARE + k] = sums[OF_SUMS + k] / sums[OF_TERMS + k] - 1;
}

static double Evidence(LfEstimate memory)
{
  return fabs(memory.value) - 2 * memory.error;
}

PetscErrorCode LfCheckLag(const LfIncrements *increments, int blocks, LfLagCheck *check)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfSeries *series = increments->series;
  LfEstimate estimates[SQUARE + RATIOS];
  LfBlockSums block_sums;

  PetscCall(LfBlockSumsCreate(CHECK_WIDTH, &arena, &block_sums));
  for (int64_t p = 0; p < series->pieces; p++) CheckPiece(increments, series->offset + p, &block_sums);
  PetscCall(LfBootstrap(blocks, &block_sums, CheckStatistic, NULL, LfLength(estimates), estimates));
  *check = (LfLagCheck){.lag = increments->lag, .memory = estimates[SQUARE]};
  memcpy(check->diffusion, estimates, sizeof check->diffusion);
  for (int k = 1; k < RATIOS; k++)
    if (Evidence(estimates[SQUARE + k]) > Evidence(check->memory)) check->memory = estimates[SQUARE + k];
  for (int d = 0; d < series->dim; d++)
    check->relaxation = fmax(check->relaxation, LfExplained(&increments->drift, d, increments->sums, d) /
                                                    increments->sums[LF_SUM_SQUARES + d]);
  return PETSC_SUCCESS;
}

bool LfLagHasMemory(const LfLagCheck *check)
{
  return Evidence(check->memory) > MAX_MEMORY;
}

bool LfLagIsLong(const LfLagCheck *check)
{
  return check->relaxation > MAX_RELAXATION;
}

/* ln D is fitted by Fisher's scoring: each round is a least-squares fit to the squared residuals' relative excess.
   Its sums have the layout of the increments', with the products of the standardised residuals after them. */
enum { PRODUCTS = LF_SUM_WIDTH, SCORE_WIDTH = PRODUCTS + SQUARE };

static void Score(const LfIncrements *increments, int degree, int64_t thinning, const LfBlockSums *block_sums)
{
  const LfSeries *series = increments->series;
  const int dim = series->dim, terms = LfTermsOfDegree(dim, degree), products = LfTermsOfDegree(dim, 2 * degree);
  double monomials[LF_MAX_MONOMIALS], z[LF_MAX_DIM] = {0}, ln_diffusion[LF_MAX_DIM] = {0};
  int64_t seen = 0;

  memset(block_sums->sums, 0, sizeof(double) * LF_SEGMENTS * SCORE_WIDTH);
  LfForEachStep (i, series, increments->lag, increments->lag) {
    if (seen++ % thinning || !LfIncrementCounts(increments, i)) continue;
    double *row = LfBlockSumsRowOf(block_sums, series, i);
    LfResidual(increments, i, z);
    LfPolynomialsAt(increments->basis, &increments->ln_diffusion, LfSeriesAt(series, i), ln_diffusion);
    LfBasisEvaluate(increments->basis, products, LfSeriesAt(series, i), monomials);
    for (int k = 0; k < products; k++) row[LF_SUM_MOMENTS + k] += monomials[k];
    for (int d = 0; d < dim; d++) z[d] *= exp(-ln_diffusion[d] / 2);
    for (int d = 0; d < dim; d++) {
      for (int k = 0; k < terms; k++) row[LF_SUM_TARGETS + d * LF_MAX_TERMS + k] += (z[d] * z[d] - 1) * monomials[k];
      for (int e = 0; e < dim; e++) row[PRODUCTS + d * dim + e] += z[d] * z[e];
    }
  }
}

/* Moves *fit by a part of the scoring step. Returns the whole step's largest mean square over the variables, or NaN. */
static double Improve(const LfBasis *basis, const double *sums, double part, LfPolynomials *fit)
{
  LfPolynomials step;
  double square = 0;

  if (!LfLeastSquares(basis, fit->terms, sums + LF_SUM_MOMENTS, sums + LF_SUM_TARGETS, &step)) return NAN;
  for (int d = 0; d < basis->dim; d++) {
    square = fmax(square, LfExplained(&step, d, sums + LF_SUM_TARGETS, d) / sums[LF_SUM_MOMENTS]);
    for (int k = 0; k < fit->terms; k++) fit->coefficient[d][k] += part * step.coefficient[d][k];
  }
  return square;
}

static void DiffusionAtProbes(const void *context, const double *sums, double *values)
{
  const LfProbing *probing = context;
  const LfBasis *basis = probing->increments->basis;
  LfPolynomials fit = probing->increments->ln_diffusion;
  const bool solved = !isnan(Improve(basis, sums, 1, &fit));

  for (int p = 0; p < probing->request->probes; p++, values += basis->dim) {
    LfPolynomialsAt(basis, &fit, probing->request->probe[p].x, values);
    for (int d = 0; d < basis->dim; d++) values[d] = solved ? exp(values[d]) : NAN;
  }
}

static void MakeConstant(LfIncrements *increments)
{
  const double *sums = increments->sums, time = (double)increments->lag * increments->series->interval;

  increments->ln_diffusion = (LfPolynomials){.terms = 1};
  for (int d = 0; d < increments->series->dim; d++) {
    const double left = sums[LF_SUM_SQUARES + d] - LfExplained(&increments->drift, d, sums, d);
    increments->ln_diffusion.coefficient[d][0] = log(left / sums[LF_SUM_MOMENTS] * time / 2);
  }
}

/* The rounds take a part of the increments, and short steps, which cannot overshoot. Returns the degree: zero if the
   fit fails, or if it may choose and D varies by less than a tenth or than its noise. */
static int Approach(LfIncrements *increments, int degree, bool may_choose, const LfBlockSums *block_sums)
{
  enum { ROUNDS = 30, ENOUGH = 30000 };
  const int64_t thinning = 1 + (int64_t)(increments->sums[LF_SUM_MOMENTS] / ENOUGH);
  const int terms = LfTermsOfDegree(increments->series->dim, degree);
  double sums[SCORE_WIDTH];

  MakeConstant(increments);
  increments->ln_diffusion.terms = terms;
  for (int round = 0; round < ROUNDS; round++) {
    Score(increments, degree, thinning, block_sums);
    LfBlockSumsTotals(block_sums, sums);
    const double square = Improve(increments->basis, sums, 0.5, &increments->ln_diffusion);
    if (isnan(square) || (!round && may_choose && square < NEARLY_CONSTANT + 8 * terms / sums[LF_SUM_MOMENTS])) break;
    if (square < SETTLED) return degree;
  }
  MakeConstant(increments);
  return 0;
}

PetscErrorCode LfDiffusionFit(LfIncrements *increments, const LfFitRequest *request, int *degree, double *correlation,
                              LfLocalFit *at_probe)
{
  enum { USUAL_DEGREE = 2 };
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int dim = increments->series->dim, count = request->probes * dim;
  double sums[SCORE_WIDTH];
  const double *products = sums + PRODUCTS;
  LfEstimate *estimates;
  LfBlockSums block_sums;

  PetscCall(LfBlockSumsCreate(SCORE_WIDTH, &arena, &block_sums));
  PetscCall(LfAllocate(&arena, count, &estimates));
  *degree = Approach(increments, *degree < 0 ? USUAL_DEGREE : *degree, *degree < 0, &block_sums);
  Score(increments, *degree, 1, &block_sums);
  PetscCall(LfBootstrap(request->blocks, &block_sums, DiffusionAtProbes, &(LfProbing){increments, request}, count,
                        estimates));
  for (int k = 0; k < count; k++) at_probe[k / dim].diffusion[k % dim] = estimates[k];
  LfBlockSumsTotals(&block_sums, sums);
  (void)Improve(increments->basis, sums, 1, &increments->ln_diffusion);
  for (int d = 0; d < dim; d++)
    for (int e = 0; e < dim; e++)
      correlation[d * dim + e] = products[d * dim + e] / sqrt(products[d * dim + d] * products[e * dim + e]);
  return PETSC_SUCCESS;
}
