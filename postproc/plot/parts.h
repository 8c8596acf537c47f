/* What the pictures of results share. */
#ifndef LF_POSTPROC_PLOT_PARTS_H
#define LF_POSTPROC_PLOT_PARTS_H

#include "postproc/figure/figure.h"
#include "postproc/result/result.h"

/* A name as the model's author wrote it. */
LfMessage LfSpelt(LfResult result, const char *name);
/* Of a name or a key, also in a sweep's runs; "" if there is none. */
const char *LfUnitOf(LfResult result, const char *name);

/* "text (unit)" and "text (1/unit)", or without a unit the text. */
LfMessage LfWithUnit(const char *text, const char *unit);
LfMessage LfPerUnit(const char *text, const char *unit);

/* A name or a variable, with its unit. */
LfMessage LfLabelOf(LfResult result, const char *name);
LfMessage LfVariableLabel(LfResult result, int axis);
/* "name = value unit" */
LfMessage LfEquality(LfResult result, const char *name, double value);

/* "1.23 ± 0.04 unit" */
LfMessage LfDescribeEstimate(double value, double error, const char *unit);

/* The result's `method`, as the figure's subtitle. */
void LfStateMethod(LfResult result, LfFigure *figure);

/* Adds the items of lists, as far as both reach. The errors may be NULL. */
void LfLayerAddLists(LfLayer *layer, const LfValue *x, const LfValue *y, const LfValue *errors);
/* Adds two coordinates of each point of a list. */
void LfLayerAddPoints(LfLayer *layer, const LfValue *points, int across, int up);
/* Adds one bar to the outline of a histogram. */
void LfLayerAddBar(LfLayer *layer, double left, double right, double height, bool last);

/* Of a list of coordinates; NaN if it has none such. */
static inline double LfCoordinate(const LfValue *point, int axis)
{
  return LfValueNumber(LfValueItem(point, axis), "");
}

/* A diamond for a record whose `kind` repels, and otherwise a disc. */
LfMarker LfMarkerOf(const LfValue *point);

#endif
