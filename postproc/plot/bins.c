#include "postproc/plot/bins.h"

enum { ARROWS = 18 };

/* From the sums of exp(-U) to U, measured from its lowest point. */
static void TakeLogarithms(int count, double *values)
{
  double most = 0;

  for (int k = 0; k < count; k++) most = fmax(most, values[k]);
  for (int k = 0; k < count; k++) values[k] = values[k] > 0 ? log(most) - log(values[k]) : NAN;
}

PetscErrorCode LfBinsGather(LfResult result, const char *name, int component, LfArena *arena, double **values)
{
  const LfField *field = LfResultFindField(result, name);
  const int count = result->grid.cells[0] * LfGridBlock(&result->grid).hi[1];
  const bool marginal = result->grid.dim == 3;

  LfRequire(field && component < LfFieldComponents(result, field), result->comm, "the result has no field %s to draw",
            name);
  PetscCall(LfAllocate(arena, count, values));
  LfForEachInBlock (ordinal, at, &result->owned) {
    const double value = field->data[ordinal * LfFieldComponents(result, field) + component];
    (*values)[at[0] + at[1] * result->grid.cells[0]] += !marginal ? value : isnan(value) ? 0 : exp(-value);
  }
  PetscCall(LfReduce(result->comm, MPI_SUM, count, *values));
  if (marginal) TakeLogarithms(count, *values);
  return PETSC_SUCCESS;
}

LfSheet LfBinsSheet(LfResult result, const double *values)
{
  const LfGrid *grid = &result->grid;
  LfSheet sheet = {.count = {1, 1}, .values = values};

  for (int d = 0; d < PetscMin(grid->dim, 2); d++) {
    sheet.count[d] = grid->cells[d];
    sheet.step[d] = LfGridWidth(grid, d);
    sheet.first[d] = grid->lo[d] + sheet.step[d] / 2;
  }
  return sheet;
}

double LfBinsCeiling(LfResult result, const double *U)
{
  const LfSheet sheet = LfBinsSheet(result, U);
  double ceiling = 1;

  for (int k = 0; k < sheet.count[0] * sheet.count[1]; k++) ceiling = fmax(ceiling, U[k]);
  return ceiling;
}

LfPanel *LfAddBins(LfResult result, LfFigure *figure, const char *heading, const double *U, const double *error,
                   double ceiling)
{
  const LfSheet sheet = LfBinsSheet(result, U);
  const int dim = result->grid.dim;
  LfPanel *panel = LfFigureAddPanel(figure, heading, LfVariableLabel(result, 0).text,
                                    dim == 1 ? LF_LANDSCAPE_LABEL : LfVariableLabel(result, 1).text);

  if (dim > 1) {
    LfPanelSetColours(panel, LF_VIRIDIS, dim == 3 ? LF_LANDSCAPE_LABEL ", marginal" : LF_LANDSCAPE_LABEL, 0, ceiling);
    LfPanelAddSheet(panel, LF_PIXELS, sheet);
    return panel;
  }
  LfLayer *points = LfPanelAddLayer(panel, LF_CURVE, (LfPen){0x3b528b, .marker = LF_DISC, .size = 2.5}, NULL);
  for (int i = 0; i < sheet.count[0]; i++)
    LfLayerAddDatum(points, (LfDatum){sheet.first[0] + i * sheet.step[0], U[i], .dy = error ? error[i] : 0});
  return panel;
}

typedef struct {
  const LfGrid *grid;
  double *U, *flux[2], *error[2];
} Flux;

/* The flux through a patch of bins, if it stands out of its noise. One trajectory crosses a row of bins along the flux
   together, so their errors add; across it they are independent. */
static void ListArrow(const Flux *flux, const LfBlock *patch, LfValue *arrows)
{
  const LfGrid *grid = flux->grid;
  double arrow[4] = {0}, *sum = arrow + 2, variance[2] = {0};

  LfForEachInBlock (k, at, patch) {
    const int bin = at[0] + at[1] * grid->cells[0];
    for (int d = 0; d < 2 && !isnan(flux->U[bin]); d++) {
      sum[d] += flux->flux[d][bin];
      variance[d] += PetscSqr(flux->error[d][bin]) * LfBlockExtent(patch, d);
    }
  }
  for (int d = 0; d < 2; d++) arrow[d] = grid->lo[d] + (patch->lo[d] + patch->hi[d]) * LfGridWidth(grid, d) / 2;
  if (sum[0] * sum[0] / variance[0] + sum[1] * sum[1] / variance[1] > 9)
    LfValueAddNumbers(arrows, NULL, LfLength(arrow), arrow);
}

PetscErrorCode LfBinsListArrows(LfResult result, LfValue *arrows)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &result->grid;
  Flux flux = {.grid = grid};
  int side[2];

  if (grid->dim != 2) return PETSC_SUCCESS;
  PetscCall(LfBinsGather(result, "U", 0, &arena, &flux.U));
  for (int d = 0; d < 2; d++) {
    PetscCall(LfBinsGather(result, "flux", d, &arena, &flux.flux[d]));
    PetscCall(LfBinsGather(result, "flux_error", d, &arena, &flux.error[d]));
    side[d] = PetscMax((grid->cells[d] + ARROWS / 2) / ARROWS, 1);
  }
  for (int j = 0; j + side[1] <= grid->cells[1]; j += side[1])
    for (int i = 0; i + side[0] <= grid->cells[0]; i += side[0])
      ListArrow(&flux, &(LfBlock){{i, j, 0}, {i + side[0], j + side[1], 1}}, arrows);
  return PETSC_SUCCESS;
}

void LfAddListedArrows(LfPanel *panel, const LfValue *arrows, const char *label)
{
  LfLayer *layer = LfPanelAddLayer(panel, LF_ARROWS, (LfPen){0}, arrows && arrows->count ? label : NULL);

  LfForEachChild (arrow, arrows)
    LfLayerAddDatum(layer, (LfDatum){LfCoordinate(arrow, 0), LfCoordinate(arrow, 1), 0, LfCoordinate(arrow, 2),
                                     LfCoordinate(arrow, 3)});
}
