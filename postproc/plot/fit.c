/* The picture of a fit: the psychometric and the chronometric curves and the quantile-probability plot (Ratcliff &
   Smith 2004); and below, each condition's histograms under the fitted densities. Points and bars are trials, lines the
   model.
 */
#include "postproc/plot/parts.h"
#include "postproc/plot/pictures.h"

enum { MOST_HISTOGRAMS = 12, FEWEST_FOR_A_MEAN = 5 };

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

static bool EndsSeries(const LfValue *condition)
{
  return strcmp(LfValueText(condition, "series"), LfValueText(condition->next, "series")) != 0;
}

static bool HasEnough(const LfValue *target)
{
  return LfValueNumber(target, "trials") >= FEWEST_FOR_A_MEAN;
}

/* Against the stimulus, or else against the conditions' names. */
static void AddByCondition(const Picture *picture, const char *key, const char *label)
{
  const char *stimulus = LfValueText(picture->comparison, "stimulus");
  LfPanel *panel =
      LfFigureAddPanel(picture->figure, NULL, *stimulus ? LfLabelOf(picture->result, stimulus).text : NULL, label);

  LfForEachChild (condition, *stimulus ? NULL : picture->conditions)
    LfPanelAddName(panel, LF_X, LfValueText(condition, "name"));
  for (int t = 0; t < picture->targets; t++) {
    LfLayer *model = AddModel(picture, panel, t, LfLinePen(t));
    LfLayer *data = AddTrials(picture, panel, t, LF_CURVE, (LfPen){LfLineColour(t), .marker = LF_DISC, .size = 3.5});
    LfForEachChild (condition, picture->conditions) {
      const LfValue *target = TargetOf(condition, t);
      const double x = *stimulus ? LfValueNumber(condition, "stimulus") : condition->index;
      const double fitted = LfValueNumber(target, LfFormat("fitted_%s", key).text);
      if (strstr(key, "time") && !HasEnough(target)) continue;
      LfLayerAddDatum(
          data, (LfDatum){x, LfValueNumber(target, key), .dy = LfValueNumber(target, LfFormat("%s_error", key).text)});
      LfLayerAdd(model, x - (*stimulus ? 0 : 0.3), fitted);
      if (!*stimulus) LfLayerAdd(model, x + 0.3, fitted);
      if (!*stimulus || EndsSeries(condition)) LfLayerBreak(model);
    }
  }
}

static void AddQuantile(const Picture *picture, LfPanel *panel, int t, int level)
{
  LfLayer *model =
      LfPanelAddLayer(panel, LF_CURVE, (LfPen){LfLineColour(t), 0.6, .marker = LF_PLUS, .size = 2.5}, NULL);
  LfLayer *data = AddTrials(picture, panel, t, LF_CURVE, (LfPen){LfLineColour(t), .marker = LF_DISC, .size = 3});

  LfForEachChild (condition, picture->conditions) {
    const LfValue *target = TargetOf(condition, t);
    if (HasEnough(target)) {
      LfLayerAdd(model, LfValueNumber(target, "fitted_share"),
                 LfCoordinate(LfValueFind(target, "fitted_quantiles"), level));
      LfLayerAdd(data, LfValueNumber(target, "share"), LfCoordinate(LfValueFind(target, "quantiles"), level));
    }
    if (EndsSeries(condition)) LfLayerBreak(model);
  }
}

static void AddQuantiles(const Picture *picture)
{
  const LfMessage label = LfWithUnit("quantiles of the time", LfUnitOf(picture->result, "t"));
  LfPanel *panel = LfFigureAddPanel(picture->figure, NULL, "fraction of the trials", label.text);

  panel->axis[LF_X].end[0] = -0.03;
  panel->axis[LF_X].end[1] = 1.03;
  for (int t = 0; t < picture->targets; t++)
    LfForEachChild (level, LfValueFind(picture->comparison, "quantile_levels"))
      AddQuantile(picture, panel, t, level->index);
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
    AddByCondition(&picture, "share", "fraction of the trials");
    AddByCondition(&picture, "mean_time", LfFormat("mean %s", picture.time.text).text);
    AddQuantiles(&picture);
    LfFigureRows(figure, conditions == 2 ? 2 : conditions == 4 || conditions > 6 ? 4 : 3, conditions > 4 ? 4.2 : 5);
    figure->width = 21;
  }
  AddHistograms(&picture);
  return PETSC_SUCCESS;
}
