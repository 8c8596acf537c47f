/* The picture of the derivatives: a panel of bars for each number, with the parameters ranked by the first. */
#include "postproc/plot/parts.h"
#include "postproc/plot/pictures.h"

static void AddBar(LfPanel *panel, int row, double value, double error)
{
  if (isnan(value)) {
    LfPanelAddMark(panel, (LfMark){"no derivative", LF_NO_MARKER, .y = row});
    return;
  }
  LfLayerAddBox(LfPanelAddLayer(panel, LF_AREA, (LfPen){LfLineColour(value < 0), .opacity = 1}, NULL), 0, value,
                row - 0.35, row + 0.35);
  LfLayerAddDatum(LfPanelAddLayer(panel, LF_CURVE, (LfPen){.colour = LF_BLACK}, NULL),
                  (LfDatum){value, row, .dx = error});
}

static void AddPanel(LfResult result, LfFigure *figure, const LfValue *names, const LfValue *bars)
{
  LfPanel *panel = LfFigureAddPanel(figure, LfValueText(bars, "title"), LfValueText(bars, "label"), NULL);

  panel->axis[LF_Y].reversed = true;
  LfForEachChild (name, names) {
    const char *text = LfValueText(name, ""), *remark = text + strcspn(text, " ");
    const LfMessage spelt = LfSpelt(result, LfFormat("%.*s", (int)(remark - text), text).text);
    LfPanelAddName(panel, LF_Y, LfFormat("%s%s", spelt.text, remark).text);
    AddBar(panel, name->index, LfCoordinate(LfValueFind(bars, "value"), name->index),
           LfCoordinate(LfValueFind(bars, "error"), name->index));
  }
  LfPanelAddRule(panel, LF_X, 0);
}

PetscErrorCode LfPlotSensitivity(LfResult result, LfFigure *figure)
{
  const LfValue *ranking = LfValueFind(result->inputs, "ranking");
  const LfValue *names = LfValueFind(ranking, "parameters"), *panels = LfValueFind(ranking, "panels");

  LfRequire(names && names->count && panels && panels->count, result->comm, "the result has no derivatives to draw");
  figure->subtitle = LfFigureText(figure, LfValueText(ranking, "note"));
  LfFigureRowsFor(figure, panels->count);
  figure->rows.height = 2.8 + 0.42 * names->count;
  LfForEachChild (bars, panels) AddPanel(result, figure, names, bars);
  return PETSC_SUCCESS;
}
