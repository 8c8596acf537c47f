/* The picture of a sweep of trials: accuracy with its Weibull fit, and reaction times, against the stimulus. */
#include "postproc/plot/parts.h"
#include "postproc/plot/pictures.h"

enum { SAMPLES = 200 };

/* In the order of the strengths. Returns the largest. */
static double AddPoints(LfLayer *layer, const LfValue *curve, const char *key)
{
  LfForEachChild (point, LfValueFind(curve, "points")) {
    const LfDatum datum = {fabs(LfValueNumber(point, "value")), LfValueNumber(point, key),
                           .dy = LfValueNumber(point, LfFormat("%s_error", key).text)};
    if (isfinite(datum.x + datum.y)) LfLayerAddDatum(layer, datum);
  }
  if (!layer->count) LfLayerAdd(layer, NAN, NAN);
  if (layer->count) qsort(layer->datum, (size_t)layer->count, sizeof *layer->datum, LfCompareLeading);
  return layer->count ? layer->datum[layer->count - 1].x : 0;
}

/* The other parameters' values, and then the words. */
static LfMessage Name(LfResult result, const LfValue *curve, const char *words)
{
  LfMessage name = {0};

  LfForEachChild (other, LfValueFind(curve, "at"))
    if (other->key) LfAppendItem(&name, "%s", LfEquality(result, other->key, other->number).text);
  if (*words) LfAppendItem(&name, "%s", words);
  return name;
}

static void AddAccuracy(LfResult result, LfPanel *panel, const LfValue *curve)
{
  const double threshold = LfValueNumber(curve, "threshold"), slope = LfValueNumber(curve, "slope");
  const LfMessage fit = isfinite(slope) ? LfFormat("threshold %.3g, slope %.3g", threshold, slope) : (LfMessage){0};
  const LfMessage name = Name(result, curve, fit.text);
  const LfPen dots = {LfLineColour(curve->index), .marker = LF_DISC};
  LfLayer *weibull = isfinite(slope) ? LfPanelAddLayer(panel, LF_CURVE, LfLinePen(curve->index), name.text) : NULL;
  const double strongest = AddPoints(LfPanelAddLayer(panel, LF_CURVE, dots, name.text), curve, "accuracy");

  for (int k = 0; weibull && k <= SAMPLES; k++) {
    const double x = strongest * k / SAMPLES;
    LfLayerAdd(weibull, x, 1 - (1 - LfValueNumber(curve, "chance")) * exp(-pow(x / threshold, slope)));
  }
}

static void AddTimes(LfResult result, LfPanel *panel, const LfValue *curve)
{
  for (int wrong = 0; wrong < 2; wrong++) {
    const LfPen pen = {LfLineColour(curve->index), 1, wrong ? LF_DASHED : LF_SOLID,
                       .marker = wrong ? LF_RING : LF_DISC};
    (void)AddPoints(LfPanelAddLayer(panel, LF_CURVE, pen, Name(result, curve, wrong ? "wrong" : "correct").text), curve,
                    wrong ? "wrong_time" : "correct_time");
  }
}

PetscErrorCode LfPlotPsychometric(LfResult result, LfFigure *figure)
{
  const LfValue *curves = LfValueFind(result->document, "psychometric");
  const char *parameter = LfValueText(curves->first, "parameter");
  const LfMessage strength =
      LfWithUnit(LfFormat("|%s|", LfSpelt(result, parameter).text).text, LfUnitOf(result, parameter));

  LfStateMethod(result, figure);
  LfFigureRowsFor(figure, 2);
  LfPanel *accuracy = LfFigureAddPanel(figure, NULL, strength.text, "accuracy");
  LfPanel *times = LfFigureAddPanel(figure, NULL, strength.text, LfWithUnit("mean time", LfUnitOf(result, "t")).text);
  LfPanelAddRule(accuracy, LF_Y, LfValueNumber(curves->first, "chance"));
  accuracy->axis[LF_Y].end[1] = 1.02;
  accuracy->axis[LF_X].linked = times->axis[LF_X].linked = times->axis[LF_Y].from_zero = true;
  LfForEachChild (curve, curves) {
    if (curve->index == LF_LINE_COLOURS) break;
    AddAccuracy(result, accuracy, curve);
    AddTimes(result, times, curve);
  }
  return PETSC_SUCCESS;
}
