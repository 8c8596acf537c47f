/* Chooses the shape of the cells. Correlated noise needs long steps on cells of the wrong shape, and the cost grows
   with the cube of their length. More cells along some axes are the cheaper cure, if up to MAX_GROWTH times as many
   will do. */
#include "solvers/discretisation/scheme.h"

/* The noise is even enough when it spans this share as many cells along one axis as along any other. */
static const double EVEN = 0.9;

enum { MAX_GROWTH = 8 };

/* The noise that is added to flat noise shrinks with the cells, so their shape must suit a mesh this much finer. */
enum { FLAT_FORESIGHT = 16 };

static bool IsShort(const LfStencil *stencil)
{
  return stencil->reach[0] * stencil->reach[1] <= 1 && stencil->reach[2] <= 1;
}

/* Adds cells along the axis where the noise spans the fewest. Returns that span over the largest, as they were. */
static double AddCells(const double *diffusion, LfGrid *grid)
{
  double fewest = INFINITY, most = 0;
  int axis = 0;

  for (int d = 0; d < grid->dim; d++) {
    const double span = sqrt(diffusion[d * grid->dim + d]) / LfGridWidth(grid, d);
    if (span > 0 && span < fewest) {
      fewest = span;
      axis = d;
    }
    most = fmax(most, span);
  }
  grid->cells[axis] += (grid->cells[axis] + 15) / 16;
  return fewest / most;
}

/* What is added to flat noise that varies is the same in cells along every axis, so the noise should be as well. */
static void EvenOut(const double *diffusion, LfGrid *grid)
{
  const double most = MAX_GROWTH * LfGridSize(grid) / 2;
  for (LfGrid trial = *grid; AddCells(diffusion, &trial) < EVEN && LfGridSize(&trial) <= most;) *grid = trial;
}

/* For one tensor it is enough to add cells along the axis where the noise spans the fewest. */
static void SuitToTensor(const double *diffusion, LfGrid *grid)
{
  for (LfGrid trial = *grid; LfGridSize(&trial) <= MAX_GROWTH * LfGridSize(grid);) {
    LfStencil stencil;
    if (LfStencilDecompose(&trial, diffusion, &stencil) && IsShort(&stencil)) {
      *grid = trial;
      return;
    }
    (void)AddCells(diffusion, &trial);
  }
}

typedef struct {
  LfScheme scheme;
  LfNoiseSamples samples;
  int worst; /* the sample that ruled out the last grid, and is likely to rule out the next */
} Search;

/* About the work of an elimination; infinite as soon as it is known to reach `bound`. */
static double Cost(Search *search, const LfGrid *grid, double bound)
{
  const LfNoiseSamples *samples = &search->samples;
  int reach[LF_MAX_DIM] = {1, 1, 1};
  double cost = LfGridSize(grid);

  for (int d = 0; d < grid->dim; d++)
    search->scheme.grid.cells[d] = grid->cells[d] * (search->scheme.flat ? FLAT_FORESIGHT : 1);
  for (int n = 0; n < samples->count && cost < bound; n++) {
    const int i = (search->worst + n) % samples->count;
    const LfTensor tensor = LfSchemeTensor(&search->scheme, samples->diffusion + i, samples->count);
    LfSplit split;
    const bool possible = LfTensorSplit(grid->dim, &tensor, &split);
    for (int k = 0; k < split.count; k++)
      for (int d = 0; d < grid->dim; d++) reach[d] = PetscMax(reach[d], abs(split.step[k][d]));
    cost = possible ? LfGridSize(grid) * reach[0] * reach[1] * reach[2] : INFINITY;
    if (cost >= bound) search->worst = i;
  }
  return cost < bound ? cost : INFINITY;
}

/* The shapes that suit many tensors at once, or a flat one, lie in narrow windows, so every grid is tried. */
static void SuitToSamples(Search *search, LfGrid *grid)
{
  const LfGrid first = *grid;
  const double most = MAX_GROWTH * LfGridSize(grid);
  double least = INFINITY;

  for (LfGrid trial = first;;) {
    const double cost = Cost(search, &trial, least);
    if (cost < least) {
      least = cost;
      *grid = trial;
    }
    int d = 0;
    for (; d < trial.dim; trial.cells[d] = first.cells[d], d++) {
      trial.cells[d]++;
      if (LfGridSize(&trial) <= fmin(most, least)) break;
    }
    if (d == trial.dim) return;
  }
}

/* A steeper ratio would leave the other axes too coarse for the extrapolation. */
PetscErrorCode LfFavourNoiselessAxes(const LfDynamics *dynamics, LfGrid *grid)
{
  LfScheme scheme;

  PetscCall(LfSchemeCreate(dynamics, grid, &scheme));
  for (int d = 0; d < grid->dim && memchr(scheme.noiseless, true, sizeof scheme.noiseless); d++)
    if (!scheme.noiseless[d]) grid->cells[d] = PetscMax(grid->cells[d] / 2, PetscMin(grid->cells[d], 8));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSuitCells(const LfDynamics *dynamics, LfGrid *grid)
{
  Search search = {0};
  LfMessage problem = {0};

  PetscCall(LfSchemeCreate(dynamics, grid, &search.scheme));
  if (!dynamics->noise.correlated) return PETSC_SUCCESS;
  if (!dynamics->noise.varies && !search.scheme.flat) {
    SuitToTensor(search.scheme.mean, grid);
    return PETSC_SUCCESS;
  }
  if (dynamics->noise.varies && search.scheme.flat) {
    EvenOut(search.scheme.mean, grid);
    return PETSC_SUCCESS;
  }
  /* Finer meshes come nearer to the walls, where the noise is often at its most correlated. */
  for (int d = 0; d < grid->dim; d++) search.scheme.grid.cells[d] = 4 * grid->cells[d];
  LfSchemeSample(&search.scheme, &search.samples, &problem);
  LfRequire(!problem.text[0], dynamics->model->comm, "%s", problem.text);
  SuitToSamples(&search, grid);
  return PETSC_SUCCESS;
}
