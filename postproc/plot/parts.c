#include "postproc/plot/parts.h"

#include "support/spelling.h"

LfMessage LfSpelt(LfResult result, const char *name)
{
  return LfSpellingIn(strcmp(name, "t") ? LfValueText(result->inputs, "model_text") : NULL, name);
}

const char *LfUnitOf(LfResult result, const char *name)
{
  LfMessage key = LfFormat("%s", name);

  (void)PetscStrtolower(key.text);
  const char *unit = *name ? LfResultUnit(result, name) : "";
  if (*name && !*unit) unit = LfResultUnit(result, key.text);

  LfForEachChild (run, LfValueFind(result->document, "runs"))
    if (*name && !*unit) unit = LfValueText(LfValueFind(run, "units"), name);
  return unit;
}

LfMessage LfWithUnit(const char *text, const char *unit)
{
  return LfFormat(*unit ? "%s (%s)" : "%s%s", text, unit);
}

LfMessage LfPerUnit(const char *text, const char *unit)
{
  return LfFormat(!*unit ? "%s%s" : strpbrk(unit, " /*") ? "%s (1/(%s))" : "%s (1/%s)", text, unit);
}

LfMessage LfLabelOf(LfResult result, const char *name)
{
  return LfWithUnit(LfSpelt(result, name).text, LfUnitOf(result, name));
}

LfMessage LfVariableLabel(LfResult result, int axis)
{
  return LfLabelOf(result, LfResultVariable(result, axis));
}

LfMessage LfEquality(LfResult result, const char *name, double value)
{
  const char *unit = LfUnitOf(result, name);
  return LfFormat("%s = %.4g%s%s", LfSpelt(result, name).text, value, *unit ? " " : "", unit);
}

LfMessage LfDescribeEstimate(double value, double error, const char *unit)
{
  LfMessage plain = {0};

  LfAppendEstimate(&plain, value, error);
  const char *sign = strstr(plain.text, "+-");
  LfMessage text = sign ? LfFormat("%.*s±%s", (int)(sign - plain.text), plain.text, sign + 2) : LfFormat("%.4g", value);
  LfAppend(&text, "%s%s", *unit ? " " : "", unit);
  return text;
}

void LfStateMethod(LfResult result, LfFigure *figure)
{
  figure->subtitle = LfFigureText(figure, LfValueText(result->inputs, "method"));
}

void LfLayerAddLists(LfLayer *layer, const LfValue *x, const LfValue *y, const LfValue *errors)
{
  const LfValue *error = errors ? errors->first : NULL;

  for (x = x ? x->first : NULL, y = y ? y->first : NULL; x && y; x = x->next, y = y->next) {
    LfLayerAddDatum(layer,
                    (LfDatum){x->number, isfinite(y->number) ? y->number : NAN, .dy = error ? error->number : 0});
    error = error ? error->next : NULL;
  }
}

void LfLayerAddPoints(LfLayer *layer, const LfValue *points, int across, int up)
{
  LfForEachChild (point, points) LfLayerAdd(layer, LfCoordinate(point, across), LfCoordinate(point, up));
}

void LfLayerAddBar(LfLayer *layer, double left, double right, double height, bool last)
{
  if (!layer->count) LfLayerAdd(layer, left, 0);
  LfLayerAdd(layer, left, isfinite(height) ? height : 0);
  LfLayerAdd(layer, right, isfinite(height) ? height : 0);
  if (last) LfLayerAdd(layer, right, 0);
}

LfMarker LfMarkerOf(const LfValue *point)
{
  return LfListHas("saddle,unstable", LfValueText(point, "kind")) ? LF_DIAMOND : LF_RING;
}
