/* The pictures of a steady landscape. */
#include "postproc/plot/maps.h"
#include "postproc/plot/pictures.h"

static PetscErrorCode FindLandscape(LfResult result, LfFigure *figure, const double **U)
{
  const LfField *field = LfResultFindField(result, "U");

  LfRequire(field && !field->vector, result->comm, "the result has no field U to draw");
  if (LfValueFind(result->document, "approximate")) figure->subtitle = "Gaussians in the limit of weak noise";
  *U = field->data;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddLandscape(LfResult result, LfFigure *figure, const double *U, double ceiling, LfRaster *raster)
{
  double ground = 0;

  /* U falls below 0 towards a wall at which P has no bound. */
  for (int i = 0; i < LfBlockSize(&result->owned); i++) ground = fmin(ground, U[i]);
  PetscCall(LfReduce(result->comm, MPI_MIN, 1, &ground));
  PetscCall(LfRasterCreate(result, U, NULL, ground, ceiling, &figure->arena, raster));
  LfPanel *panel = LfAddMap(result, figure, raster, LF_VIRIDIS_TO_WHITE, NULL,
                            result->grid.dim < 3 ? LF_LANDSCAPE_LABEL : LF_LANDSCAPE_LABEL ", marginal");
  if (result->grid.dim == 1) panel->axis[LF_Y].least_span = 0.01;
  if (result->grid.dim < 3) LfMarkPoints(result, panel, LfValueFind(result->document, "points"));
  return LfArenaCheckAll(result->comm, &figure->arena);
}

PetscErrorCode LfPlotLandscape(LfResult result, LfFigure *figure)
{
  const double *U;
  LfRaster raster;

  PetscCall(FindLandscape(result, figure, &U));
  const double ceiling = LfWantedCeiling(result, figure, LfCeilingAbove(LfHighestFeature(result)));
  if (result->grid.dim == 3) return LfAddVolume(result, figure, U, ceiling);
  PetscCall(AddLandscape(result, figure, U, ceiling, &raster));
  if (result->grid.dim == 1 || !LfResultFindField(result, "flux") ||
      LfValueNumber(result->document, "detailed_balance") == 1)
    return PETSC_SUCCESS;
  /* The flux spans as many orders of magnitude as P, so the arrows show its direction alone. */
  LfLayer *flux = LfPanelAddLayer(figure->panels, LF_FLOW, (LfPen){0}, "direction of the flux");
  for (int d = 0; d < 2; d++) flux->sheet[d] = LfRasterSheet(&raster, raster.flux[d]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotSurface(LfResult result, LfFigure *figure)
{
  const double *U;
  LfRaster raster;

  PetscCall(FindLandscape(result, figure, &U));
  /* High walls would hide the saddles. */
  const double highest = LfHighestFeature(result), ceiling = highest > 0 ? fmax(1.35 * highest, highest + 1.5) : 4;
  PetscCall(AddLandscape(result, figure, U, LfWantedCeiling(result, figure, ceiling), &raster));
  figure->panels->layers->kind = LF_RELIEF;
  return PETSC_SUCCESS;
}
