#include "postproc/plot/raster.h"

enum { MAX_SAMPLES = 400, MAX_SAMPLES_ON_A_LINE = 2000 };

/* Values over one or two variables, of which each rank of comm holds a block. */
typedef struct {
  MPI_Comm comm;
  LfGrid grid;
  LfBlock block;
  const double *U, *flux;
} Sheet;

/* The cells under the ceiling, with a margin. Lowers the ceiling if the whole landscape is under it. */
static PetscErrorCode FindWindow(const Sheet *sheet, LfRaster *raster)
{
  LfBlock *window = &raster->window;
  double extremes[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY,
                       raster->ground + 1e-3 * (raster->ceiling - raster->ground)}; /* of -i, i, -j, j and U */

  LfForEachInBlock (ordinal, at, &sheet->block) {
    extremes[4] = fmax(extremes[4], sheet->U[ordinal]);
    if (!(sheet->U[ordinal] < raster->ceiling)) continue;
    for (int e = 0; e < 4; e++) extremes[e] = fmax(extremes[e], e % 2 ? at[e / 2] : -at[e / 2]);
  }
  PetscCall(LfReduce(sheet->comm, MPI_MAX, LfLength(extremes), extremes));
  raster->ceiling = fmin(raster->ceiling, extremes[4]);
  raster->blank = 3 * raster->ceiling - 2 * raster->ground;
  *window = (LfBlock){.hi = {1, 1, 1}};
  for (ptrdiff_t d = 0; d < sheet->grid.dim; d++) {
    const double lo = -extremes[2 * d], hi = extremes[2 * d + 1], margin = 2 + 0.04 * (hi - lo);
    window->lo[d] = lo <= hi ? (int)fmax(lo - margin, 0) : 0;
    window->hi[d] = lo <= hi ? (int)fmin(hi + margin + 1, sheet->grid.cells[d]) : sheet->grid.cells[d];
  }
  return PETSC_SUCCESS;
}

static void TakeSamples(const Sheet *sheet, const int *stride, LfRaster *raster)
{
  const LfBlock *window = &raster->window;

  for (int i = 0; i < raster->count[0] * raster->count[1]; i++) raster->U[i] = raster->blank;
  LfForEachInBlock (ordinal, at, &sheet->block) {
    const int i = at[0] - window->lo[0], j = at[1] - window->lo[1];
    if (!LfBlockContains(window, at) || i % stride[0] || j % stride[1]) continue;
    const int sample = i / stride[0] + j / stride[1] * raster->count[0];
    raster->U[sample] = fmin(raster->blank, sheet->U[ordinal]);
    for (int d = 0; d < 2 && sheet->flux; d++) raster->flux[d][sample] = sheet->flux[2 * ordinal + d];
  }
}

static PetscErrorCode FillWindow(const Sheet *sheet, LfArena *arena, LfRaster *raster)
{
  const LfGrid *grid = &sheet->grid;
  const int most = grid->dim == 1 ? MAX_SAMPLES_ON_A_LINE : MAX_SAMPLES;
  int stride[2];

  for (int d = 0; d < 2; d++) {
    const double width = d < grid->dim ? LfGridWidth(grid, d) : 1;
    stride[d] = (LfBlockExtent(&raster->window, d) + most - 1) / most;
    raster->count[d] = (LfBlockExtent(&raster->window, d) + stride[d] - 1) / stride[d];
    raster->first[d] = grid->lo[d] + (raster->window.lo[d] + 0.5) * width;
    raster->step[d] = stride[d] * width;
  }
  const int samples = raster->count[0] * raster->count[1];
  PetscCall(LfAllocate(arena, samples, &raster->U));
  PetscCall(LfAllocate(arena, 2 * samples, &raster->flux[0]));
  raster->flux[1] = raster->flux[0] + samples;
  TakeSamples(sheet, stride, raster);
  PetscCall(LfReduce(sheet->comm, MPI_MIN, samples, raster->U));
  return LfReduce(sheet->comm, MPI_SUM, 2 * samples, raster->flux[0]);
}

static int PlaceInView(const LfGrid *grid, const LfView *view, const int *at)
{
  return at[view->axis[0]] + at[view->axis[1]] * grid->cells[view->axis[0]];
}

/* Interpolates between the two nearest layers of cells. */
static PetscErrorCode Slice(LfResult result, const double *field, const LfView *view, int size, double *values)
{
  const LfGrid *grid = &result->grid;
  const int hidden = view->axis[2];
  const double position =
      fmin(fmax((view->depth - grid->lo[hidden]) / LfGridWidth(grid, hidden) - 0.5, 0), grid->cells[hidden] - 1);

  LfForEachInBlock (ordinal, at, &result->owned) {
    const double weight = 1 - fabs(at[hidden] - position);
    if (weight > 0) values[PlaceInView(grid, view, at)] += weight * field[ordinal];
  }
  return LfReduce(result->comm, MPI_SUM, size, values);
}

static PetscErrorCode Integrate(LfResult result, const double *U, const LfView *view, int size, double *values)
{
  double peak = -INFINITY;

  for (int i = 0; i < size; i++) values[i] = -INFINITY;
  LfForEachInBlock (ordinal, at, &result->owned) {
    double *sum = &values[PlaceInView(&result->grid, view, at)];
    if (isfinite(U[ordinal])) *sum = LfLnSum(*sum, -U[ordinal]);
  }
  PetscCall(LfReduceLnSum(result->comm, size, values));
  for (int i = 0; i < size; i++) peak = fmax(peak, values[i]);
  for (int i = 0; i < size; i++) values[i] = peak - values[i];
  return PETSC_SUCCESS;
}

/* Every rank holds the view whole. */
static PetscErrorCode ViewSheet(LfResult result, const double *U, const LfView *view, LfArena *arena, Sheet *sheet)
{
  double *values;

  *sheet = (Sheet){.comm = PETSC_COMM_SELF, .grid.dim = 2, .block.hi = {1, 1, 1}};
  for (int d = 0; d < 2; d++) {
    sheet->block.hi[d] = sheet->grid.cells[d] = result->grid.cells[view->axis[d]];
    sheet->grid.lo[d] = result->grid.lo[view->axis[d]];
    sheet->grid.hi[d] = result->grid.hi[view->axis[d]];
  }
  PetscCall(LfAllocate(arena, LfBlockSize(&sheet->block), &values));
  sheet->U = values;
  return (view->slice ? Slice : Integrate)(result, U, view, LfBlockSize(&sheet->block), values);
}

PetscErrorCode LfRasterCreate(LfResult result, const double *U, const LfView *view, double ground, double ceiling,
                              LfArena *arena, LfRaster *raster)
{
  static const LfView marginal = {.axis = {0, 1, 2}};
  const LfField *flux = LfResultFindField(result, "flux");
  Sheet sheet = {result->comm, result->grid, result->owned, U,
                 flux && flux->vector && result->grid.dim == 2 ? flux->data : NULL};

  if (!view || result->grid.dim < 3) view = &marginal;
  *raster = (LfRaster){.ground = ground, .ceiling = ceiling, .axis = {view->axis[0], view->axis[1]}};
  if (result->grid.dim == 3) PetscCall(ViewSheet(result, U, view, arena, &sheet));
  PetscCall(FindWindow(&sheet, raster));
  return FillWindow(&sheet, arena, raster);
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
