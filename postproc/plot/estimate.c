/* The picture of an estimate: the landscape with the flux, and beside it the mean paths or the convergence. */
#include "postproc/plot/bins.h"
#include "postproc/plot/pictures.h"

enum { MAX_PATHS = 12, CORNERS = 48 };

static void AddCores(LfResult result, LfPanel *panel)
{
  LfLayer *rims =
      LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_BLACK, 0.8, LF_DASHED, .halo = true}, "cores of the states");

  LfForEachChild (state, LfValueFind(result->document, "states")) {
    for (int k = 0; k <= CORNERS; k++)
      LfLayerAdd(rims, LfValueNumber(state, "x/0") + LfValueNumber(state, "radius/0") * cos(2 * M_PI * k / CORNERS),
                 LfValueNumber(state, "x/1") + LfValueNumber(state, "radius/1") * sin(2 * M_PI * k / CORNERS));
    LfLayerBreak(rims);
  }
}

static void AddPaths(LfResult result, LfPanel *panel)
{
  int paths = 0;

  AddCores(result, panel);
  LfForEachChild (pair, LfValueFind(result->document, "pairs")) {
    if (!LfValueFind(pair, "path/0") || paths == MAX_PATHS) continue;
    const LfMessage label = LfFormat("%s to %s (%g times)", LfValueText(pair, "from"), LfValueText(pair, "to"),
                                     LfValueNumber(pair, "count"));
    LfLayerAddPoints(LfPanelAddLayer(panel, LF_CURVE, LfPenOnColours(paths++), label.text), LfValueFind(pair, "path"),
                     0, 1);
  }
}

static void AddConvergence(LfResult result, LfFigure *figure)
{
  LfPanel *panel = LfFigureAddPanel(figure, "convergence", LfWithUnit("time recorded", LfUnitOf(result, "t")).text,
                                    "change of P, sigma (%)");
  LfLayer *curve = LfPanelAddLayer(panel, LF_CURVE, (LfPen){0x3b528b, 1.2, .marker = LF_DISC, .size = 3}, NULL);

  panel->axis[LF_X].from_zero = panel->axis[LF_Y].from_zero = true;
  LfForEachChild (row, LfValueFind(result->document, "convergence"))
    LfLayerAdd(curve, LfValueNumber(row, "time"), 100 * LfValueNumber(row, "sigma"));
}

PetscErrorCode LfPlotEstimate(LfResult result, LfFigure *figure)
{
  LfValue *arrows = LfValueCreateRoot(&figure->arena);
  double *U, *error;
  bool switches = false;

  PetscCall(LfBinsGather(result, "U", 0, &figure->arena, &U));
  PetscCall(LfBinsGather(result, "U_error", 0, &figure->arena, &error));
  PetscCall(LfBinsListArrows(result, arrows));
  figure->one_legend = true;
  LfFigureRows(figure, 2, 8);
  LfPanel *panel = LfAddBins(result, figure, "landscape", U, error, LfBinsCeiling(result, U));
  LfAddListedArrows(panel, arrows, "flux, where it is resolved");
  LfMarkPoints(result, panel, LfValueFind(result->document, "points"));
  LfForEachChild (pair, LfValueFind(result->document, "pairs")) switches |= LfValueFind(pair, "path/0") != NULL;
  if (switches && result->grid.dim > 1)
    AddPaths(result, LfAddBins(result, figure, "mean transition paths", U, NULL, LfBinsCeiling(result, U)));
  else
    AddConvergence(result, figure);
  return PETSC_SUCCESS;
}
