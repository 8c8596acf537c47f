#include "postproc/plot/maps.h"

LfSheet LfRasterSheet(const LfRaster *raster, const double *values)
{
  return (LfSheet){{raster->count[0], raster->count[1]},
                   {raster->first[0], raster->first[1]},
                   {raster->step[0], raster->step[1]},
                   values};
}

static void AddGraph(LfPanel *panel, const LfRaster *raster)
{
  LfLayer *curve = LfPanelAddLayer(panel, LF_CURVE, (LfPen){0x3b528b, .width = 1.6}, NULL);
  bool leaves = false;

  for (int i = 0; i < raster->count[0]; i++) {
    LfLayerAdd(curve, raster->first[0] + i * raster->step[0], raster->U[i] < raster->blank ? raster->U[i] : NAN);
    leaves |= raster->U[i] > raster->ceiling && raster->U[i] < raster->blank;
  }
  if (leaves) {
    /* There is room for names under the lowest point. */
    panel->axis[LF_Y].end[0] = raster->ground - (raster->ceiling - raster->ground) / 8;
    panel->axis[LF_Y].end[1] = raster->ceiling;
  }
  panel->axis[LF_X].end[0] = LfRasterCoordinate(raster, 0, 0);
  panel->axis[LF_X].end[1] = LfRasterCoordinate(raster, 0, 1);
}

LfPanel *LfAddMap(LfResult result, LfFigure *figure, const LfRaster *raster, LfPalette palette, const char *heading,
                  const char *quantity)
{
  const bool graph = result->grid.dim == 1;
  LfPanel *panel = LfFigureAddPanel(figure, heading, LfVariableLabel(result, raster->axis[0]).text,
                                    graph ? quantity : LfVariableLabel(result, raster->axis[1]).text);

  if (graph) {
    AddGraph(panel, raster);
    return panel;
  }
  LfPanelSetColours(panel, palette, quantity, raster->ground, raster->ceiling);
  LfPanelAddSheet(panel, LF_SHADES, LfRasterSheet(raster, raster->U));
  panel->axis[LF_X].linked = panel->axis[LF_Y].linked = true;
  return panel;
}

/* What has a point's x and U in the picture. */
static const LfValue *Shown(const LfValue *point)
{
  return LfValueFind(point, "projected") ? LfValueFind(point, "projected") : point;
}

void LfMarkPoints(LfResult result, LfPanel *panel, const LfValue *points)
{
  LfForEachChild (point, points) {
    const LfValue *shown = Shown(point);
    LfPanelAddMark(panel,
                   (LfMark){LfValueText(point, "name"), LfMarkerOf(point), LfValueNumber(shown, "x/0"),
                            LfValueNumber(shown, result->grid.dim == 1 ? "U" : "x/1"), LfValueNumber(shown, "U")});
  }
}

double LfCeilingAbove(double highest)
{
  return fmax(1.4 * highest, highest + 8);
}

double LfHighestFeature(LfResult result)
{
  double highest = 0;

  LfForEachChild (point, LfValueFind(result->document, "points"))
    highest = fmax(highest, LfValueNumber(Shown(point), "U"));
  LfForEachChild (cycle, LfValueFind(result->document, "cycles"))
    highest = fmax(highest, LfValueNumber(cycle, "hat_height"));
  return highest;
}

double LfWantedCeiling(LfResult result, const LfFigure *figure, double usual)
{
  const double wanted = figure->options.range[result->grid.dim == 1 ? LF_Y : LF_COLOUR][1];
  return wanted > 0 ? wanted : usual;
}

double LfMeanAround(const LfBlock *all, const double *values, const int *at)
{
  const LfBlock near = LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), (int[]){1, 1, 0}), all);
  double sum = 0, total = 0;

  LfForEachInBlock (n, other, &near) {
    const double value = values[LfBlockOrdinal(all, other)],
                 weight = (1 + (other[0] == at[0])) * (1 + (other[1] == at[1]));
    sum += isnan(value) ? 0 : weight * value;
    total += isnan(value) ? 0 : weight;
  }
  return sum / total;
}
