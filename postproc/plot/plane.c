#include "postproc/plot/plane.h"

/* The place in the plane of an owned cell, and the cell's index on the hidden axis. */
static int Project(LfResult result, const LfView *view, int ordinal, int *layer)
{
  int at[LF_MAX_DIM];

  LfBlockCell(&result->owned, ordinal, at);
  *layer = at[view->axis[2]];
  return at[view->axis[0]] + at[view->axis[1]] * result->grid.cells[view->axis[0]];
}

/* Interpolates between the two nearest layers of cells. */
static PetscErrorCode Slice(LfResult result, const double *field, const LfView *view, int size, double *values)
{
  const LfGrid *grid = &result->grid;
  const int hidden = view->axis[2];
  const double position =
      fmin(fmax((view->depth - grid->lo[hidden]) / LfGridWidth(grid, hidden) - 0.5, 0), grid->cells[hidden] - 1);

  for (int ordinal = 0, layer; ordinal < LfBlockSize(&result->owned); ordinal++) {
    const int place = Project(result, view, ordinal, &layer);
    const double weight = 1 - fabs(layer - position);
    if (weight > 0) values[place] += weight * field[ordinal];
  }
  return LfReduce(result->comm, MPI_SUM, size, values);
}

static PetscErrorCode Integrate(LfResult result, const double *U, const LfView *view, int size, double *values)
{
  double peak = -INFINITY;

  for (int i = 0; i < size; i++) values[i] = -INFINITY;
  for (int ordinal = 0, layer; ordinal < LfBlockSize(&result->owned); ordinal++) {
    double *sum = &values[Project(result, view, ordinal, &layer)];
    if (isfinite(U[ordinal])) *sum = LfLnSum(*sum, -U[ordinal]);
  }
  PetscCall(LfReduceLnSum(result->comm, size, values));
  for (int i = 0; i < size; i++) peak = fmax(peak, values[i]);
  for (int i = 0; i < size; i++) values[i] = peak - values[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlaneCreate(LfResult result, const double *field, const LfView *view, LfArena *arena,
                             LfPlotPlane *plane)
{
  plane->grid = (LfGrid){.dim = 2};
  for (int d = 0; d < 2; d++) {
    plane->grid.cells[d] = result->grid.cells[view->axis[d]];
    plane->grid.lo[d] = result->grid.lo[view->axis[d]];
    plane->grid.hi[d] = result->grid.hi[view->axis[d]];
  }
  const int size = (int)LfGridSize(&plane->grid);
  PetscCall(LfAllocate(arena, size, &plane->values));
  return (view->slice ? Slice : Integrate)(result, field, view, size, plane->values);
}
