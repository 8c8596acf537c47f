#include "postproc/estimators/histogram.h"

/* Of the span: values that are closer are equal but for printed digits, and a finer lattice stripes no bins. */
static const double EQUAL = 1e-6, FINEST_LATTICE = 1e-4;
/* In spacings of a lattice: a shorter gap is one step, a value may be so far off, and an edge so near is on it. */
static const double ONE_STEP = 1.5, OFF_LATTICE = 0.2, ON_LATTICE = 0.1;
/* Stripes show in bins of fewer values of a lattice than this, unless their number is so nearly whole. */
static const double STRIPED_VALUES = 20, NEARLY_WHOLE = 0.01;

enum { FEWEST_BINS = 4, MAX_BINS = 1 << 17, SORTED = 20001 };

typedef struct {
  double lo, hi;  /* of the values, but for wild ones */
  double quantum; /* the spacing of the values, if they lie on a lattice as counts of spikes do; otherwise zero */
  double lattice; /* one point of it */
} Extent;

static double FindQuantum(int count, const double *sorted)
{
  const double span = sorted[count - 1] - sorted[0], equal = EQUAL * span;
  double least = span, sum = 0, steps = 0;

  for (int i = 1; i < count; i++)
    if (sorted[i] - sorted[i - 1] > equal) least = fmin(least, sorted[i] - sorted[i - 1]);
  for (int i = 1; i < count; i++)
    if (sorted[i] - sorted[i - 1] > equal && sorted[i] - sorted[i - 1] < ONE_STEP * least) {
      sum += sorted[i] - sorted[i - 1];
      steps++;
    }
  const double quantum = span / round(span * steps / sum);
  for (int i = 0; i < count; i++)
    if (!(fabs(remainder(sorted[i] - sorted[0], quantum)) < OFF_LATTICE * quantum)) return 0;
  return quantum > FINEST_LATTICE * span ? quantum : 0;
}

/* A few wild values, such as a recording's artefacts, must not squeeze all others into one bin. */
static PetscErrorCode FindExtent(const LfSeries *series, int axis, Extent *extent)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int count = (int)PetscMin(series->samples, SORTED);
  double *sorted;

  PetscCall(LfAllocate(&arena, count, &sorted));
  for (int i = 0; i < count; i++) sorted[i] = LfSeriesAt(series, i * series->samples / count)[axis];
  PetscCall(PetscSortReal(count, sorted));
  const int tail = count / 500, kept = count - 2 * tail;
  const double lo = sorted[tail], hi = sorted[count - 1 - tail], reach = 3 * (hi - lo);
  *extent = (Extent){lo, hi, hi > lo ? FindQuantum(kept, sorted + tail) : 0, lo};
  for (int64_t i = 0; i < series->samples; i++) {
    const double x = LfSeriesAt(series, i)[axis];
    if (x > lo - reach && x < hi + reach) LfWiden(x, &extent->lo, &extent->hi);
  }
  return PETSC_SUCCESS;
}

static double UsualCount(const LfSeries *series)
{
  const double most = (double[]){100, 64, 32}[series->dim - 1];
  return fmin(round(4 * pow((double)series->recorded, 1.0 / (series->dim + 3))), most);
}

/* Bins that hold different numbers of a lattice's values stripe the histogram, and values on their edges fall to either
   side by rounding. Returns the number of bins. */
static double LayOutAxis(const LfSeries *series, const LfBinRequest *request, int d, const Extent *extent,
                         LfHistogram *histogram)
{
  const bool boxed = request->hi[d] > request->lo[d];
  const double quantum = extent->quantum, pad = quantum ? quantum / 2 : EQUAL * (extent->hi - extent->lo);
  double lo = boxed ? request->lo[d] : extent->lo - pad;
  const double span = (boxed ? request->hi[d] : extent->hi + pad) - lo;
  double width =
      request->width[d] ? request->width[d] : span / (request->count[d] ? request->count[d] : UsualCount(series));

  if (quantum && !request->width[d] && !request->count[d]) width = quantum * ceil(width / quantum - 0.25);
  width = width > 0 ? width : quantum;
  if (quantum && fabs(remainder(lo - extent->lattice, quantum)) < ON_LATTICE * quantum) lo -= quantum / 2;
  histogram->grid.lo[d] = lo;
  histogram->width[d] = width;
  return ceil(span / width - 1e-9);
}

/* The bins of a periodic variable fill its period exactly. */
static double LayOutCircle(const LfSeries *series, const LfBinRequest *request, int d, LfHistogram *histogram)
{
  const double count = request->width[d]   ? round(series->period[d] / request->width[d])
                       : request->count[d] ? request->count[d]
                                           : UsualCount(series);

  histogram->grid.lo[d] = series->seam[d];
  histogram->width[d] = series->period[d] / count;
  return count;
}

static PetscErrorCode LayOut(MPI_Comm comm, const LfSeries *series, const LfBinRequest *request, LfWarnings *warnings,
                             LfHistogram *histogram)
{
  for (int d = 0; d < series->dim; d++) {
    Extent extent = {0};
    PetscCall(FindExtent(series, d, &extent));
    LfRequire(extent.hi > extent.lo, comm, "'%s' stays at %g in '%s'; choose other variables with -columns",
              series->name[d], extent.lo, series->path);
    const double count = series->period[d] > 0 ? LayOutCircle(series, request, d, histogram)
                                               : LayOutAxis(series, request, d, &extent, histogram);
    const double values = histogram->width[d] / extent.quantum;
    LfRequire(
        count >= FEWEST_BINS, comm,
        "'%s' would have %g bins of width %g, and needs at least %d; -columns leaves out a column that is no variable",
        series->name[d], count, histogram->width[d], FEWEST_BINS);
    LfRequire(count * histogram->bins <= MAX_BINS, comm, "there can be at most %d bins in all", MAX_BINS);
    if (values < STRIPED_VALUES && fabs(remainder(values, 1)) > NEARLY_WHOLE)
      LfWarn(warnings, "'%s' moves in steps of %g, so bins of width %g stripe the histogram; take a multiple",
             series->name[d], extent.quantum, histogram->width[d]);
    histogram->all.hi[d] = histogram->grid.cells[d] = (int)count;
    histogram->grid.hi[d] = LfFromBins(histogram, d, count);
    histogram->bins *= (int)count;
    histogram->volume *= histogram->width[d];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfHistogramCreate(MPI_Comm comm, const LfSeries *series, const LfBinRequest *request, LfArena *arena,
                                 LfWarnings *warnings, LfHistogram *histogram)
{
  *histogram =
      (LfHistogram){.grid = {.dim = series->dim, .cells = {1, 1, 1}}, .all.hi = {1, 1, 1}, .bins = 1, .volume = 1};
  PetscCall(LayOut(comm, series, request, warnings, histogram));
  PetscCall(LfBlockSumsCreate(histogram->bins + 1, arena, &histogram->block_sums));
  PetscCall(LfAllocate(arena, histogram->bins + 1, &histogram->count));
  for (int64_t i = 0; i < series->samples; i++)
    LfBlockSumsRowOf(&histogram->block_sums, series, i)[LfBinOf(histogram, LfSeriesAt(series, i))]++;
  LfBlockSumsTotals(&histogram->block_sums, histogram->count);
  const double outside = histogram->count[histogram->bins] / (double)series->samples;
  LfRequire(outside < 1, comm, "no sample of '%s' is inside -box", series->path);
  if (outside > 0) LfWarn(warnings, "%.2g%% of the samples lie outside the box, and have no bin", 100 * outside);
  return PETSC_SUCCESS;
}

void LfBinCentre(const LfHistogram *histogram, int bin, double *x)
{
  int at[LF_MAX_DIM];

  LfBlockCell(&histogram->all, bin, at);
  for (int d = 0; d < histogram->grid.dim; d++) x[d] = LfFromBins(histogram, d, at[d] + 0.5);
}

LfBlock LfBinsAround(const LfHistogram *histogram, int bin, int reach)
{
  int at[LF_MAX_DIM];

  LfBlockCell(&histogram->all, bin, at);
  return LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), (int[]){reach, reach, reach}), &histogram->all);
}

int LfBinInBlock(const LfHistogram *histogram, const LfBlock *block, int k)
{
  int at[LF_MAX_DIM];

  LfBlockCell(block, k, at);
  return LfBlockOrdinal(&histogram->all, at);
}
