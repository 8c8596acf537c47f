/* The picture of trials: a histogram of reaction times, and the first few trials over time, coloured by their targets.
 */
#include "postproc/plot/courses.h"
#include "postproc/plot/pictures.h"

enum { MAX_PANELS = 6, MAX_OBSERVABLES = 3 };

/* A trial that has reached a target ends in a dot. */
static void AddPath(LfPanel *panel, const LfValue *path, const LfValue *targets, const char *column)
{
  const double target = LfValueNumber(path, "target");
  const bool coloured_by_target = targets && targets->count,
             decided = coloured_by_target && target >= 0 && target < targets->count;
  const LfPen pen = {decided              ? LfLineColour((int)target)
                     : coloured_by_target ? LF_GREY
                                          : LfLineColour(path->index),
                     .width = path->index || path->next ? 0.6 : 1.2};
  const char *label = decided ? LfValueText(LfValueItem(targets, (int)target), "name") : "undecided";
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, pen, coloured_by_target ? label : NULL);

  LfLayerAddLists(layer, LfValueFind(path, "columns/t"), LfValueFind(LfValueFind(path, "columns"), column), NULL);
  if (decided && layer->count)
    LfLayerAddDatum(LfPanelAddLayer(panel, LF_CURVE, (LfPen){pen.colour, .marker = LF_DISC, .size = 3}, NULL),
                    layer->datum[layer->count - 1]);
}

static void AddPaths(LfResult result, LfFigure *figure, const char *column, const char *label)
{
  LfPanel *panel = LfAddTimePanel(result, figure, NULL, label);

  LfForEachChild (path, LfValueFind(result->inputs, "paths"))
    AddPath(panel, path, LfValueFind(result->document, "targets"), column);
  LfAddThresholds(result, panel, column);
}

/* In outline, so that no overlap makes a colour of its own. */
static void AddHistograms(LfResult result, LfFigure *figure)
{
  const double begin = LfValueNumber(result->document, "times/0"), width = LfValueNumber(result->inputs, "bar_width");
  LfPanel *panel = LfAddTimePanel(result, figure, NULL, LfPerUnit("reaction-time density", LfUnitOf(result, "t")).text);

  panel->axis[LF_Y].from_zero = true;
  LfForEachChild (heights, LfValueFind(result->inputs, "bars")) {
    const LfValue *target = LfValueItem(LfValueFind(result->document, "targets"), heights->index);
    LfLayer *outline = LfPanelAddLayer(panel, LF_CURVE, LfLinePen(heights->index), LfValueText(target, "name"));
    LfForEachChild (height, heights)
      LfLayerAddBar(outline, begin + height->index * width, begin + (height->index + 1) * width, height->number,
                    !height->next);
  }
}

/* The first variables, and the last observables: those that the user has added. Returns how many. */
static int ChooseColumns(const LfValue *document, int room, const char **columns)
{
  const LfValue *observables = LfValueFind(document, "observables");
  const int all = observables ? observables->count : 0, shown = PetscMin(all, PetscMin(MAX_OBSERVABLES, room - 1));
  int count = 0;

  LfForEachChild (variable, LfValueFind(document, "variables"))
    if (variable->text && count + shown < room) columns[count++] = variable->text;
  for (int i = all - shown; i < all; i++) columns[count++] = LfValueText(LfValueItem(observables, i), "name");
  return count;
}

PetscErrorCode LfPlotTrials(LfResult result, LfFigure *figure)
{
  const bool histograms = LfValueFind(result->inputs, "bars/0") && LfValueNumber(result->document, "trials") > 1;
  const char *columns[MAX_PANELS];
  const int courses = ChooseColumns(result->document, MAX_PANELS - histograms, columns);
  const int panels = histograms + courses + LfCountStimuli(result);

  LfRequire(LfValueFind(result->inputs, "paths") && courses, result->comm, "the result has no trials to draw");
  LfStateMethod(result, figure);
  figure->one_legend = true;
  LfFigureRows(figure, panels > 3 ? 2 : 1, panels == 1 ? 0 : panels == 2 ? 5.2 : 4.3);
  if (histograms) AddHistograms(result, figure);
  for (int c = 0; c < courses; c++) AddPaths(result, figure, columns[c], LfLabelOf(result, columns[c]).text);
  LfAddStimuli(result, figure);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotBold(LfResult result, LfFigure *figure)
{
  const LfValue *paths = LfValueFind(result->inputs, "paths");

  LfRequire(paths && paths->count, result->comm, "a result of 'bold' has nothing to draw");
  const LfMessage subtitle = LfFormat("%s, %d of %.0f trials", LfFileName(LfValueText(result->inputs, "data")),
                                      paths->count, LfValueNumber(result->document, "trials"));
  figure->subtitle = LfFigureText(figure, subtitle.text);
  LfFigureRows(figure, 1, 5.2);
  for (int drive = 0; drive < 2; drive++) {
    LfPanel *panel = LfFigureAddPanel(figure, NULL, "t (s)", drive ? "drive" : "BOLD signal (fraction)");
    panel->axis[LF_X].tight = true;
    LfForEachChild (path, paths) AddPath(panel, path, NULL, drive ? "drive" : "bold");
  }
  return PETSC_SUCCESS;
}
