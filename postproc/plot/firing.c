/* The pictures of a model with resets: the steady density under its rate, and the rate over time. */
#include "postproc/plot/bins.h"
#include "postproc/plot/courses.h"
#include "postproc/plot/pictures.h"

/* Of the peak: the density is drawn where it is higher. */
static const double VISIBLE = 1e-3;

static LfMessage DescribeRate(LfResult result)
{
  const double cv = LfValueNumber(result->document, "interval_cv");
  const char *unit = LfUnitOf(result, "t");
  LfMessage text =
      LfFormat("event rate %.4g%s%s", LfValueNumber(result->document, "event_rate"), *unit ? " per " : "", unit);

  if (isfinite(cv)) LfAppend(&text, ", CV of the intervals %.3g", cv);
  return text;
}

static PetscErrorCode AddDensity(LfResult result, LfFigure *figure)
{
  LfPanel *panel = LfFigureAddPanel(figure, NULL, LfVariableLabel(result, 0).text,
                                    LfPerUnit("density", LfUnitOf(result, LfResultVariable(result, 0))).text);
  int first = 0, last = result->grid.cells[0] - 1;
  double *P, peak = 0;

  PetscCall(LfBinsGather(result, "P", 0, &figure->arena, &P));
  const LfSheet cells = LfBinsSheet(result, P);
  for (int i = first; i <= last; i++) peak = fmax(peak, P[i]);
  while (first < last && !(P[first + 1] > VISIBLE * peak)) first++;
  while (first < last && !(P[last - 1] > VISIBLE * peak)) last--;
  LfLayer *area = LfPanelAddLayer(panel, LF_AREA, (LfPen){LfLineColour(0), .opacity = 0.25}, NULL);
  LfLayer *graph = LfPanelAddLayer(panel, LF_CURVE, LfLinePen(0), NULL);
  for (int i = first; i <= last; i++) {
    const double x = cells.first[0] + i * cells.step[0];
    LfLayerAddBar(area, x, x, P[i], i == last);
    LfLayerAdd(graph, x, P[i]);
  }
  panel->axis[LF_Y].from_zero = true;
  return PETSC_SUCCESS;
}

static void AddCourses(LfResult result, LfFigure *figure)
{
  const LfValue *document = result->document;

  figure->width = 13;
  LfFigureRows(figure, 1, 5.2);
  LfPanel *panel = LfAddTimePanel(result, figure, NULL, LfPerUnit("event rate", LfUnitOf(result, "t")).text);
  panel->axis[LF_Y].from_zero = true;
  LfLayerAddLists(LfPanelAddLayer(panel, LF_BAND, LfLinePen(0), NULL), LfValueFind(document, "times"),
                  LfValueFind(document, "event_rate"), LfValueFind(document, "event_rate_error"));
  LfFigureRows(figure, 1, 3);
  LfAddStimuli(result, figure);
  for (int d = 0; d < result->grid.dim; d++) LfAddMoments(result, figure, d, "mean ± SD");
}

PetscErrorCode LfPlotFiring(LfResult result, LfFigure *figure)
{
  if (LfValueFind(result->document, "times")) {
    AddCourses(result, figure);
    return PETSC_SUCCESS;
  }
  figure->subtitle = LfFigureText(figure, DescribeRate(result).text);
  return result->grid.dim == 1 ? AddDensity(result, figure) : LfPlotLandscape(result, figure);
}
