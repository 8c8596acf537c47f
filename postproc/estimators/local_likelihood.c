/* U from a histogram, by local likelihood (Loader 1996; Hjort and Jones 1996): smoothing alone would fill the saddles
   and flatten the minima. A quadratic U is fitted in a Gaussian window. If the counts under it have the mass n, and the
   mean m and the covariance S about its centre, then there

       ln P = ln n - ln det(2 pi S) / 2 - m . S^-1 m / 2,

   which is exact for a Gaussian density. */
#include "postproc/estimators/local_likelihood.h"

#include "support/dense.h"

/* In bins: a shorter move is far below a position's error. A flatter direction would give a step without bound. */
static const double SETTLED = 1e-3, LEAST_CURVATURE = 1e-3;
/* In bins squared: a bin's own width, with its variance of 1/12, is a large part of any smaller one. */
static const double NARROW_VARIANCE = 0.35;

enum { SQUARE = LF_MAX_DIM * LF_MAX_DIM, NEWTON_STEPS = 10 };

typedef struct {
  const LfHistogram *histogram;
  const LfDataLandscape *landscape;
  double smoothing;
  LfPoint start[2 * LF_MAX_DATA_BASINS]; /* in bins: the basins, then the saddles */
  int lowest, probes;
  const LfPoint *probe;
} Fitter;

/* The counts under a window, and their mean and covariance from its centre, in bins. */
typedef struct {
  double mass, mean[LF_MAX_DIM], covariance[SQUARE];
  double variance[LF_MAX_DIM], axes[SQUARE]; /* the covariance's eigensystem */
  bool known;                                /* there is mass, and so an eigensystem */
} Window;

static Window Look(const Fitter *fitter, const double *count, const double *u)
{
  enum { WIDEST = 256 };
  const LfHistogram *histogram = fitter->histogram;
  const int dim = histogram->grid.dim;
  const double reach = fmin(4.5 * fitter->smoothing, WIDEST / 2.0 - 1);
  double kernel[LF_MAX_DIM][WIDEST] = {{1}, {1}, {1}};
  LfBlock bins = histogram->all;
  Window window = {0};

  for (int d = 0; d < dim; d++) {
    bins.lo[d] = (int)fmax(u[d] - reach, 0);
    bins.hi[d] = (int)fmin(u[d] + reach + 1, bins.hi[d]);
    for (int i = bins.lo[d]; i < bins.hi[d]; i++)
      kernel[d][i - bins.lo[d]] = exp(-0.5 * PetscSqr((i + 0.5 - u[d]) / fitter->smoothing));
  }
  for (int k = bins.lo[2]; k < bins.hi[2]; k++)
    for (int j = bins.lo[1]; j < bins.hi[1]; j++) {
      const double *row = count + LfBlockOrdinal(&histogram->all, (int[]){0, j, k});
      const double outer = kernel[1][j - bins.lo[1]] * kernel[2][k - bins.lo[2]];
      const double offset[] = {1, j + 0.5 - u[1], k + 0.5 - u[2]};
      double along[3] = {0}; /* the row's moments of order 0, 1 and 2 in x */
      for (int i = bins.lo[0]; i < bins.hi[0]; i++) {
        const double weight = outer * kernel[0][i - bins.lo[0]] * row[i], x = i + 0.5 - u[0];
        along[0] += weight;
        along[1] += weight * x;
        along[2] += weight * x * x;
      }
      window.mass += along[0];
      for (int a = 0; a < dim; a++) {
        window.mean[a] += along[!a] * offset[a];
        for (int b = 0; b < dim; b++) window.covariance[a * dim + b] += along[!a + !b] * offset[a] * offset[b];
      }
    }
  for (int d = 0; d < dim; d++) window.mean[d] /= window.mass;
  for (int k = 0; k < dim * dim; k++)
    window.covariance[k] = window.covariance[k] / window.mass - window.mean[k / dim] * window.mean[k % dim];
  window.known = window.mass > 0 && LfDenseEigensystem(dim, window.covariance, window.variance, window.axes);
  return window;
}

/* ln of the count for each bin at a point. */
static double FitAt(const Fitter *fitter, const double *count, const double *u)
{
  const int dim = fitter->histogram->grid.dim;
  const Window window = Look(fitter, count, u);
  double level = log(window.mass);

  if (!window.known) return NAN;
  for (int a = 0; a < dim; a++) {
    const double mean = LfDot(dim, window.axes + (ptrdiff_t)a * dim, window.mean);
    const double spread = fmax(window.variance[a], 1.0 / 6), slope = mean / spread;
    const double curvature = 1 / PetscSqr(fitter->smoothing) - 1 / spread;
    /* The last term undoes the averaging over a bin. */
    level -= 0.5 * log(2 * PETSC_PI * spread) + 0.5 * mean * slope + (curvature + slope * slope) / 24;
  }
  return level;
}

/* Newton's method on the smoothed density, with the curvatures' signs set to those of the point that is sought. */
static LfPoint Locate(const Fitter *fitter, const double *count, LfPoint start, bool saddle)
{
  const LfGrid *grid = &fitter->histogram->grid;
  const int dim = grid->dim;
  const double h = fitter->smoothing;
  LfPoint u = start;

  for (int iteration = 0; iteration < NEWTON_STEPS; iteration++) {
    const Window window = Look(fitter, count, u.x);
    double moved = 0;
    if (!window.known) break;
    for (int a = 0; a < dim; a++) {
      double step = LfDot(dim, window.axes + (ptrdiff_t)a * dim, window.mean);
      step /= fmax(fabs(window.variance[a] / (h * h) - 1), LEAST_CURVATURE) * (saddle && a == dim - 1 ? -1 : 1);
      step = PetscClipInterval(step, -h / 2, h / 2);
      for (int d = 0; d < dim; d++)
        u.x[d] = PetscClipInterval(u.x[d] + step * window.axes[a * dim + d], 0, grid->cells[d]);
      moved += fabs(step);
    }
    if (moved < SETTLED) break;
  }
  return u;
}

/* Each point's part of the statistic. A basin has a weight, and a saddle two barriers. The probes follow the points. */
enum { LEVEL = LF_MAX_DIM, HEIGHT, WEIGHT, BARRIER = WEIGHT, PER_POINT = BARRIER + 2 };

static LfPoint PointInBins(const LfHistogram *histogram, const double *x)
{
  LfPoint u = {0};
  for (int d = 0; d < histogram->grid.dim; d++) u.x[d] = LfInBins(histogram, d, x[d]);
  return u;
}

static void Measure(const void *context, const double *count, double *values)
{
  const Fitter *fitter = context;
  const LfHistogram *histogram = fitter->histogram;
  const LfDataLandscape *landscape = fitter->landscape;
  const int points = landscape->basins + landscape->saddles;
  double (*point)[PER_POINT] = (double (*)[PER_POINT])values;
  double total = 0;

  memset(point, 0, sizeof *point * points);
  for (int p = 0; p < points; p++) {
    const LfPoint u = Locate(fitter, count, fitter->start[p], p >= landscape->basins);
    memcpy(point[p], u.x, sizeof u.x);
    point[p][LEVEL] = FitAt(fitter, count, u.x);
  }
  const double peak = point[fitter->lowest][LEVEL];
  for (int bin = 0; bin <= histogram->bins; bin++) {
    total += count[bin];
    if (bin < histogram->bins && landscape->basin_of[bin] >= 0) point[landscape->basin_of[bin]][WEIGHT] += count[bin];
  }
  for (int p = 0; p < points; p++) {
    point[p][HEIGHT] = peak - point[p][LEVEL];
    point[p][WEIGHT] /= total;
  }
  for (int s = 0; s < landscape->saddles; s++)
    for (int k = 0; k < 2; k++)
      point[landscape->basins + s][BARRIER + k] =
          point[landscape->saddle[s].side[k]][LEVEL] - point[landscape->basins + s][LEVEL];
  for (int p = 0; p < fitter->probes; p++) {
    const double *x = fitter->probe[p].x;
    const bool inside = LfBinOf(histogram, x) < histogram->bins;
    values[points * PER_POINT + p] = inside ? peak - FitAt(fitter, count, PointInBins(histogram, x).x) : NAN;
  }
}

/* A fit where the trajectory has hardly been would be an extrapolation. */
static bool IsSampled(const LfHistogram *histogram, int bin)
{
  enum { FEWEST_VISITS = 4 };
  int visits = 0;

  if (bin == histogram->bins) return false;
  for (int s = 0; s < LF_SEGMENTS; s++) {
    double count = 0;
    LfForEachNearBin (near, histogram, bin) count += LfBlockSumsRow(&histogram->block_sums, s)[near];
    visits += count > 0;
  }
  return visits >= FEWEST_VISITS;
}

static void Settle(Fitter *fitter, LfDataLandscape *landscape)
{
  const LfHistogram *histogram = fitter->histogram;

  landscape->peak = -INFINITY;
  for (int p = 0; p < landscape->basins + landscape->saddles; p++) {
    const bool saddle = p >= landscape->basins;
    double x[LF_MAX_DIM];
    LfBinCentre(histogram, saddle ? landscape->saddle[p - landscape->basins].bin : landscape->basin[p].bin, x);
    fitter->start[p] = Locate(fitter, histogram->count, PointInBins(histogram, x), saddle);
    if (saddle) continue;
    const Window window = Look(fitter, histogram->count, fitter->start[p].x);
    const double level = FitAt(fitter, histogram->count, fitter->start[p].x);
    landscape->narrow |= !window.known || window.variance[0] < NARROW_VARIANCE;
    if (level > landscape->peak) {
      landscape->peak = level;
      fitter->lowest = p;
    }
  }
}

/* A basin's edge is known only to a bin. Returns the share of the samples that half a bin along it holds. */
static double WeightOfEdge(const LfHistogram *histogram, const int *basin_of, int basin)
{
  double edge = 0, total = histogram->count[histogram->bins];

  for (int bin = 0; bin < histogram->bins; bin++) {
    bool borders = false;
    total += histogram->count[bin];
    if (basin_of[bin] != basin || !(histogram->count[bin] > 0)) continue;
    LfForEachNearBin (near, histogram, bin) borders |= basin_of[near] >= 0 && basin_of[near] != basin;
    if (borders) edge += histogram->count[bin];
  }
  return edge / total / 2;
}

static void Unpack(const LfHistogram *histogram, const LfEstimate *estimates, bool known, LfDataLandscapePoint *point)
{

  for (int d = 0; d < histogram->grid.dim; d++)
    point->x[d] = (LfEstimate){LfFromBins(histogram, d, estimates[d].value),
                               known ? estimates[d].error * histogram->width[d] : NAN};
  point->U = known ? estimates[HEIGHT] : LF_UNKNOWN;
  point->weight = estimates[WEIGHT];
  for (int k = 0; k < 2; k++) point->barrier[k] = known ? estimates[BARRIER + k] : LF_UNKNOWN;
}

PetscErrorCode LfDataLandscapeMeasure(const LfHistogram *histogram, double smoothing, int blocks, int probes,
                                      const LfPoint *probe, LfDataLandscape *landscape, LfEstimate *probe_U)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Fitter fitter = {histogram, landscape, smoothing, .probes = probes, .probe = probe};
  const int of_points = (landscape->basins + landscape->saddles) * PER_POINT, count = of_points + probes;
  LfEstimate *estimates;
  double *wider;

  PetscCall(LfAllocate(&arena, count, &estimates));
  PetscCall(LfAllocate(&arena, count, &wider));
  Settle(&fitter, landscape);
  PetscCall(LfBootstrap(blocks, &histogram->block_sums, Measure, &fitter, count, estimates));
  /* The window's own bias doubles in a position, and grows fourfold in U, when its variance is doubled.
     A position's is large enough to be worth taking out. */
  fitter.smoothing *= sqrt(2);
  Measure(&fitter, histogram->count, wider);
  for (int k = 0; k < count; k++) {
    const bool position = k < of_points && k % PER_POINT < LF_MAX_DIM;
    const double bias = (wider[k] - estimates[k].value) / (position ? 1 : 3);
    estimates[k] = (LfEstimate){estimates[k].value - (position ? bias : 0), hypot(estimates[k].error, bias)};
  }
  for (int w = 0; w < landscape->basins; w++) {
    double *error = &estimates[w * PER_POINT + WEIGHT].error;
    *error = hypot(*error, WeightOfEdge(histogram, landscape->basin_of, w));
  }
  const LfEstimate *next = estimates;
  for (int w = 0; w < landscape->basins; w++, next += PER_POINT) Unpack(histogram, next, true, &landscape->basin[w]);
  for (int s = 0; s < landscape->saddles; s++, next += PER_POINT)
    Unpack(histogram, next, IsSampled(histogram, landscape->saddle[s].bin), &landscape->saddle[s]);
  for (int p = 0; p < probes; p++)
    probe_U[p] = IsSampled(histogram, LfBinOf(histogram, probe[p].x)) ? next[p] : LF_UNKNOWN;
  return PETSC_SUCCESS;
}
