/* The picture of a crosscheck: the data's landscape, the model's, and each check against what it allows. */
#include "postproc/plot/bins.h"
#include "postproc/plot/pictures.h"

static const double LARGEST_SCORE = 2.9;

static void AddChecks(LfFigure *figure, const LfValue *checks)
{
  static const struct {
    const char *verdict;
    LfPen pen;
  } kinds[] = {{"agrees", {0x0072b2, .marker = LF_DISC}},
               {"differs", {0xd55e00, .marker = LF_FULL_SQUARE}},
               {"undetermined", {0x707070, .marker = LF_RING}}};
  LfPanel *panel = LfFigureAddPanel(figure, "checks", "(data - model) / allowed", NULL);

  panel->axis[LF_X].end[0] = -3;
  panel->axis[LF_X].end[1] = 3;
  panel->axis[LF_Y].reversed = true;
  LfLayerAddBox(LfPanelAddLayer(panel, LF_AREA, (LfPen){0xe4eef5, .opacity = 1}, NULL), -1, 1, -INFINITY, INFINITY);
  LfPanelAddRule(panel, LF_X, 0);
  LfForEachChild (check, checks) {
    const double score = LfValueNumber(check, "score");
    int k = 0;
    while (k + 1 < LfLength(kinds) && strcmp(kinds[k].verdict, LfValueText(check, "verdict")) != 0) k++;
    LfPanelAddName(panel, LF_Y, LfValueText(check, "name"));
    LfLayerAdd(LfPanelAddLayer(panel, LF_CURVE, kinds[k].pen, kinds[k].verdict),
               isnan(score) ? 0 : PetscClipInterval(score, -LARGEST_SCORE, LARGEST_SCORE), check->index);
  }
}

static void AddModel(LfResult result, LfPanel *data, const double *U, double ceiling)
{
  const LfSheet bins = LfBinsSheet(result, U);

  if (result->grid.dim > 1) {
    LfMarkPoints(result, LfAddBins(result, data->figure, "model", U, NULL, ceiling),
                 LfValueFind(result->document, "model_points"));
    return;
  }
  if (data->layers) data->layers->label = "data";
  LfLayer *graph = LfPanelAddLayer(data, LF_CURVE, LfLinePen(1), "model");
  for (int i = 0; i < bins.count[0]; i++) LfLayerAdd(graph, bins.first[0] + i * bins.step[0], U[i]);
  data->axis[LF_Y].end[1] = 1.1 * ceiling;
}

PetscErrorCode LfPlotCrosscheck(LfResult result, LfFigure *figure)
{
  const LfValue *document = result->document, *checks = LfValueFind(document, "checks");
  const bool line = result->grid.dim == 1;
  double *U, *error, *model;

  PetscCall(LfBinsGather(result, "U", 0, &figure->arena, &U));
  PetscCall(LfBinsGather(result, "U_error", 0, &figure->arena, &error));
  PetscCall(LfBinsGather(result, "U_model", 0, &figure->arena, &model));
  const double ceiling = LfBinsCeiling(result, U);
  figure->title = LfFigureText(figure, LfFormat("%s against %s: %s", LfFileName(LfValueText(document, "data")),
                                                LfValueText(document, "against"), LfValueText(document, "verdict"))
                                           .text);
  figure->width = 18;
  LfFigureRows(figure, line ? 1 : 2, 7);
  LfPanel *data = LfAddBins(result, figure, line ? NULL : "data", U, error, ceiling);
  LfMarkPoints(result, data, LfValueFind(document, "points"));
  AddModel(result, data, model, ceiling);
  LfFigureRows(figure, 1, 2 + 0.38 * (checks ? checks->count : 0));
  AddChecks(figure, checks);
  return PETSC_SUCCESS;
}
