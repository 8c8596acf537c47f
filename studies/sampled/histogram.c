#include "studies/sampled/histogram.h"

#include "studies/document.h"

enum { CELLS = 48 };

/* Of each side, for longer trials to spread into. */
static const double MARGIN = 0.1;

LfGrid LfHistogramGrid(const LfGrid *visited)
{
  LfGrid grid = *visited;

  for (int d = 0; d < grid.dim; d++) {
    const double room = fmax(MARGIN * (grid.hi[d] - grid.lo[d]), 1e-9 * (1 + fabs(grid.lo[d])));
    grid.lo[d] -= room;
    grid.hi[d] += room;
    grid.cells[d] = CELLS;
  }
  return grid;
}

static double CountAt(const LfVisitCounts *visits, const int *at)
{
  const LfBlock all = LfGridBlock(&visits->grid);
  return LfBlockContains(&all, at) ? visits->count[LfBlockOrdinal(&all, at)] : 0;
}

/* Adds F P - div(D P), by central differences. `unit` is the density of one count. */
static void AddFlux(const LfDynamics *dynamics, const LfVisitCounts *visits, const int *at, double unit, double *flux)
{
  const LfGrid *grid = &visits->grid;
  double drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM];

  if (CountAt(visits, at) == 0 || LfDynamicsDrift(dynamics, 1, LfGridCentre(grid, at).x, drift) >= 0) return;
  for (int d = 0; d < grid->dim; d++) flux[d] += drift[d] * unit * CountAt(visits, at);
  for (int side = 0; side < 2 * grid->dim; side++) {
    const int axis = side / 2, sign = side % 2 ? 1 : -1;
    int beside[] = {at[0], at[1], at[2]};
    beside[axis] += sign;
    if (LfDynamicsDiffusion(dynamics, 1, LfGridCentre(grid, beside).x, diffusion) >= 0) continue;
    for (int d = 0; d < grid->dim; d++)
      flux[d] -=
          sign * diffusion[d * grid->dim + axis] * unit * CountAt(visits, beside) / (2 * LfGridWidth(grid, axis));
  }
}

PetscErrorCode LfAddHistogramFields(const LfDynamics *dynamics, const LfVisitCounts *visits, LfResult result)
{
  const LfGrid *grid = &visits->grid;
  LfValue *cells = LfValueAsDetail(LfValueAdd(result->document, "grid", LF_VALUE_LIST));
  double *P, *U, *flux, total = 0, most = 0, masked = 0;

  for (int i = 0; i < LfGridSize(grid); i++) {
    total += visits->count[i];
    most = fmax(most, visits->count[i]);
    masked += visits->count[i] == 0;
  }
  for (int d = 0; d < grid->dim; d++) {
    total *= LfGridWidth(grid, d);
    LfValueAddNumber(cells, NULL, grid->cells[d]);
  }
  LfValueAsDetail(LfDocumentAddBox(result, grid->dim, grid->lo, grid->hi));
  LfValueAsDetail(LfValueAddNumber(result->document, "masked_cells", masked));
  LfResultOwnSlab(result, grid);
  PetscCall(LfAddDensityFields(dynamics->model, result, &P, &U, &flux));
  LfForEachInBlock (i, at, &result->owned) {
    P[i] = CountAt(visits, at) / total;
    U[i] = P[i] > 0 ? log(most / CountAt(visits, at)) : NAN;
    AddFlux(dynamics, visits, at, 1 / total, flux + (ptrdiff_t)i * grid->dim);
  }
  return PETSC_SUCCESS;
}
