/* The model's density and flux on the data's bins, and how far they are from the data's.
   The distance is the total variation, half the sum of |P_data - P_model| over the bins. */
#include "studies/crosscheck/crosscheck.h"

/* The distance's margin and its coarsest allowance, as in LfCheck. */
static const double DISTANCE_MARGIN = 0.05, COARSEST_DISTANCE = 0.4;

/* The model's whole mesh on every rank: for each cell ln P, and then the mean velocity J / P. */
typedef struct {
  LfGrid grid;
  LfBlock all;
  double *values;
} Solution;

static PetscErrorCode Gather(LfResult steady, LfArena *arena, Solution *solution)
{
  const LfGrid *grid = &steady->grid;
  const double *P = LfResultFindField(steady, "P")->data, *flux = LfResultFindField(steady, "flux")->data;
  const int dim = grid->dim, width = 1 + dim;

  *solution = (Solution){.grid = *grid, .all = LfGridBlock(grid)};
  PetscCall(LfAllocateAll(steady->comm, arena, (size_t)LfBlockSize(&solution->all) * width, &solution->values));
  LfForEachInBlock (k, at, &steady->owned) {
    double *cell = solution->values + (ptrdiff_t)LfBlockOrdinal(&solution->all, at) * width;
    cell[0] = log(fmax(P[k], DBL_MIN));
    for (int d = 0; d < dim && P[k] > DBL_MIN; d++) cell[1 + d] = flux[k * dim + d] / P[k];
  }
  return LfReduce(steady->comm, MPI_SUM, LfBlockSize(&solution->all) * width, solution->values);
}

/* Linear along each axis. Returns false beyond the walls. */
static bool Interpolate(const Solution *solution, const double *x, double *values)
{
  const LfGrid *grid = &solution->grid;
  const int width = 1 + grid->dim;

  memset(values, 0, sizeof(double) * width);
  if (!LfGridContains(grid, x)) return false;
  for (int corner = 0; corner < 1 << grid->dim; corner++) {
    int at[LF_MAX_DIM] = {0};
    double weight = 1;
    for (int d = 0; d < grid->dim; d++) {
      const double u = PetscClipInterval((x[d] - grid->lo[d]) / LfGridWidth(grid, d) - 0.5, 0, grid->cells[d] - 1);
      at[d] = PetscMin((int)u, grid->cells[d] - 2) + (corner >> d & 1);
      weight *= 1 - fabs(u - at[d]);
    }
    for (int k = 0; k < width; k++)
      values[k] += weight * solution->values[LfBlockOrdinal(&solution->all, at) * width + k];
  }
  return true;
}

static double MassOutside(const Solution *solution, const LfGrid *box)
{
  const LfGrid *grid = &solution->grid;
  double outside = 0, total = 0;

  LfForEachInBlock (k, at, &solution->all) {
    const double mass = exp(solution->values[(ptrdiff_t)k * (1 + grid->dim)]);
    double inside = 1;
    for (int d = 0; d < grid->dim; d++) {
      const double h = LfGridWidth(grid, d), lo = grid->lo[d] + at[d] * h;
      inside *= fmax(fmin(lo + h, box->hi[d]) - fmax(lo, box->lo[d]), 0) / h;
    }
    total += mass;
    outside += mass * (1 - fmin(inside, 1));
  }
  return outside / total;
}

PetscErrorCode LfCrosscheckBinModel(LfCrosscheck *crosscheck)
{
  enum { POINTS = 4 }; /* along each side of a bin */
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfHistogram *histogram = &crosscheck->data->histogram;
  const int dim = histogram->grid.dim, bins = histogram->bins, points = (int)pow(POINTS, dim);
  double centre[LF_MAX_DIM], x[LF_MAX_DIM], values[1 + LF_MAX_DIM], total = DBL_MIN;
  Solution solution;

  PetscCall(Gather(crosscheck->steady, &scratch, &solution));
  PetscCall(LfAllocate(crosscheck->data->arena, bins + 1, &crosscheck->mass));
  PetscCall(LfAllocate(crosscheck->data->arena, bins * dim, &crosscheck->velocity));
  for (int bin = 0; bin < bins; bin++) {
    LfBinCentre(histogram, bin, centre);
    (void)Interpolate(&solution, centre, values);
    memcpy(crosscheck->velocity + (ptrdiff_t)bin * dim, values + 1, sizeof(double) * dim);
    for (int point = 0; point < points; point++) {
      for (int d = 0, rest = point; d < dim; d++, rest /= POINTS)
        x[d] = centre[d] + ((rest % POINTS + 0.5) / POINTS - 0.5) * histogram->width[d];
      if (Interpolate(&solution, x, values)) crosscheck->mass[bin] += exp(values[0]);
    }
    total += crosscheck->mass[bin];
  }
  crosscheck->mass[bins] = MassOutside(&solution, &histogram->grid);
  for (int bin = 0; bin < bins; bin++)
    crosscheck->mass[bin] = crosscheck->mass[bin] / total * (1 - crosscheck->mass[bins]);
  return PETSC_SUCCESS;
}

/* Half the sum of the absolute differences: the total variation. */
static double Distance(int count, const double *a, const double *b)
{
  double sum_a = 0, sum_b = 0, distance = 0;

  for (int k = 0; k < count; k++) {
    sum_a += a[k];
    sum_b += b[k];
  }
  for (int k = 0; k < count; k++) distance += fabs(a[k] / sum_a - b[k] / sum_b) / 2;
  return sum_b > 0 ? distance : 1;
}

static void DistanceFromData(const void *context, const double *count, double *distance)
{
  const LfHistogram *histogram = context;
  *distance = Distance(histogram->bins + 1, histogram->count, count);
}

/* A histogram is some way from its own true density. That distance, which the scatter of the block sums gives,
   stands in the model's column. */
static PetscErrorCode CheckDistance(LfCrosscheck *crosscheck, LfCheck check, const LfBlockSums *block_sums,
                                    const double *mass, bool decidable)
{
  const LfAnalysis *data = crosscheck->data;
  const int blocks = data->moments.blocks;
  const double with_fit = hypot(1, crosscheck->fit_noise);

  PetscCall(LfBootstrap(blocks, block_sums, DistanceFromData, &data->histogram, 1, &check.data));
  check.data.value = Distance(block_sums->width, data->histogram.count, mass);
  for (int bin = 0; bin < block_sums->width; bin++)
    check.model.value += LfBlockSum(blocks, block_sums->sums + bin, block_sums->width).error;
  check.model.value *= with_fit / sqrt(2 * PETSC_PI) / (double)data->series.samples;
  check.model.error = with_fit * check.data.error;
  const double allowed =
      check.model.value + DISTANCE_MARGIN * crosscheck->margin + LfCrosscheckSigmas(crosscheck) * check.model.error;
  const double score = decidable ? check.data.value / allowed : NAN;
  LfCrosscheckRecord(crosscheck, &check, score,
                     score > 1                                  ? LF_DIFFERS
                     : decidable && allowed < COARSEST_DISTANCE ? LF_AGREES
                                                                : LF_UNDETERMINED);
  return PETSC_SUCCESS;
}

static void SumOverBasins(const LfAnalysis *data, const double *values, double *sums)
{
  memset(sums, 0, sizeof(double) * LF_MAX_DATA_BASINS);
  for (int bin = 0; bin < data->histogram.bins; bin++)
    if (data->landscape.basin_of[bin] >= 0) sums[data->landscape.basin_of[bin]] += values[bin];
}

/* The basins' weights converge far more slowly than their shapes. So give the model's basins the data's weights, and
   take the weights' scatter out of the block sums. */
static void FixWeights(const LfCrosscheck *crosscheck, double *mass, const LfBlockSums *block_sums)
{
  const LfAnalysis *data = crosscheck->data;
  const LfHistogram *histogram = &data->histogram;
  const int *basin_of = data->landscape.basin_of;
  double in_data[LF_MAX_DATA_BASINS], in_model[LF_MAX_DATA_BASINS], in_segment[LF_MAX_DATA_BASINS];

  SumOverBasins(data, histogram->count, in_data);
  SumOverBasins(data, crosscheck->mass, in_model);
  for (int bin = 0; bin < histogram->bins; bin++)
    if (basin_of[bin] >= 0 && crosscheck->mass[bin] > 0)
      mass[bin] = crosscheck->mass[bin] / in_model[basin_of[bin]] * in_data[basin_of[bin]];
  mass[histogram->bins] = histogram->count[histogram->bins];
  memcpy(block_sums->sums, histogram->block_sums.sums, sizeof(double) * LF_SEGMENTS * block_sums->width);
  for (int s = 0; s < LF_SEGMENTS; s++) {
    double *row = LfBlockSumsRow(block_sums, s);
    SumOverBasins(data, row, in_segment);
    for (int bin = 0; bin < histogram->bins; bin++)
      if (basin_of[bin] >= 0)
        row[bin] -= histogram->count[bin] * (in_segment[basin_of[bin]] / in_data[basin_of[bin]] - 1.0 / LF_SEGMENTS);
  }
}

PetscErrorCode LfCrosscheckDensities(LfCrosscheck *crosscheck)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfAnalysis *data = crosscheck->data;
  const LfBlockSums *counts = &data->histogram.block_sums;
  LfBlockSums block_sums;
  double *mass;

  PetscCall(CheckDistance(crosscheck, (LfCheck){.name = {"distance"}}, counts, crosscheck->mass, crosscheck->mixed));
  if (data->landscape.basins == 1 && crosscheck->mixed) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&arena, counts->width, &mass));
  PetscCall(LfBlockSumsCreate(counts->width, &arena, &block_sums));
  FixWeights(crosscheck, mass, &block_sums);
  return CheckDistance(crosscheck, (LfCheck){.name = {"distance within basins"}}, &block_sums, mass, true);
}

/* The data's flux along the model's mean velocity, over what it would be if the data had that velocity. */
static PetscErrorCode MeasureAlignment(const LfCrosscheck *crosscheck, LfEstimate *alignment)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfAnalysis *data = crosscheck->data;
  const LfHistogram *histogram = &data->histogram;
  const int dim = histogram->grid.dim;
  const double per_count = 1 / ((double)data->series.samples * histogram->volume);
  LfBlockSums block_sums;

  PetscCall(LfBlockSumsCreate(2, &arena, &block_sums));
  for (int s = 0; s < LF_SEGMENTS; s++) {
    const double *flux = LfBlockSumsRow(&data->flux, s), *count = LfBlockSumsRow(&histogram->block_sums, s);
    double *row = LfBlockSumsRow(&block_sums, s);
    for (int k = 0; k < histogram->bins * dim; k++) {
      const double weight = crosscheck->velocity[k] / PetscSqr(histogram->width[k % dim]);
      row[0] += weight * flux[k];
      row[1] += weight * crosscheck->velocity[k] * count[k / dim] * per_count;
    }
  }
  return LfBootstrap(data->moments.blocks, &block_sums, LfRatios, &(int){1}, 1, alignment);
}

/* Only the direction is judged, since samples that lie far apart miss a part of the flux. A fit's own noise gives it
   some flux, which no data would show, so against a fit only a flux that is reversed counts as different. */
PetscErrorCode LfCrosscheckFlux(LfCrosscheck *crosscheck)
{
  const double sigmas = LfCrosscheckSigmas(crosscheck);

  if (crosscheck->data->series.dim == 1) return PETSC_SUCCESS;
  if (LfValueNumber(crosscheck->steady->document, "detailed_balance") == 1) {
    const LfCheck check = {
        {"entropy production"}, crosscheck->data->currents.entropy_production, .model = {0, 0}, .optional = true};
    const double score = check.data.value / (sigmas * check.data.error);
    LfCrosscheckRecord(crosscheck, &check, score, score > 1 ? LF_DIFFERS : isnan(score) ? LF_UNDETERMINED : LF_AGREES);
    return PETSC_SUCCESS;
  }
  LfCheck check = {{"flux along the model's"}, .model = {1, NAN}, .optional = true};
  PetscCall(MeasureAlignment(crosscheck, &check.data));
  const double allowed = sigmas * check.data.error, least = crosscheck->fit_noise > 0 ? 0 : 0.25;
  const double score = fmin(check.data.value - 1, 0) / (1 - least + allowed);
  LfCrosscheckRecord(crosscheck, &check, score,
                     score < -1                   ? LF_DIFFERS
                     : check.data.value > allowed ? LF_AGREES
                                                  : LF_UNDETERMINED);
  return PETSC_SUCCESS;
}
