#include "postproc/plot/paper_figure.h"

#include "postproc/figure/draw.h"
#include "postproc/plot/bins.h"

/* Where one scale must serve a barrier that is less than this share of it, the colours follow the square root of U. */
static const double LOW_BARRIER = 0.1;

static const struct {
  const char *name;
  LfPen pen;
} STYLES[] = {
    {"line", {.width = 1.3}},
    {"dashes", {.width = 1.3, .dashes = LF_DASHED}},
    {"points", {.width = 1, .marker = LF_DISC, .size = 3.5}},
    {"marks", {.marker = LF_RING, .size = 6}},
    {"dots", {.marker = LF_DISC, .size = 0.6}},
    {"numbered", {.marker = LF_DISC, .size = 3.5}},
};

double LfMapCoordinate(const LfValue *map, int axis, int index)
{
  const int columns = (int)LfValueNumber(map, "columns"), place = axis ? index / columns : index % columns;
  const double lo = LfValueNumber(map, axis ? "ends/2" : "ends/0"), hi = LfValueNumber(map, axis ? "ends/3" : "ends/1");

  return lo + (hi - lo) * place / (LfValueNumber(map, axis ? "rows" : "columns") - 1);
}

/* Landscapes share one scale. Those from a mesh are known only a little beyond their ceilings, so it takes equal ones.
 */
static LfScale ColoursFor(const LfValue *panels, const LfValue *own)
{
  const double binned = LfValueNumber(own, "binned");
  double ceiling = LfValueNumber(own, "ceiling"), lowest_saddle = INFINITY;

  LfForEachChild (panel, panels) {
    const LfValue *map = LfValueFind(panel, "map");
    if (LfValueNumber(map, "binned") != binned || (binned != 1 && LfValueNumber(map, "ceiling") != ceiling)) continue;
    ceiling = fmax(ceiling, LfValueNumber(map, "ceiling"));
    LfForEachChild (point, LfValueFind(map, "points"))
      if (LfMarkerOf(point) == LF_DIAMOND) lowest_saddle = fmin(lowest_saddle, LfValueNumber(point, "U"));
  }
  return (LfScale){LF_LANDSCAPE_LABEL,
                   {0, ceiling},
                   .kind = binned != 1 && lowest_saddle < LOW_BARRIER * ceiling ? LF_ROOT_SCALE : LF_LINEAR_SCALE};
}

static void AddMap(LfPanel *panel, const LfValue *panels, const LfValue *map)
{
  const bool binned = LfValueNumber(map, "binned") == 1;
  LfSheet sheet = {.count = {(int)LfValueNumber(map, "columns"), (int)LfValueNumber(map, "rows")}};
  double *U = LfArenaTake(&panel->figure->arena, (size_t)sheet.count[0] * (size_t)sheet.count[1], sizeof *U);

  if (!U) return;
  LfValueReadNumbers(map, "U", sheet.count[0] * sheet.count[1], U);
  sheet.values = U;
  for (int d = 0; d < 2; d++) {
    sheet.first[d] = LfMapCoordinate(map, d, 0);
    sheet.step[d] = LfMapCoordinate(map, d, sheet.count[0] + 1) - sheet.first[d];
  }
  panel->palette = binned ? LF_VIRIDIS : LF_VIRIDIS_TO_WHITE;
  panel->axis[LF_COLOUR] = ColoursFor(panels, map);
  LfPanelAddSheet(panel, binned ? LF_PIXELS : LF_SHADES, sheet);
  LfAddListedArrows(panel, LfValueFind(map, "arrows"), NULL);
  LfForEachChild (point, LfValueFind(map, "points"))
    LfPanelAddMark(panel, (LfMark){LfMarkerOf(point) == LF_RING ? LfValueText(point, "name") : NULL, LfMarkerOf(point),
                                   LfValueNumber(point, "x/0"), .y = LfValueNumber(point, "x/1")});
}

/* Half the distance to the nearest other value in a list. */
static double HalfStep(const LfValue *list, double value)
{
  double step = INFINITY;

  LfForEachChild (other, list)
    if (other->number != value) step = fmin(step, fabs(other->number - value));
  return isfinite(step) ? step / 2 : 0.5;
}

static void AddCells(LfPanel *panel, const LfValue *layer, const char *label)
{
  const LfValue *xs = LfValueFind(layer, "x"), *ys = LfValueFind(layer, "y");
  LfLayer *cells = LfPanelAddLayer(panel, LF_CELLS, (LfPen){0}, NULL);

  for (const LfValue *x = xs->first, *y = ys->first, *z = LfValueFind(layer, "z/0"); x && y && z;
       x = x->next, y = y->next, z = z->next) {
    const double dx = HalfStep(xs, x->number), dy = HalfStep(ys, y->number);
    if (!isnan(z->number)) LfLayerAddDatum(cells, (LfDatum){x->number - dx, y->number - dy, z->number, 2 * dx, 2 * dy});
  }
  LfPanelSetColours(panel, LF_VIRIDIS, label, NAN, NAN);
  panel->axis[LF_X].tight = panel->axis[LF_Y].tight = true;
}

static void AddLayer(LfPanel *panel, const LfValue *record)
{
  const char *style = LfValueText(record, "style");
  LfPen pen = {0};

  for (int s = 0; s < LfLength(STYLES); s++)
    if (!strcmp(STYLES[s].name, style)) pen = STYLES[s].pen;
  pen.colour = panel->palette ? LfPenOnColours(record->index).colour : LfLineColour(record->index);
  pen.halo = panel->palette && pen.width > 0;
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, pen, LfValueText(record, "label"));
  LfLayerAddLists(layer, LfValueFind(record, "x"), LfValueFind(record, "y"),
                  strcmp(style, "points") ? NULL : LfValueFind(record, "error"));
  for (int k = 0; k < layer->count && !strcmp(style, "numbered"); k++)
    LfPanelAddMark(panel,
                   (LfMark){LfFormat("%d", k + 1).text, LF_NO_MARKER, layer->datum[k].x, .y = layer->datum[k].y});
}

/* As the numbers of starts are, between which a tick would mean nothing. */
static bool HasWholeAbscissae(const LfPanel *panel)
{
  LfForEachLayer (layer, panel)
    for (int k = 0; k < layer->count; k++)
      if (fabs(remainder(layer->datum[k].x, 1)) > 0) return false;
  return !panel->palette;
}

static void AddPanel(LfFigure *figure, const LfValue *panels, const LfValue *record)
{
  LfPanel *panel = LfFigureAddPanel(figure, LfValueText(record, "title"), LfValueText(record, "labels/0"),
                                    LfValueText(record, "labels/1"));

  panel->name = LfFigureText(figure, LfValueText(record, "name"));
  for (int d = 0; d < 2; d++) {
    if (strchr(LfValueText(record, "logarithmic"), "xy"[d])) panel->axis[d].kind = LF_LOG_SCALE;
    for (int end = 0; end < 2; end++)
      panel->axis[d].end[end] = LfCoordinate(LfValueFind(record, "window"), 2 * d + end);
  }
  if (LfValueFind(record, "map")) AddMap(panel, panels, LfValueFind(record, "map"));
  LfForEachChild (layer, LfValueFind(record, "layers"))
    if (LfValueFind(layer, "z"))
      AddCells(panel, layer, LfValueText(record, "labels/2"));
    else
      AddLayer(panel, layer);
  panel->axis[LF_X].whole = HasWholeAbscissae(panel);
}

PetscErrorCode LfPlotFigure(MPI_Comm comm, const LfValue *picture, const char *path, PetscBool *drawn)
{
  LfScoped(LfFigureRelease) LfFigure figure = {0};
  const LfValue *panels = LfValueFind(picture, "panels");

  LfFigureBegin(comm, LfValueText(picture, "title"), &figure);
  LfFigureRows(&figure, PetscMin((int)LfValueNumber(picture, "columns"), panels->count), 0);
  LfForEachChild (panel, panels) AddPanel(&figure, panels, panel);
  return LfFigureDraw(&figure, path, drawn);
}
