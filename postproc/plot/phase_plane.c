/* The picture of `fixed`: its points and cycles in the first two variables. With two variables it has the nullclines
   and the direction of the flow, and with one the drift's graph. */
#include "postproc/plot/bins.h"
#include "postproc/plot/pictures.h"

static const struct {
  const char *kind;
  LfPen pen;
} POINTS[] = {{"stable", {LF_BLACK, .marker = LF_DISC, .size = 5.5}},
              {"saddle", {LF_BLACK, .marker = LF_FULL_DIAMOND, .size = 7}},
              {"unstable", {LF_BLACK, .marker = LF_RING, .size = 5.5}}};

static double Height(const LfValue *x)
{
  return x && x->count > 1 ? LfCoordinate(x, 1) : 0;
}

static PetscErrorCode AddDrift(LfResult result, LfPanel *panel)
{
  static const unsigned colours[] = {0xe69f00, 0x009e73};
  const int dim = result->grid.dim;
  LfSheet drift[2] = {0};

  for (int d = 0; d < dim; d++) {
    double *values;
    PetscCall(LfBinsGather(result, "drift", d, &panel->figure->arena, &values));
    drift[d] = LfBinsSheet(result, values);
  }
  if (dim == 1) {
    LfPanelAddRule(panel, LF_Y, 0);
    LfLayer *graph = LfPanelAddLayer(panel, LF_CURVE, LfLinePen(0), NULL);
    for (int i = 0; i < drift->count[0]; i++) LfLayerAdd(graph, drift->first[0] + i * drift->step[0], drift->values[i]);
    return PETSC_SUCCESS;
  }
  LfLayer *flow = LfPanelAddSheet(panel, LF_FLOW, drift[0]);
  flow->pen = (LfPen){0xb8b8b8, .width = 0.45};
  flow->sheet[1] = drift[1];
  for (int d = 0; d < 2; d++) {
    const LfMessage label = LfFormat("%s' = 0", LfSpelt(result, LfResultVariable(result, d)).text);
    LfPanelAddLayer(panel, LF_ZERO_LINE, (LfPen){colours[d], .width = 1.2}, label.text)->sheet[0] = drift[d];
  }
  return PETSC_SUCCESS;
}

/* Half the orbit's extent along a variable that wraps round; and otherwise no limit. */
static double LongestStep(LfResult result, const LfValue *orbit, int d)
{
  double lo = INFINITY, hi = -INFINITY;

  LfForEachChild (x, orbit) LfWiden(LfCoordinate(x, d), &lo, &hi);
  LfForEachChild (name, LfValueFind(result->document, "periodic"))
    if (!strcmp(LfValueText(name, ""), LfResultVariable(result, d))) return (hi - lo) / 2;
  return INFINITY;
}

static void AddCycle(LfResult result, LfPanel *panel, const LfValue *cycle)
{
  static const unsigned colours[] = {0x0072b2, 0xd55e00, 0xcc79a7, 0x56b4e9};
  const LfValue *orbit = LfValueFind(cycle, "orbit/x");
  const bool stable = LfValueNumber(cycle, "stable") == 1;
  const char *unit = LfUnitOf(result, "t");
  const LfMessage label = LfFormat("%s, %speriod %.4g%s%s", LfValueText(cycle, "name"), stable ? "" : "unstable, ",
                                   LfValueNumber(cycle, "period"), *unit ? " " : "", unit);
  const LfPen pen = {colours[cycle->index % LfLength(colours)], stable ? 1.8 : 1.3,
                     .dashes = stable ? LF_SOLID : LF_DASHED};
  const double longest[] = {LongestStep(result, orbit, 0), LongestStep(result, orbit, 1)};
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, pen, label.text);

  LfForEachChild (x, orbit) {
    LfLayerAdd(layer, LfCoordinate(x, 0), Height(x));
    for (int d = 0; d < 2 && x->next; d++)
      if (fabs(LfCoordinate(x->next, d) - LfCoordinate(x, d)) > longest[d]) LfLayerBreak(layer);
  }
}

static void AddPoints(LfResult result, LfPanel *panel, const char *kind, LfPen pen)
{
  LfLayer *layer = NULL;

  LfForEachChild (point, LfValueFind(result->document, "points")) {
    const LfValue *x = LfValueFind(point, "x");
    if (strcmp(LfValueText(point, "kind"), kind) != 0) continue;
    if (!layer) layer = LfPanelAddLayer(panel, LF_CURVE, pen, kind);
    LfLayerAdd(layer, LfCoordinate(x, 0), Height(x));
    LfPanelAddMark(panel, (LfMark){LfValueText(point, "name"), LF_NO_MARKER, LfCoordinate(x, 0), .y = Height(x)});
  }
}

static LfMessage RateLabel(LfResult result)
{
  const char *name = LfResultVariable(result, 0), *unit = LfUnitOf(result, name), *time = LfUnitOf(result, "t");
  const LfMessage rate = LfFormat("%s'", LfSpelt(result, name).text);

  return *unit && *time ? LfFormat("%s (%s per %s)", rate.text, unit, time) : LfPerUnit(rate.text, *unit ? "" : time);
}

PetscErrorCode LfPlotPhasePlane(LfResult result, LfFigure *figure)
{
  const LfValue *variables = LfValueFind(result->document, "variables");
  const LfField *drift = LfResultFindField(result, "drift");
  const int dim = variables ? variables->count : 0;

  LfRequire(dim, result->comm, "the result has no variables to draw");
  LfPanel *panel = LfFigureAddPanel(figure, NULL, LfVariableLabel(result, 0).text,
                                    (dim > 1 ? LfVariableLabel(result, 1) : RateLabel(result)).text);
  figure->one_legend = true;
  if (dim > 2) figure->subtitle = "projected on the first two variables";
  if (drift && drift->vector && dim <= 2 && result->grid.dim == dim) PetscCall(AddDrift(result, panel));
  LfForEachChild (cycle, LfValueFind(result->document, "cycles"))
    if (LfValueFind(cycle, "orbit")) AddCycle(result, panel, cycle);
  for (int k = 0; k < LfLength(POINTS); k++) AddPoints(result, panel, POINTS[k].kind, POINTS[k].pen);
  return PETSC_SUCCESS;
}
