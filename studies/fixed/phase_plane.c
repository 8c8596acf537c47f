/* The drift on a grid, from which pictures take the nullclines and the direction of the flow. */
#include "studies/fixed/cycles.h"

#include "mesh/interpolate.h"
#include "models/periodic.h"
#include "solvers/cycles/field.h"
#include "studies/document.h"

enum { CELLS = 160 };

/* Of the extent of all that is shown; and that extent, beside the scale, below which it is none. */
static const double MARGIN = 0.2, NO_EXTENT = 1e-3;

static LfGrid ChooseWindow(const LfDynamics *dynamics, const LfFixedPoints *fixed)
{
  const LfVectorField field = LfVectorFieldOf(dynamics, fixed);
  LfModel model = dynamics->model;
  LfGrid grid = LfGridEmpty(model->dim);

  for (int d = 0; d < model->dim; d++) {
    double *lo = &grid.lo[d], *hi = &grid.hi[d];
    for (int i = 0; i < fixed->count; i++) LfWiden(fixed->point[i].x[d], lo, hi);
    for (const LfCycle *cycle = fixed->cycles->cycle; cycle < fixed->cycles->cycle + fixed->cycles->count; cycle++) {
      LfWiden(cycle->lowest[d].value, lo, hi);
      LfWiden(cycle->highest[d].value, lo, hi);
    }
    if (!(*lo <= *hi)) LfWiden(LfModelVariable(model, d)->value, lo, hi);
    const double margin = *hi - *lo > NO_EXTENT * field.scale[d] ? MARGIN * (*hi - *lo) : 3 * field.scale[d];
    *lo = LfModelHasRange(model, d) ? model->lo[d] : *lo - margin;
    *hi = LfModelHasRange(model, d) ? model->hi[d] : *hi + margin;
    grid.cells[d] = CELLS;
    grid.periodic[d] = model->periodic[d];
  }
  return grid;
}

PetscErrorCode LfAddDriftField(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfResult result)
{
  const char *time_unit = dynamics->model->ode.time_unit;
  const int dim = dynamics->dim;
  double *drift, x[LF_MAX_DIM * CELLS], row[LF_MAX_DIM * CELLS];

  if (dim > 2) return PETSC_SUCCESS;
  const LfGrid grid = ChooseWindow(dynamics, fixed);
  LfValue *cells = LfValueAsDetail(LfValueAdd(result->document, "grid", LF_VALUE_LIST));
  for (int d = 0; d < dim; d++) LfValueAddNumber(cells, NULL, grid.cells[d]);
  if (!LfValueFind(result->document, "box")) LfValueAsDetail(LfDocumentAddBox(result, dim, grid.lo, grid.hi));
  LfResultOwnSlab(result, &grid);
  PetscCall(
      LfResultAddField(result, "drift", LfFormat("[x_i] / [%s]", time_unit ? time_unit : "t").text, true, &drift));
  const int count = LfBlockExtent(&result->owned, 0);
  for (int first = 0, at[LF_MAX_DIM]; first < LfBlockSize(&result->owned); first += count) {
    LfBlockCell(&result->owned, first, at);
    for (int i = 0; i < count; i++, at[0]++)
      for (int d = 0; d < dim; d++) x[d * count + i] = LfGridCentre(&grid, at).x[d];
    (void)LfDynamicsDrift(dynamics, count, x, row);
    for (int i = 0; i < count * dim; i++)
      drift[first * dim + i] = isfinite(row[i % dim * count + i / dim]) ? row[i % dim * count + i / dim] : NAN;
  }
  return PETSC_SUCCESS;
}
