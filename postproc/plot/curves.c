/* A sweep's main numbers against the parameter that has the most values, with a curve for each value of the others. */
#include "postproc/plot/chart.h"

enum { MAX_PANELS = 4, MAX_CURVES = 200 };

/* A number that varies by more than this factor gets a logarithmic scale. */
static const double WIDE_RANGE = 1e3;

static const LfHeadline BASINS = {"basins", "number of attractors", "", false};

static int ListPanels(const LfChart *chart, const LfHeadline **panels)
{
  int count = 0;

  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern && count < MAX_PANELS; headline++) {
    LfMessage label;
    int columns = 0;
    LfForEachHeadlineColumn (column, &label, headline, &chart->rows) columns++;
    /* Of a single target the probability and the time tell nothing new. */
    if (columns == 1 && LfStartsWith(headline->pattern, "targets.") && count && !LfRowsFind(&chart->rows, "undecided"))
      continue;
    if (columns) panels[count++] = headline;
    if (columns && LfStartsWith(headline->pattern, "checks.")) break; /* the rest describes the data, which stay */
  }
  if (!count && LfRowsFind(&chart->rows, BASINS.pattern)) panels[count++] = &BASINS;
  return count;
}

static bool WantsLogarithms(const LfChart *chart, const LfHeadline *headline)
{
  double lo = INFINITY, hi = -INFINITY;
  LfMessage label;

  LfForEachHeadlineColumn (column, &label, headline, &chart->rows)
    for (int row = 0; row < chart->rows.count; row++)
      if (column->cell[row]) LfWiden(column->cell[row]->number, &lo, &hi);
  const bool share = LfEndsWith(headline->pattern, "weight") || LfEndsWith(headline->pattern, "probability");
  return lo > 0 && hi > WIDE_RANGE * lo && !LfEndsWith(headline->pattern, "height") && !(share && hi > 0.1);
}

/* A variable or a parameter, which has a spelling and perhaps a unit. */
static bool NamesSymbol(const LfChart *chart, const char *member)
{
  LfForEachChild (variable, LfValueFind(chart->result->document, "variables"))
    if (!strcmp(LfValueText(variable, ""), member)) return true;
  return *member && LfValueFind(LfValueFind(chart->result->document, "parameters"), member);
}

/* What tells a curve from the others: a column's name, and the other parameters' values in a row. */
static LfMessage Name(const LfChart *chart, const LfChartAxis *axis, const char *member, int base)
{
  LfMessage name = NamesSymbol(chart, member) ? LfLabelOf(chart->result, member) : LfFormat("%s", member);

  for (const LfChartAxis *other = chart->axis; other < chart->axis + chart->axes; other++) {
    const double value = LfRowsEstimate(&chart->rows, LfRowsFind(&chart->rows, other->name), base).value;
    if (other != axis) LfAppendItem(&name, "%s", LfEquality(chart->result, other->name, value).text);
  }
  return name;
}

/* Columns differ in colour, and the other parameters' values in dashes. Open markers let curves that coincide in part
   show through each other. */
static LfPen Pen(const LfChartAxis *axis, int columns, int column, int setting)
{
  static const LfMarker markers[] = {LF_RING, LF_CROSS, LF_SQUARE, LF_PLUS, LF_TRIANGLE, LF_DIAMOND, LF_WEDGE};
  LfPen pen = LfLinePen(columns > 1 ? column : setting);

  if (columns > 1 && setting) pen.dashes = setting % (LF_DASH_DOTTED + 1);
  pen.marker = markers[(column + setting) % LfLength(markers)];
  pen.size = axis->count > 30 ? 2.2 : 4;
  pen.width = 1;
  return pen;
}

/* A curve is a column along the axis, from a row in which that has the first value given. */
static void AddPanel(const LfChart *chart, const LfChartAxis *axis, const LfHeadline *headline)
{
  const LfRows *rows = &chart->rows;
  LfPanel *panel =
      LfChartAddPanel(chart, axis, LfWithUnit(headline->title, LfUnitOf(chart->result, headline->unit_of)).text);
  int columns = 0, index = 0, curves = 0;
  LfMessage member;

  panel->axis[LF_Y].kind = WantsLogarithms(chart, headline) ? LF_LOG_SCALE : LF_LINEAR_SCALE;
  panel->axis[LF_Y].whole = headline == &BASINS;
  LfForEachHeadlineColumn (column, &member, headline, rows) columns++;
  LfForEachHeadlineColumn (column, &member, headline, rows) {
    if (columns == 1 && NamesSymbol(chart, member.text)) {
      const LfMessage label = LfFormat("%s of %s", headline->title, LfLabelOf(chart->result, member.text).text);
      panel->axis[LF_Y].label = LfFigureText(chart->figure, label.text);
      member = (LfMessage){0};
    }
    for (int base = 0, setting = 0; base < rows->count && curves < MAX_CURVES; base++) {
      if (base / axis->stride % axis->count) continue;
      LfLayer *curve = LfPanelAddLayer(panel, LF_CURVE, Pen(axis, columns, index, setting++),
                                       Name(chart, axis, member.text, base).text);
      for (int k = 0; k < axis->count; k++) {
        const LfEstimate y = LfRowsEstimate(rows, column, base + axis->offset[k]);
        LfLayerAddDatum(
            curve, (LfDatum){axis->value[k], isfinite(y.value) ? y.value : NAN, .dy = isfinite(y.error) ? y.error : 0});
      }
      curves++;
    }
    index++;
  }
}

void LfAddCurves(const LfChart *chart)
{
  const LfHeadline *headlines[MAX_PANELS];
  const int panels = ListPanels(chart, headlines);
  const LfChartAxis *axis = chart->axis;

  for (int a = 1; a < chart->axes; a++)
    if (chart->axis[a].count > axis->count) axis = &chart->axis[a];
  LfFigureRowsFor(chart->figure, panels);
  for (int p = 0; p < panels; p++) AddPanel(chart, axis, headlines[p]);
}
