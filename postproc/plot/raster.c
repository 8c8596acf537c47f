#include "postproc/plot/raster.h"

enum { MOST_SAMPLES = 400, MOST_SAMPLES_ON_A_LINE = 2000 };

/* The cells under the ceiling, with a margin. Lowers the ceiling if the whole landscape is under it. */
static PetscErrorCode FindWindow(LfResult result, const double *U, LfRaster *raster, LfBlock *window)
{
  double extremes[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY,
                       raster->ground + 1e-3 * (raster->ceiling - raster->ground)}; /* of -i, i, -j, j and U */

  for (int ordinal = 0; ordinal < LfBlockSize(&result->owned); ordinal++) {
    int at[LF_MAX_DIM];
    extremes[4] = fmax(extremes[4], U[ordinal]);
    if (!(U[ordinal] < raster->ceiling)) continue;
    LfBlockCell(&result->owned, ordinal, at);
    for (int e = 0; e < 4; e++) extremes[e] = fmax(extremes[e], e % 2 ? at[e / 2] : -at[e / 2]);
  }
  PetscCall(LfReduce(result->comm, MPI_MAX, LfLength(extremes), extremes));
  raster->ceiling = fmin(raster->ceiling, extremes[4]);
  *window = (LfBlock){.hi = {1, 1, INT_MAX}};
  for (ptrdiff_t d = 0; d < PetscMin(result->grid.dim, 2); d++) {
    const double lo = -extremes[2 * d], hi = extremes[2 * d + 1], margin = 2 + 0.04 * (hi - lo);
    window->lo[d] = lo <= hi ? (int)fmax(lo - margin, 0) : 0;
    window->hi[d] = lo <= hi ? (int)fmin(hi + margin + 1, result->grid.cells[d]) : result->grid.cells[d];
  }
  return PETSC_SUCCESS;
}

static void TakeSamples(LfResult result, const double *U, const LfBlock *window, const int *stride, LfRaster *raster)
{
  const LfField *flux = LfResultFindField(result, "flux");

  for (int i = 0; i < raster->count[0] * raster->count[1]; i++) raster->U[i] = raster->blank;
  for (int ordinal = 0; ordinal < LfBlockSize(&result->owned); ordinal++) {
    int at[LF_MAX_DIM];
    LfBlockCell(&result->owned, ordinal, at);
    const int i = at[0] - window->lo[0], j = at[1] - window->lo[1];
    if (!LfBlockContains(window, at) || i % stride[0] || j % stride[1]) continue;
    const int sample = i / stride[0] + j / stride[1] * raster->count[0];
    raster->U[sample] = fmin(raster->U[sample], U[ordinal]);
    for (int d = 0; d < 2 && flux && flux->vector && result->grid.dim == 2; d++)
      raster->flux[d][sample] = flux->data[2 * ordinal + d];
  }
}

PetscErrorCode LfRasterCreate(LfResult result, const double *U, double ground, double ceiling, LfArena *arena,
                              LfRaster *raster)
{
  const LfGrid *grid = &result->grid;
  const int most = grid->dim == 1 ? MOST_SAMPLES_ON_A_LINE : MOST_SAMPLES;
  int stride[2];
  LfBlock window;

  *raster = (LfRaster){.ground = ground, .ceiling = ceiling};
  PetscCall(FindWindow(result, U, raster, &window));
  raster->blank = 3 * raster->ceiling - 2 * ground;
  for (int d = 0; d < 2; d++) {
    const double width = d < grid->dim ? LfGridWidth(grid, d) : 1;
    stride[d] = (LfBlockExtent(&window, d) + most - 1) / most;
    raster->count[d] = (LfBlockExtent(&window, d) + stride[d] - 1) / stride[d];
    raster->first[d] = grid->lo[d] + (window.lo[d] + 0.5) * width;
    raster->step[d] = stride[d] * width;
  }
  const int samples = raster->count[0] * raster->count[1];
  PetscCall(LfAllocate(arena, samples, &raster->U));
  PetscCall(LfAllocate(arena, 2 * samples, &raster->flux[0]));
  raster->flux[1] = raster->flux[0] + samples;
  TakeSamples(result, U, &window, stride, raster);
  PetscCall(LfReduce(result->comm, MPI_MIN, samples, raster->U));
  return LfReduce(result->comm, MPI_SUM, 2 * samples, raster->flux[0]);
}

double LfRasterAt(const LfRaster *raster, const double *values, double u, double v)
{
  const double x = u * (raster->count[0] - 1), y = v * (raster->count[1] - 1);
  const int i = (int)x, j = (int)y, right = PetscMin(i + 1, raster->count[0] - 1);
  const double *below = values + (ptrdiff_t)j * raster->count[0];
  const double *above = j + 1 < raster->count[1] ? below + raster->count[0] : below;

  return (1 - (y - j)) * (below[i] + (x - i) * (below[right] - below[i])) +
         (y - j) * (above[i] + (x - i) * (above[right] - above[i]));
}
