/* The basins of a smoothed histogram, by a watershed: the bins are flooded from the fullest down. A maximum of the
   density keeps its basin if its persistence, its height over the saddle at which it meets a higher one, is
   significant. */
#include "postproc/estimators/local_likelihood.h"

/* A sizeable bump has this many times its saddle's density, and more than one part in so many of the highest. */
static const double SIZEABLE_CONTRAST = 1.5, SIZEABLE_PARTS = 10;

/* A basin counts if its density exceeds its saddle's by this many standard errors, which among some hundreds of bumps
   of noise is rare; and if it is this deep in U. Sizeable bumps and islands are few, so less will do for them. */
static const double SIGNIFICANCE = 4, SIGNIFICANCE_IF_CLEAR = 3, LEAST_DEPTH = 0.05;

typedef struct {
  const LfHistogram *histogram;
  double smoothing;
  int reach;
  double *density, highest;
  int *uphill; /* leads from a flooded bin to its basin's; -1 while it is dry */
  int *lake;   /* leads from a basin's bin to that of the deepest basin that the water joins it to */
  LfDataLandscape *landscape;
} Flood;

static double Kernel(const Flood *flood, int distance)
{
  return exp(-0.5 * PetscSqr(distance / flood->smoothing));
}

static void SmoothAlong(const Flood *flood, int axis, const double *in, double *out)
{
  const LfHistogram *histogram = flood->histogram;
  const int *cells = histogram->grid.cells, stride = axis == 0 ? 1 : axis == 1 ? cells[0] : cells[0] * cells[1];

  memset(out, 0, sizeof(double) * histogram->bins);
  for (int shift = -flood->reach; shift <= flood->reach; shift++) {
    const double weight = Kernel(flood, shift);
    for (int bin = 0; bin < histogram->bins; bin++) {
      const int there = bin / stride % cells[axis] + shift;
      if (there >= 0 && there < cells[axis]) out[bin] += weight * in[bin + shift * stride];
    }
  }
}

/* Adds each segment's part of the smoothed density at a bin. */
static void AddBySegment(const Flood *flood, int bin, double sign, double *parts)
{
  const LfHistogram *histogram = flood->histogram;
  const LfBlock window = LfBinsAround(histogram, bin, flood->reach);
  int centre[LF_MAX_DIM];

  LfBlockCell(&histogram->all, bin, centre);
  LfForEachInBlock (k, at, &window) {
    const int near = LfBlockOrdinal(&histogram->all, at);
    double weight = sign;
    if (!histogram->count[near]) continue;
    for (int d = 0; d < histogram->grid.dim; d++) weight *= Kernel(flood, at[d] - centre[d]);
    for (int s = 0; s < LF_SEGMENTS; s++) parts[s] += weight * LfBlockSumsRow(&histogram->block_sums, s)[near];
  }
}

/* Judged on segments, not on blocks: a basin that was visited once, for long, exists though its weight is in doubt. */
static double Significance(const Flood *flood, int basin, int saddle)
{
  double parts[LF_SEGMENTS] = {0};

  if (saddle >= 0 && log(flood->density[basin] / flood->density[saddle]) < LEAST_DEPTH) return 0;
  AddBySegment(flood, basin, 1, parts);
  if (saddle >= 0) AddBySegment(flood, saddle, -1, parts);
  const LfEstimate excess = LfBlockSum(LF_SEGMENTS, parts, 1);
  return excess.value / excess.error;
}

static int Follow(int *link, int bin)
{
  while (link[bin] != bin) bin = link[bin] = link[link[bin]];
  return bin;
}

/* The water at `saddle` touches the catchments of two minima. */
static void Join(Flood *flood, int saddle, int a, int b)
{
  LfDataLandscape *landscape = flood->landscape;
  const int lake_a = Follow(flood->lake, a), lake_b = Follow(flood->lake, b);

  if (lake_a == lake_b) return;
  const bool a_deeper = flood->density[lake_a] >= flood->density[lake_b];
  const int shallow = a_deeper ? lake_b : lake_a;
  flood->lake[shallow] = a_deeper ? lake_a : lake_b;
  const double significance = Significance(flood, shallow, saddle), height = flood->density[shallow];
  const bool sizeable = height > SIZEABLE_CONTRAST * flood->density[saddle] && height > flood->highest / SIZEABLE_PARTS;
  const double needed = sizeable ? SIGNIFICANCE_IF_CLEAR : SIGNIFICANCE;
  if (sizeable && significance > needed - 1 && significance <= needed) landscape->doubtful = shallow;
  if (landscape->saddles < LF_MAX_DATA_BASINS - 1 && significance > needed)
    landscape->saddle[landscape->saddles++] = (LfDataLandscapePoint){.bin = saddle, .side = {a, b}};
  else
    flood->uphill[shallow] = a_deeper ? a : b;
}

static void FloodBin(Flood *flood, int bin)
{
  int steepest = bin;

  LfForEachNearBin (near, flood->histogram, bin)
    if (flood->uphill[near] >= 0 && (steepest == bin || flood->density[near] > flood->density[steepest]))
      steepest = near;
  flood->uphill[bin] = steepest;
  flood->lake[bin] = bin;
  LfForEachNearBin (near, flood->histogram, bin)
    if (flood->uphill[near] >= 0) Join(flood, bin, Follow(flood->uphill, bin), Follow(flood->uphill, near));
}

static int BasinAt(const LfDataLandscape *landscape, int bin)
{
  for (int w = 0; w < landscape->basins; w++)
    if (landscape->basin[w].bin == bin) return w;
  return -1;
}

static void InsertBasin(const LfHistogram *histogram, int bin, LfDataLandscape *landscape)
{
  const int row = histogram->grid.cells[0];
  int w = landscape->basins++;

  for (; w > 0 && landscape->basin[w - 1].bin % row > bin % row; w--) landscape->basin[w] = landscape->basin[w - 1];
  landscape->basin[w] = (LfDataLandscapePoint){.bin = bin};
}

static void CollectBasins(Flood *flood, const PetscInt *rising)
{
  const LfHistogram *histogram = flood->histogram;
  LfDataLandscape *landscape = flood->landscape;
  int kept = 0;

  for (int k = histogram->bins - 1; k >= 0 && landscape->basins < LF_MAX_DATA_BASINS; k--) {
    const int bin = (int)rising[k];

    if (flood->uphill[bin] == bin &&
        (!landscape->basins || flood->lake[bin] != bin || Significance(flood, bin, -1) > SIGNIFICANCE_IF_CLEAR))
      InsertBasin(histogram, bin, landscape);
  }
  for (int bin = 0; bin < histogram->bins; bin++)
    landscape->basin_of[bin] = flood->uphill[bin] < 0 ? -1 : BasinAt(landscape, Follow(flood->uphill, bin));
  for (int s = 0; s < landscape->saddles; s++) {
    const int a = landscape->basin_of[landscape->saddle[s].side[0]],
              b = landscape->basin_of[landscape->saddle[s].side[1]];
    if (a >= 0 && b >= 0 && a != b)
      landscape->saddle[kept++] =
          (LfDataLandscapePoint){.bin = landscape->saddle[s].bin, .side = {PetscMin(a, b), PetscMax(a, b)}};
  }
  landscape->saddles = kept;
}

PetscErrorCode LfDataLandscapeFindBasins(const LfHistogram *histogram, double smoothing, LfArena *arena,
                                         LfDataLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Flood flood = {histogram, smoothing, (int)ceil(3 * smoothing), .landscape = landscape};
  const int bins = histogram->bins;
  PetscInt *rising;
  double *spare;

  *landscape = (LfDataLandscape){.doubtful = -1};
  PetscCall(LfAllocate(arena, bins, &landscape->basin_of));
  PetscCall(LfAllocate(&scratch, bins, &flood.density));
  PetscCall(LfAllocate(&scratch, bins, &flood.uphill));
  PetscCall(LfAllocate(&scratch, bins, &flood.lake));
  PetscCall(LfAllocateCopy(&scratch, bins, histogram->count, &spare));
  PetscCall(LfAllocate(&scratch, bins, &rising));
  for (int d = 0; d < histogram->grid.dim; d++) {
    SmoothAlong(&flood, d, spare, flood.density);
    memcpy(spare, flood.density, sizeof(double) * bins);
  }
  for (int bin = 0; bin < bins; bin++) {
    rising[bin] = bin;
    flood.uphill[bin] = -1;
  }
  PetscCall(PetscSortRealWithArrayInt(bins, spare, rising));
  flood.highest = spare[bins - 1];
  for (int k = bins - 1; k >= 0 && spare[k] > 0; k--) FloodBin(&flood, (int)rising[k]);
  CollectBasins(&flood, rising);
  return PETSC_SUCCESS;
}
