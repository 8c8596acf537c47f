/* The drift F = sum of c_k phi_k(x), by least squares on the increments' velocities. The degree minimises an
   information criterion like Akaike's: n ln(residual) plus a price for each coefficient. */
#include "postproc/estimators/increments.h"

/* The thinnest bins, which together hold this share of the samples, determine no drift. */
static const double THIN_SHARE = 0.01;

/* What a coefficient must gain in twice the log-likelihood. Akaike's 2 often admits terms that fit noise. */
static const double PRICE_OF_A_TERM = 4;

static void AddVelocity(const LfBasis *basis, const double *x, const double *velocity, double *restrict sums)
{
  const int terms = LfTermsOfDegree(basis->dim, LfHighestDegree(basis->dim));
  double monomials[LF_MAX_MONOMIALS];

  LfBasisEvaluate(basis, basis->count, x, monomials);
  for (int k = 0; k < basis->count; k++) sums[LF_SUM_MOMENTS + k] += monomials[k];
  for (int d = 0; d < basis->dim; d++) {
    sums[LF_SUM_SQUARES + d] += velocity[d] * velocity[d];
    for (int k = 0; k < terms; k++) sums[LF_SUM_TARGETS + d * LF_MAX_TERMS + k] += velocity[d] * monomials[k];
  }
}

PetscErrorCode LfIncrementsCollect(LfIncrements *increments, LfArena *arena)
{
  const LfSeries *series = increments->series;
  const int64_t lag = increments->lag;
  double velocity[LF_MAX_DIM] = {0};

  PetscCall(LfBlockSumsCreate(LF_SUM_WIDTH, arena, &increments->block_sums));
  LfForEachStep (i, series, lag, lag) {
    const double *x = LfSeriesAt(series, i);
    if (!LfIncrementCounts(increments, i)) continue;
    for (int d = 0; d < series->dim; d++)
      velocity[d] = LfSeriesChange(series, i, lag, d) / ((double)lag * series->interval);
    AddVelocity(increments->basis, x, velocity, LfBlockSumsRowOf(&increments->block_sums, series, i));
  }
  LfBlockSumsTotals(&increments->block_sums, increments->sums);
  return PETSC_SUCCESS;
}

bool LfDriftSolve(const LfIncrements *increments, int terms, const double *sums, LfPolynomials *drift)
{
  double all[LF_SUM_WIDTH];

  for (int k = 0; k < LF_SUM_WIDTH; k++) all[k] = sums[k] + increments->tether[k];
  return LfLeastSquares(increments->basis, terms, all + LF_SUM_MOMENTS, all + LF_SUM_TARGETS, drift);
}

int LfDriftFit(LfIncrements *increments, int degree)
{
  enum { INCREMENTS_FOR_A_TERM = 10 };
  const int dim = increments->series->dim;
  const double *sums = increments->sums, count = sums[LF_SUM_MOMENTS];
  const double independent = count * (double)increments->series->recorded / (double)increments->series->samples;
  double least = INFINITY;
  int best = -1;

  for (int p = degree < 0 ? 1 : degree; p <= (degree < 0 ? LfHighestDegree(dim) : degree); p++) {
    const int terms = LfTermsOfDegree(dim, p);
    double cost = PRICE_OF_A_TERM * terms * dim;
    LfPolynomials drift;
    if (independent < INCREMENTS_FOR_A_TERM * terms || !LfDriftSolve(increments, terms, sums, &drift)) break;
    for (int d = 0; d < dim; d++) cost += independent * log(sums[LF_SUM_SQUARES + d] - LfExplained(&drift, d, sums, d));
    if (isfinite(cost) && cost < least) {
      least = cost;
      best = p;
      increments->drift = drift;
    }
  }
  return best;
}

/* Whether the drift carries a bin's centre, between reflecting walls, to a bin
   with samples or to one that is known to lead there. */
static bool LeadsHome(const LfIncrements *increments, const bool *safe, int bin)
{
  const LfHistogram *histogram = increments->histogram;
  const LfGrid *grid = &histogram->grid;
  double x[LF_MAX_DIM], drift[LF_MAX_DIM];

  LfBinCentre(histogram, bin, x);

  for (int step = 0; step < 8 * (grid->cells[0] + grid->cells[1] + grid->cells[2]); step++) {
    double speed = 0;
    if (safe[LfBinOf(histogram, x)]) return true;
    LfPolynomialsAt(increments->basis, &increments->drift, x, drift);
    for (int d = 0; d < grid->dim; d++) speed = hypot(speed, drift[d] / histogram->width[d]);
    if (!(speed > 0)) return false;
    for (int d = 0; d < grid->dim; d++) {
      const double margin = histogram->width[d] / 100;
      x[d] = PetscClipInterval(x[d] + 0.5 * drift[d] / speed, grid->lo[d] + margin, grid->hi[d] - margin);
    }
  }
  return false;
}

/* Whether the drift at a bin's wall points out of the box and grows that way, as a polynomial does when it runs wild.
   A flow that only turns can point outwards too, but it does not grow. */
static bool RunsAway(const LfIncrements *increments, int bin)
{
  const LfHistogram *histogram = increments->histogram;
  double x[LF_MAX_DIM], inside[LF_MAX_DIM], at_wall[LF_MAX_DIM];
  int at[LF_MAX_DIM];

  LfBlockCell(&histogram->all, bin, at);
  for (int d = 0; d < histogram->grid.dim; d++) {
    const int outwards = (at[d] == histogram->grid.cells[d] - 1) - (at[d] == 0);
    if (!outwards) continue;
    LfBinCentre(histogram, bin, x);
    LfPolynomialsAt(increments->basis, &increments->drift, x, inside);
    x[d] += outwards * histogram->width[d] / 2;
    LfPolynomialsAt(increments->basis, &increments->drift, x, at_wall);
    if (outwards * at_wall[d] > fmax(outwards * inside[d], 0)) return true;
  }
  return false;
}

static bool IsConfined(const LfIncrements *increments, const int *nearest, bool *safe)
{
  const int bins = increments->histogram->bins;

  for (int bin = 0; bin < bins; bin++) safe[bin] = nearest[bin] == bin;
  for (int bin = 0; bin < bins; bin++) {
    safe[bin] = LeadsHome(increments, safe, bin);
    if (!safe[bin] || (!increments->histogram->count[bin] && RunsAway(increments, bin))) return false;
  }
  return true;
}

/* For each bin, by a search in breadth, a near one of the fullest bins that together hold 99% of the samples. */
static PetscErrorCode FindNearest(const LfHistogram *histogram, int *nearest)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *rising, total = 0, below = 0;
  int *queue, queued = 0, thin = 0;

  PetscCall(LfAllocate(&arena, histogram->bins, &rising));
  PetscCall(LfAllocate(&arena, histogram->bins, &queue));
  for (int bin = 0; bin < histogram->bins; bin++) total += rising[bin] = histogram->count[bin];
  PetscCall(PetscSortReal(histogram->bins, rising));
  while ((below += rising[thin]) < THIN_SHARE * total) thin++;
  for (int bin = 0; bin < histogram->bins; bin++) {
    nearest[bin] = histogram->count[bin] >= rising[thin] ? bin : -1;
    if (nearest[bin] >= 0) queue[queued++] = bin;
  }
  for (int next = 0; next < queued; next++)
    LfForEachNearBin (bin, histogram, queue[next])
      if (nearest[bin] < 0) {
        nearest[bin] = nearest[queue[next]];
        queue[queued++] = bin;
      }
  return PETSC_SUCCESS;
}

/* One increment from each empty bin towards the samples, a few times as fast as the usual drift. */
static void MakeTether(const LfIncrements *increments, const int *nearest, double *sums)
{
  const LfHistogram *histogram = increments->histogram;
  const int dim = histogram->grid.dim;
  double usual = 0, x[LF_MAX_DIM], home[LF_MAX_DIM], velocity[LF_MAX_DIM] = {0};

  for (int d = 0; d < dim; d++)
    usual += LfExplained(&increments->drift, d, increments->sums, d) / PetscSqr(histogram->width[d]);
  usual = sqrt(usual / increments->sums[LF_SUM_MOMENTS]);
  for (int bin = 0; bin < histogram->bins; bin++) {
    double distance = 0;
    if (histogram->count[bin] > 0) continue;
    LfBinCentre(histogram, bin, x);
    LfBinCentre(histogram, nearest[bin], home);
    for (int d = 0; d < dim; d++) distance = hypot(distance, (home[d] - x[d]) / histogram->width[d]);
    for (int d = 0; d < dim; d++) velocity[d] = (home[d] - x[d]) * usual * (2 / distance + 0.25);
    AddVelocity(increments->basis, x, velocity, sums);
  }
}

PetscErrorCode LfDriftConfine(LfIncrements *increments, bool *confined)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfPolynomials untethered = increments->drift;
  double tether[LF_SUM_WIDTH] = {0};
  int *nearest;
  bool *safe;

  PetscCall(LfAllocate(&arena, increments->histogram->bins, &nearest));
  PetscCall(LfAllocate(&arena, increments->histogram->bins, &safe));
  PetscCall(FindNearest(increments->histogram, nearest));
  MakeTether(increments, nearest, tether);
  *confined = IsConfined(increments, nearest, safe);
  /* A tether that just holds leaves the flow nearly at rest, so it must hold twice running. */
  int held = *confined ? 2 : 0;
  for (int strength = -16; strength <= -4 && held < 2 && tether[LF_SUM_MOMENTS] > 0; strength++) {
    const double weight = pow(10, strength / 2.0) * increments->sums[LF_SUM_MOMENTS] / tether[LF_SUM_MOMENTS];
    for (int k = 0; k < LF_SUM_WIDTH; k++) increments->tether[k] = weight * tether[k];
    *confined = LfDriftSolve(increments, untethered.terms, increments->sums, &increments->drift) &&
                IsConfined(increments, nearest, safe);
    held = *confined ? held + 1 : 0;
  }
  if (*confined) return PETSC_SUCCESS;
  increments->drift = untethered;
  memset(increments->tether, 0, sizeof increments->tether);
  return PETSC_SUCCESS;
}
