#include "solvers/discretisation/scheme.h"

/* A product of three rates within this factor of 1 still fits in a double. */
static const double EXTREME_RATE = 1e100;

enum { BATCH = 256 };

/* Points along an axis, by dimension. */
static const int SAMPLES[] = {0, 129, 33, 9};

/* Determinants of the correlation matrix below which noise is flat. Noise that varies would need a different long step
   at every point well before constant noise does. */
static const double FLAT_IF_CONSTANT = 1e-10, FLAT_IF_VARYING = 1e-3;

/* Flat noise gets independent noise of this over the number of cells along an axis, relative to its own. If
   it varies, that is relative to the trace instead, which keeps the steps short whichever way it turns. */
static const double PADDING = 8;

static const char TOO_CORRELATED[] =
    "the noise is too strongly correlated for cells of this shape; choose a -grid whose cell widths are nearer in "
    "proportion to the variables' noise amplitudes";
static const char TOO_VARIED[] = "the correlation of the noise is too strong, and turns too much over the box, for a "
                                 "mesh this fine; take a smaller -box, or use 'trials'";

/* Returns whether D is usable at all the points. */
static bool Evaluate(const LfScheme *scheme, int count, const double *x, double *diffusion, LfMessage *problem)
{
  const int bad = LfDynamicsDiffusion(scheme->dynamics, count, x, diffusion);
  double point[LF_MAX_DIM] = {0};

  if (bad < 0) return true;
  for (int d = 0; d < scheme->grid.dim; d++) point[d] = x[d * count + bad];
  *problem = LfDynamicsExplainNoise(scheme->dynamics, point);
  return false;
}

/* The outermost points keep `inset` of each side away from the walls. Returns the number of points. */
static int LayOutSamples(const LfScheme *scheme, const double *inset, double *x, bool *inner)
{
  const LfGrid *grid = &scheme->grid;
  const int along = scheme->dynamics->noise.varies ? SAMPLES[grid->dim] : 1, count = (int)pow(along, grid->dim);

  for (int i = 0; i < count; i++) {
    inner[i] = true;
    for (int d = 0, digits = i; d < grid->dim; d++, digits /= along) {
      const int k = digits % along;
      /* An irrational shift keeps the points off the lines on which a model is special. */
      const double share = k == 0 ? inset[d] : k == along - 1 ? 1 - inset[d] : (k + M_PI / 100) / (along - 1);
      x[d * count + i] = grid->lo[d] + share * (grid->hi[d] - grid->lo[d]);
      inner[i] &= along == 1 || (k > 0 && k < along - 1);
    }
  }
  return count;
}

void LfSchemeSample(const LfScheme *scheme, LfNoiseSamples *samples, LfMessage *problem)
{
  double x[LF_MAX_DIM * LF_MAX_SAMPLES], inset[LF_MAX_DIM] = {0};

  for (int d = 0; d < scheme->grid.dim; d++) inset[d] = 0.5 / (scheme->grid.cells[d] ? scheme->grid.cells[d] : 64);
  samples->count = LayOutSamples(scheme, inset, x, samples->inner);
  (void)Evaluate(scheme, samples->count, x, samples->diffusion, problem);
}

/* Of the variables that have noise at the point. */
static double CorrelationDeterminant(int dim, const double *diffusion, ptrdiff_t stride)
{
  double r[LF_MAX_DIM] = {0};

  for (int a = 0; a < dim; a++)
    for (int b = a + 1; b < dim; b++) {
      const double scale = sqrt(diffusion[(a * dim + a) * stride]) * sqrt(diffusion[(b * dim + b) * stride]);
      r[a + b - 1] = scale > 0 ? diffusion[(a * dim + b) * stride] / scale : 0;
    }
  return 1 + 2 * r[0] * r[1] * r[2] - r[0] * r[0] - r[1] * r[1] - r[2] * r[2];
}

/* Adds the directions of one value of D, with `share` of their weights. */
static bool Include(const LfScheme *scheme, const double *diffusion, int stride, double share, LfStencil *stencil)
{
  const LfTensor tensor = LfSchemeTensor(scheme, diffusion, stride);
  LfSplit split;

  if (!LfTensorSplit(scheme->grid.dim, &tensor, &split)) return false;
  for (int k = 0; k < split.count; k++)
    if (!LfStencilAdd(stencil, split.step[k], share * split.weight[k])) return false;
  return true;
}

/* Whether noise that varies has a stencil on the cells that suit its mean. */
static bool HasStencil(const LfScheme *scheme, const LfNoiseSamples *samples)
{
  const int dim = scheme->grid.dim;
  LfScheme suited = *scheme;
  LfStencil stencil = LfStencilOfAxes(dim);

  for (int d = 0; d < dim; d++) {
    suited.grid.cells[d] = 1;
    suited.grid.lo[d] = 0;
    suited.grid.hi[d] = scheme->noiseless[d] ? 1 : sqrt(scheme->mean[d * dim + d]);
  }
  for (int i = 0; i < samples->count; i++)
    if (samples->inner[i] && !Include(&suited, samples->diffusion + i, samples->count, 0, &stencil)) return false;
  return true;
}

static void Classify(const LfNoiseSamples *samples, LfScheme *scheme)
{
  const LfNoise *noise = &scheme->dynamics->noise;
  const int dim = scheme->grid.dim, count = samples->count;
  const double flat = noise->varies ? FLAT_IF_VARYING : FLAT_IF_CONSTANT;
  int inner = 0;

  for (int i = 0; i < count; i++) inner += samples->inner[i];
  for (int i = 0; i < count; i++) {
    if (!samples->inner[i]) continue;
    for (int k = 0; k < dim * dim; k++) scheme->mean[k] += samples->diffusion[k * count + i] / inner;
    scheme->flat |= noise->correlated && CorrelationDeterminant(dim, samples->diffusion + i, count) < flat;
  }
  for (int d = 0; d < dim; d++) scheme->noiseless[d] = scheme->mean[d * dim + d] == 0;
  if (noise->varies && noise->correlated && !scheme->flat) scheme->flat = !HasStencil(scheme, samples);
}

PetscErrorCode LfSchemeCreate(const LfDynamics *dynamics, const LfGrid *grid, LfScheme *scheme)
{
  MPI_Comm comm = dynamics->model->comm;
  LfNoiseSamples samples;
  LfMessage problem = {0};
  int noiseless = 0;

  *scheme = (LfScheme){.dynamics = dynamics, .grid = *grid};
  const bool pauses = !memchr(dynamics->noise.noiseless, false, (size_t)grid->dim);
  if (!pauses) PetscCall(LfDynamicsCheckNoise(dynamics));
  LfSchemeSample(scheme, &samples, &problem);
  PetscCall(LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text));
  Classify(&samples, scheme);
  for (int d = 0; d < grid->dim; d++) noiseless += scheme->noiseless[d];
  LfRequire(pauses || noiseless < grid->dim, comm, "the noise D must be positive, but it is zero throughout the box");
  if (dynamics->noise.varies) LfSchemeFindZeros(scheme);
  scheme->singular = noiseless || scheme->flat || scheme->vanishes_inside;
  scheme->order = scheme->singular ? 1 : 2;
  scheme->one_way = scheme->singular || memchr(scheme->vanishes, true, sizeof scheme->vanishes);
  return PETSC_SUCCESS;
}

LfTensor LfSchemeTensor(const LfScheme *scheme, const double *diffusion, int stride)
{
  const LfGrid *grid = &scheme->grid;
  LfTensor tensor = LfTensorInCells(grid, diffusion, stride);

  if (!scheme->flat) return tensor;
  const double trace = tensor.entry[0][0] + tensor.entry[1][1] + tensor.entry[2][2];
  for (int d = 0; d < grid->dim; d++) {
    const double measure = scheme->dynamics->noise.varies && !scheme->noiseless[d] ? trace : tensor.entry[d][d];
    tensor.entry[d][d] += PADDING * measure / (grid->cells[0] - grid->added[0]);
  }
  return tensor;
}

static void BlameCorrelation(const LfScheme *scheme, LfMessage *obstacle)
{
  LfAppend(obstacle, "%s", scheme->dynamics->noise.varies ? TOO_VARIED : TOO_CORRELATED);
}

static void CheckMagnitudes(const LfScheme *scheme, const LfStencil *stencil, LfMessage *obstacle)
{
  const int dim = scheme->grid.dim;

  for (int k = 0; k < stencil->directions && !obstacle->text[0]; k++) {
    const bool may_be_zero = stencil->directions > dim || scheme->noiseless[k];
    if (!(stencil->weight[k] < EXTREME_RATE && (stencil->weight[k] > 1 / EXTREME_RATE || may_be_zero)))
      LfAppend(obstacle,
               "D over the square of a cell's width is %g, too extreme to compute with; check the noise and the box",
               stencil->weight[k]);
  }
}

void LfSchemeEstimateStencil(const LfScheme *scheme, LfStencil *stencil, LfMessage *obstacle)
{
  LfNoiseSamples samples;
  int inner = 0;

  *stencil = LfStencilOfAxes(scheme->grid.dim);
  LfSchemeSample(scheme, &samples, obstacle);
  for (int i = 0; i < samples.count; i++) inner += samples.inner[i];
  for (int i = 0; i < samples.count && !obstacle->text[0]; i++)
    if (!Include(scheme, samples.diffusion + i, samples.count, samples.inner[i] ? 1.0 / inner : 0, stencil))
      BlameCorrelation(scheme, obstacle);
  CheckMagnitudes(scheme, stencil, obstacle);
}

PetscErrorCode LfEstimateStencil(const LfDynamics *dynamics, const LfGrid *grid, LfStencil *stencil,
                                 LfMessage *obstacle)
{
  LfScheme scheme;

  PetscCall(LfSchemeCreate(dynamics, grid, &scheme));
  LfSchemeEstimateStencil(&scheme, stencil, obstacle);
  return PETSC_SUCCESS;
}

/* Every edge's midpoint lies on the lattice of half cells. This takes one rank's share of that lattice. */
static void ScanMidpoints(const LfScheme *scheme, int rank, int ranks, LfStencil *stencil, LfMessage *problem)
{
  const LfGrid *grid = &scheme->grid;
  double x[LF_MAX_DIM * BATCH], diffusion[LF_MAX_DIM * LF_MAX_DIM * BATCH];
  int64_t along[LF_MAX_DIM] = {0}, total = 1;

  for (int d = 0; d < grid->dim; d++) total *= along[d] = 2 * (int64_t)grid->cells[d] - !grid->periodic[d];
  for (int64_t first = (int64_t)rank * BATCH; first < total && !problem->text[0]; first += (int64_t)ranks * BATCH) {
    const int count = (int)PetscMin(BATCH, total - first);
    for (int i = 0; i < count; i++) {
      int64_t digits = first + i;
      for (int d = 0; d < grid->dim; digits /= along[d++])
        x[d * count + i] = grid->lo[d] + (double)(digits % along[d] + !grid->periodic[d]) / 2 * LfGridWidth(grid, d);
    }
    if (!Evaluate(scheme, count, x, diffusion, problem)) return;
    for (int i = 0; i < count && !problem->text[0]; i++)
      if (!Include(scheme, diffusion + i, count, 0, stencil)) BlameCorrelation(scheme, problem);
  }
}

PetscErrorCode LfSchemeStencil(const LfScheme *scheme, LfStencil *stencil)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = scheme->dynamics->model->comm;
  LfMessage problem = {0};
  LfStencil *all;
  int rank, ranks;

  LfSchemeEstimateStencil(scheme, stencil, &problem);
  LfRequire(!problem.text[0], comm, "%s", problem.text);
  if (!scheme->dynamics->noise.varies || !scheme->dynamics->noise.correlated) return PETSC_SUCCESS;
  LfStencil mine = *stencil;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  ScanMidpoints(scheme, rank, ranks, &mine, &problem);
  PetscCall(LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text));
  PetscCall(LfGatherAll(comm, &arena, sizeof mine, 1, &mine, &ranks, (void **)&all));
  for (const LfStencil *other = all; other < all + ranks; other++)
    for (int link = 0; link < other->links; link += 2)
      LfRequire(LfStencilAdd(stencil, other->step[link], 0), comm, "%s", TOO_VARIED);
  return PETSC_SUCCESS;
}
