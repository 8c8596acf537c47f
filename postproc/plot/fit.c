/* The picture of a fit: the psychometric and the chronometric curves and the quantile-probability plot (Ratcliff &
   Smith 2004); and below, each condition's histograms under the fitted densities. Points and bars are trials, lines the
   model. Colours tell the targets apart, and dashes and markers the series. */
#include "postproc/plot/parts.h"
#include "postproc/plot/pictures.h"

enum { MOST_HISTOGRAMS = 12, FEWEST_FOR_A_MEAN = 5 };

static const char EQUALS[] = " = ";

typedef struct {
  LfResult result;
  LfFigure *figure;
  const LfValue *comparison, *conditions;
  int targets;
  LfMessage time; /* the label of its axis */
} Picture;

static const LfValue *TargetOf(const LfValue *condition, int target)
{
  return LfValueItem(LfValueFind(condition, "targets"), target);
}

static LfLayer *AddModel(const Picture *picture, LfPanel *panel, int t, LfPen pen)
{
  const char *name = LfValueText(TargetOf(picture->conditions->first, t), "name");
  return LfPanelAddLayer(panel, LF_CURVE, pen, LfFormat("%s, model", name).text);
}

static LfLayer *AddTrials(const Picture *picture, LfPanel *panel, int t, LfLayerKind kind, LfPen pen)
{
  const char *name = LfValueText(TargetOf(picture->conditions->first, t), "name");
  return LfPanelAddLayer(panel, kind, pen, LfFormat("%s, data", name).text);
}

/* Of two targets the second hangs below the axis. More are drawn in outline, so that no overlap makes a new colour. */
static void AddHistogram(const Picture *picture, LfPanel *panel, const LfValue *condition, int t)
{
  const LfValue *target = TargetOf(condition, t), *edge = LfValueFind(picture->comparison, "bin_edges/0");
  const double sign = picture->targets == 2 && t == 1 ? -1 : 1;
  LfLayer *bars = picture->targets > 2
                      ? AddTrials(picture, panel, t, LF_CURVE, (LfPen){LfLineColour(t), .width = 0.5})
                      : AddTrials(picture, panel, t, LF_AREA, (LfPen){LfLineColour(t), .opacity = 0.35});
  LfLayer *density = AddModel(picture, panel, t, LfLinePen(t));

  for (const LfValue *height = LfValueFind(target, "histogram/0"); height && edge && edge->next;
       height = height->next, edge = edge->next)
    LfLayerAddBar(bars, edge->number, edge->next->number, sign * height->number, !height->next);
  LfLayerAddLists(density, LfValueFind(picture->comparison, "times"), LfValueFind(target, "fitted_density"), NULL);
  for (int k = 0; k < density->count; k++) density->datum[k].y *= sign;
}

/* Of too many conditions, an evenly spaced choice. */
static void AddHistograms(const Picture *picture)
{
  const int all = picture->conditions->count, count = PetscMin(all, MOST_HISTOGRAMS);

  for (int k = 0; k < count; k++) {
    const LfValue *condition = LfValueItem(picture->conditions, count > 1 ? k * (all - 1) / (count - 1) : 0);
    LfPanel *panel = LfFigureAddPanel(picture->figure, LfValueText(condition, "name"), picture->time.text,
                                      LfPerUnit("density", LfUnitOf(picture->result, "t")).text);
    panel->axis[LF_X].tight = panel->axis[LF_Y].from_zero = true;
    panel->axis[LF_Y].unsigned_ticks = true;
    for (int t = 0; t < picture->targets; t++) AddHistogram(picture, panel, condition, t);
    LfPanelAddRule(panel, LF_Y, 0);
  }
}

/* Conditions that follow each other, and differ only in the stimulus. Without a stimulus, all of them. */
typedef struct {
  int index;
  const LfValue *first, *end;
} Series;

static bool HasStimulus(const Picture *picture)
{
  return *LfValueText(picture->comparison, "stimulus");
}

static bool NextSeries(const Picture *picture, Series *series)
{
  series->index += series->first != NULL;
  series->first = series->end = series->first ? series->end : picture->conditions->first;
  while (series->end &&
         (!HasStimulus(picture) || !strcmp(LfValueText(series->first, "series"), LfValueText(series->end, "series"))))
    series->end = series->end->next;
  return series->first;
}

static LfPen LinesOf(const Series *series, unsigned colour, double width)
{
  return (LfPen){colour, width, .dashes = series->index % (LF_DASH_DOTTED + 1)};
}

static LfPen PointsOf(const Series *series, unsigned colour, double size)
{
  static const LfMarker markers[] = {LF_DISC,       LF_SQUARE, LF_FULL_TRIANGLE, LF_DIAMOND,
                                     LF_FULL_WEDGE, LF_RING,   LF_CROSS};
  return (LfPen){colour, .marker = markers[series->index % LfLength(markers)], .size = size};
}

static void NameSeries(const Picture *picture, LfPanel *panel)
{
  for (Series series = {0}; NextSeries(picture, &series) && (series.index || series.end);) {
    LfPen pen = PointsOf(&series, LF_DARK_GREY, 3.5);
    pen.width = 1.3;
    pen.dashes = LinesOf(&series, LF_DARK_GREY, 0).dashes;
    LfPanelAddLayer(panel, LF_CURVE, pen, LfValueText(series.first, "series"));
  }
}

static bool HasEnough(const LfValue *target)
{
  return LfValueNumber(target, "trials") >= FEWEST_FOR_A_MEAN;
}

/* In many models all targets have one mean time, so the first one's line is wide enough to show beside the others. */
static void AddCurve(const Picture *picture, LfPanel *panel, const char *key, int t, const Series *series)
{
  const bool of_time = !strcmp(key, "mean_time");
  const double width = (of_time && !t && picture->targets > 1 ? 2 : 1) * LfLinePen(t).width;
  LfLayer *model = AddModel(picture, panel, t, LinesOf(series, LfLineColour(t), width));
  LfLayer *data = AddTrials(picture, panel, t, LF_CURVE, PointsOf(series, LfLineColour(t), 3.5));

  for (const LfValue *condition = series->first; condition != series->end; condition = condition->next) {
    const LfValue *target = TargetOf(condition, t);
    const double x = HasStimulus(picture) ? LfValueNumber(condition, "stimulus") : condition->index;
    const double fitted = LfValueNumber(target, LfFormat("fitted_%s", key).text);
    if (of_time && !HasEnough(target)) continue;
    LfLayerAddDatum(
        data, (LfDatum){x, LfValueNumber(target, key), .dy = LfValueNumber(target, LfFormat("%s_error", key).text)});
    if (HasStimulus(picture)) {
      LfLayerAdd(model, x, fitted);
    } else {
      LfLayerAdd(model, x - 0.3, fitted);
      LfLayerAdd(model, x + 0.3, fitted);
      LfLayerBreak(model);
    }
  }
}

/* In the table's unit, or else in the model's. */
static LfMessage StimulusLabel(const Picture *picture)
{
  const char *name = LfValueText(picture->comparison, "stimulus");
  const char *unit = LfValueText(picture->comparison, "stimulus_unit");

  return *unit ? LfWithUnit(name, unit) : LfLabelOf(picture->result, name);
}

/* The length of "task = " if every condition is named by one value of that column, and otherwise zero. */
static int SharedBeginning(const Picture *picture)
{
  const char *first = LfValueText(picture->conditions->first, "name"), *sign = strstr(first, EQUALS);
  const int length = sign ? (int)(sign + strlen(EQUALS) - first) : 0;

  LfForEachChild (condition, picture->conditions) {
    const char *name = LfValueText(condition, "name");
    if (strncmp(name, first, length) != 0 || strchr(name, ',')) return 0;
  }
  return length;
}

static LfPanel *AddNamedPanel(const Picture *picture, const char *label)
{
  const int shared = SharedBeginning(picture);
  const LfMessage column =
      LfFormat("%.*s", PetscMax(shared - (int)strlen(EQUALS), 0), LfValueText(picture->conditions->first, "name"));
  LfPanel *panel = LfFigureAddPanel(picture->figure, NULL, column.text, label);

  LfForEachChild (condition, picture->conditions) LfPanelAddName(panel, LF_X, LfValueText(condition, "name") + shared);
  return panel;
}

/* Against the stimulus, or else against the conditions' names. */
static LfPanel *AddByCondition(const Picture *picture, const char *key, const char *label)
{
  LfPanel *panel = HasStimulus(picture) ? LfFigureAddPanel(picture->figure, NULL, StimulusLabel(picture).text, label)
                                        : AddNamedPanel(picture, label);

  for (int t = 0; t < picture->targets; t++)
    for (Series series = {0}; NextSeries(picture, &series);) AddCurve(picture, panel, key, t, &series);
  return panel;
}

static void AddQuantile(const Picture *picture, LfPanel *panel, int t, int level, const Series *series)
{
  LfPen pen = LinesOf(series, LfLineColour(t), HasStimulus(picture) ? 0.6 : 0);
  pen.marker = LF_PLUS;
  pen.size = 2.5;
  LfLayer *model = LfPanelAddLayer(panel, LF_CURVE, pen, t ? NULL : "quantiles of the model");
  LfLayer *data = AddTrials(picture, panel, t, LF_CURVE, PointsOf(series, LfLineColour(t), 3));

  for (const LfValue *condition = series->first; condition != series->end; condition = condition->next) {
    const LfValue *target = TargetOf(condition, t);
    if (!HasEnough(target)) continue;
    LfLayerAdd(model, LfValueNumber(target, "fitted_share"),
               LfCoordinate(LfValueFind(target, "fitted_quantiles"), level));
    LfLayerAdd(data, LfValueNumber(target, "share"), LfCoordinate(LfValueFind(target, "quantiles"), level));
  }
}

static void AddQuantiles(const Picture *picture)
{
  const LfMessage label = LfWithUnit("time quantiles", LfUnitOf(picture->result, "t"));
  LfPanel *panel = LfFigureAddPanel(picture->figure, NULL, "fraction of the trials", label.text);

  panel->axis[LF_X].end[0] = -0.03;
  panel->axis[LF_X].end[1] = 1.03;
  for (int t = 0; t < picture->targets; t++)
    LfForEachChild (level, LfValueFind(picture->comparison, "quantile_levels"))
      for (Series series = {0}; NextSeries(picture, &series);) AddQuantile(picture, panel, t, level->index, &series);
}

static LfMessage DescribeEstimates(LfResult result)
{
  LfMessage text = {0};

  LfForEachChild (estimate, LfValueFind(result->document, "estimates")) {
    const char *name = LfValueText(estimate, "name"),
               *unit = LfUnitOf(result, strcmp(name, "nondecision") ? name : "t");
    LfAppendItem(
        &text, "%s = %s", LfSpelt(result, name).text,
        LfDescribeEstimate(LfValueNumber(estimate, "value"), LfValueNumber(estimate, "standard_error"), unit).text);
  }
  LfAppend(&text, "%slog likelihood %.1f", text.text[0] ? "; " : "", LfValueNumber(result->document, "log_likelihood"));
  return text;
}

PetscErrorCode LfPlotFit(LfResult result, LfFigure *figure)
{
  const LfValue *comparison = LfValueFind(result->document, "comparison");
  const LfValue *targets = LfValueFind(comparison, "conditions/0/targets");

  LfRequire(targets && targets->count, result->comm, "the fit has no trials to draw");
  const Picture picture = {result,         figure,
                           comparison,     LfValueFind(comparison, "conditions"),
                           targets->count, LfWithUnit("reaction time", LfUnitOf(result, "t"))};
  const int conditions = picture.conditions->count;
  figure->subtitle = LfFigureText(figure, DescribeEstimates(result).text);
  figure->one_legend = true;
  if (conditions > 1) {
    LfFigureRows(figure, 3, 6.2);
    NameSeries(&picture, AddByCondition(&picture, "share", "fraction of the trials"));
    AddByCondition(&picture, "mean_time", LfWithUnit("mean time", LfUnitOf(result, "t")).text);
    AddQuantiles(&picture);
    LfFigureRows(figure, conditions == 2 ? 2 : conditions == 4 || conditions > 6 ? 4 : 3, conditions > 4 ? 4.2 : 5);
    figure->width = 21;
  }
  AddHistograms(&picture);
  return PETSC_SUCCESS;
}
