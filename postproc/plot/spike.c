/* The picture of a network: the first trial's rates, NMDA gates and raster; and the decisions of all trials. */
#include "postproc/plot/courses.h"
#include "postproc/plot/pictures.h"

static LfPanel *AddPanel(LfFigure *figure, const char *heading, const char *x_label, const char *y_label, double end)
{
  LfPanel *panel = LfFigureAddPanel(figure, heading, x_label, y_label);

  panel->axis[LF_X].end[0] = 0;
  panel->axis[LF_X].end[1] = end;
  return panel;
}

/* A raster that ends before the trial does has an axis of its own, and says so. */
static void AddRaster(LfFigure *figure, const LfValue *picture)
{
  const bool whole = LfValueNumber(picture, "raster/whole") != 0;
  const double cells = LfValueNumber(picture, "raster/cells"), end = LfValueLast(picture, whole ? "t" : "raster/t");
  const LfMessage heading = LfFormat("spikes in the first %.3g s only", end);
  LfPanel *panel = AddPanel(figure, whole ? NULL : heading.text, whole ? "t (s)" : "t at the start (s)", "cells", end);

  panel->axis[LF_Y].reversed = true;
  LfForEachChild (population, LfValueFind(picture, "rates")) {
    LfLayer *dots = LfPanelAddLayer(panel, LF_CURVE,
                                    (LfPen){LfLineColour(population->index), .marker = LF_DISC, .size = 0.5}, NULL);
    const LfValue *row = LfValueFind(picture, "raster/row/0");
    LfPanelAddName(panel, LF_Y, population->key);
    for (const LfValue *time = LfValueFind(picture, "raster/t/0"); time && row; time = time->next, row = row->next)
      if (floor(row->number / cells) == population->index)
        LfLayerAdd(dots, time->number, (row->number + 0.5) / cells - 0.5);
  }
}

static void AddCourses(LfFigure *figure, const LfValue *picture, const char *key, const char *heading,
                       const char *label)
{
  LfPanel *panel = AddPanel(figure, heading, "t (s)", label, LfValueLast(picture, "t"));

  panel->axis[LF_Y].from_zero = true;
  LfForEachChild (course, LfValueFind(picture, key))
    LfLayerAddLists(LfPanelAddLayer(panel, LF_CURVE, (LfPen){LfLineColour(course->index), .width = 0.8}, course->key),
                    LfValueFind(picture, "t"), course, NULL);
}

PetscErrorCode LfPlotSpike(LfResult result, LfFigure *figure)
{
  const LfValue *picture = LfValueFind(result->inputs, "picture");
  const bool several = LfValueNumber(picture, "trials") > 1;
  const bool decisions = several && LfValueFind(picture, "decision_times/0");
  const char *unit = LfValueText(picture, "gate_unit");

  LfRequire(LfValueFind(picture, "t/0"), result->comm,
            "there is nothing to draw: the trial is shorter than the window of its rates");
  LfStateMethod(result, figure);
  figure->width = 18;
  LfFigureRows(figure, decisions ? 2 : 1, decisions ? 5.6 : 4.6);
  AddCourses(figure, picture, "rates", several ? "first trial" : NULL, "rate (Hz)");
  if (decisions) LfAddDecisions(result, figure, "decision time (s)");
  if (decisions) AddRaster(figure, picture);
  AddCourses(figure, picture, "gates", NULL, LfWithUnit(*unit ? "mean NMDA" : "mean NMDA gate", unit).text);
  if (!decisions) AddRaster(figure, picture);
  return PETSC_SUCCESS;
}
