#include "postproc/plot/courses.h"

enum { MOST_STIMULI = 3 };

LfPanel *LfAddTimePanel(LfResult result, LfFigure *figure, const char *heading, const char *label)
{
  LfPanel *panel = LfFigureAddPanel(figure, heading, LfLabelOf(result, "t").text, label);

  panel->axis[LF_X].linked = panel->axis[LF_X].tight = true;
  return panel;
}

int LfCountStimuli(LfResult result)
{
  const LfValue *stimuli = LfValueFind(result->inputs, "protocol/stimuli");
  return stimuli ? PetscMin(stimuli->count, MOST_STIMULI) : 0;
}

static void AddCourseOfProtocol(LfResult result, LfPanel *panel, const LfValue *record, LfPen pen, const char *label)
{
  LfLayerAddLists(LfPanelAddLayer(panel, LF_CURVE, pen, label), LfValueFind(result->inputs, "protocol/t"),
                  LfValueFind(record, "values"), NULL);
}

void LfAddStimuli(LfResult result, LfFigure *figure)
{
  LfForEachChild (stimulus, LfValueFind(result->inputs, "protocol/stimuli")) {
    if (stimulus->index == MOST_STIMULI) break;
    LfPanel *panel = LfAddTimePanel(result, figure, "stimulus", LfLabelOf(result, LfValueText(stimulus, "name")).text);
    AddCourseOfProtocol(result, panel, stimulus, (LfPen){LF_BLACK, .width = 1.3}, NULL);
  }
}

void LfAddThresholds(LfResult result, LfPanel *panel, const char *name)
{
  LfForEachChild (threshold, LfValueFind(result->inputs, "protocol/thresholds"))
    if (!strcasecmp(LfValueText(threshold, "name"), name))
      AddCourseOfProtocol(result, panel, threshold, (LfPen){LF_DARK_GREY, 0.9, .dashes = LF_DASHED}, "threshold");
}

void LfAddMoments(LfResult result, LfFigure *figure, int axis, const char *heading)
{
  LfPanel *panel = LfAddTimePanel(result, figure, heading, LfVariableLabel(result, axis).text);
  LfLayer *band = LfPanelAddLayer(panel, LF_BAND, (LfPen){LF_BLACK, .width = 1.2}, NULL);
  const LfValue *mean = LfValueFind(result->document, "mean/0"), *time = LfValueFind(result->document, "times/0");

  for (const LfValue *covariance = LfValueFind(result->document, "covariance/0"); covariance && mean && time;
       covariance = covariance->next, mean = mean->next, time = time->next)
    LfLayerAddDatum(band, (LfDatum){time->number, LfCoordinate(mean, axis),
                                    .dy = sqrt(LfCoordinate(LfValueItem(covariance, axis), axis))});
  LfAddThresholds(result, panel, LfResultVariable(result, axis));
}

static void AddStairs(LfLayer *layer, const LfValue *times, double trials)
{
  const int count = times ? times->count : 0;
  double *sorted = LfArenaTake(layer->arena, (size_t)count + 1, sizeof *sorted);

  if (!sorted) return;
  LfValueReadNumbers(times, "", count, sorted);
  qsort(sorted, (size_t)count, sizeof *sorted, LfCompareLeading);
  LfLayerAdd(layer, -INFINITY, 0);
  for (int k = 0; k < count; k++)
    for (int after = 0; after < 2; after++) LfLayerAdd(layer, sorted[k], (k + after) / trials);
  if (count) LfLayerAdd(layer, 1.15 * sorted[count - 1], count / trials);
  LfLayerAdd(layer, INFINITY, count / trials);
}

void LfAddDecisions(LfResult result, LfFigure *figure, const char *time_label)
{
  const LfValue *targets = LfValueFind(result->document, "targets");
  LfPanel *panel = LfFigureAddPanel(figure, NULL, time_label, "fraction decided");

  panel->axis[LF_X].from_zero = true;
  panel->axis[LF_Y].end[0] = -0.02;
  panel->axis[LF_Y].end[1] = 1.02;
  LfForEachChild (list, LfValueFind(result->inputs, "picture/decision_times")) {
    const char *name = LfValueText(LfValueItem(targets, list->index), "name");
    AddStairs(LfPanelAddLayer(panel, LF_CURVE, LfLinePen(list->index), name), LfValueFind(list, "t"),
              LfValueNumber(result->inputs, "picture/trials"));
  }
}
