/* The picture of least-action paths: on the landscape if the result has one, and otherwise in the first two variables.
 */
#include "postproc/plot/maps.h"
#include "postproc/plot/pictures.h"

static const struct {
  const char *key, *title;
  LfPen pen;
} WAYS[] = {
    {"out", "way out", {0xe8362d, 1.7, .halo = true}},
    {"back", "way back", {0x1f78d1, 1.7, LF_DASHED, .halo = true}},
    {"versus", "rival", {0xf59b00, 1.7, .halo = true}},
};

typedef struct {
  LfResult result;
  int dim;
  const LfRaster *graph; /* of the landscape of one variable, or NULL */
} Picture;

static const LfValue *Way(LfResult result, int way)
{
  return way ? LfValueFind(result->document, WAYS[way].key) : result->document;
}

static const LfValue *Points(LfResult result, int way)
{
  return LfValueFind(Way(result, way), "path");
}

/* One variable is drawn on the curve of U, or without that on a line. The ways are lifted apart. */
static double Height(const Picture *picture, const LfValue *point, int axis, int lift)
{
  const LfRaster *raster = picture->graph;

  if (picture->dim > 1) return LfCoordinate(point, axis);
  if (!raster) return lift;
  const double u = (LfCoordinate(point, 0) - raster->first[0]) / (LfRasterCoordinate(raster, 0, 1) - raster->first[0]);
  return LfRasterAt(raster, raster->U, fmin(fmax(u, 0), 1), 0) + 0.04 * lift * raster->ceiling;
}

/* The point a little past the middle of a way's first leg, clear of the marks and of the arrow of a way back. */
static int ArrowIndex(LfResult result, int way)
{
  LfForEachChild (leg, LfValueFind(result->document, "legs"))
    if (!strcmp(LfValueText(leg, "way"), WAYS[way].key)) return (int)fmin(0.55 * LfValueNumber(leg, "steps"), 1e9);
  return 0;
}

static LfMessage Title(LfResult result, int way)
{
  const LfValue *record = Way(result, way);
  const double action = LfValueNumber(record, "action");

  return LfFormat("%s, S = %.4g", WAYS[way].title, fabs(action) > LfValueNumber(record, "action_error") ? action : 0);
}

static void AddWay(const Picture *picture, LfPanel *panel, const int *axis, int way)
{
  LfLayer *curve = LfPanelAddLayer(panel, LF_CURVE, WAYS[way].pen, Title(picture->result, way).text);
  const int k = ArrowIndex(picture->result, way);

  LfForEachChild (point, Points(picture->result, way))
    LfLayerAdd(curve, LfCoordinate(point, axis[0]), Height(picture, point, axis[1], way + 1));
  if (k < 0 || k + 1 >= curve->count) return;
  const LfDatum *a = &curve->datum[k], *b = a + 1;
  LfLayerAddDatum(LfPanelAddLayer(panel, LF_ARROWS, (LfPen){WAYS[way].pen.colour, 1, .size = 6}, NULL),
                  (LfDatum){a->x, a->y, 0, b->x - a->x, b->y - a->y});
}

static void AddWays(const Picture *picture, LfPanel *panel, const int *axis)
{
  for (int way = 0; way < LfLength(WAYS); way++)
    if (Points(picture->result, way)) AddWay(picture, panel, axis, way);
  LfForEachChild (place, LfValueFind(picture->result->document, "places")) {
    const LfValue *x = LfValueFind(place, "x");
    LfPanelAddMark(panel, (LfMark){LfValueText(place, "name"), LfMarkerOf(place), LfCoordinate(x, axis[0]),
                                   .y = Height(picture, x, axis[1], 0)});
  }
}

/* U in the cell of a point, if this rank owns that cell. */
static double OwnedValue(LfResult result, const double *U, const LfValue *point)
{
  int ordinal = 0;

  for (int d = result->grid.dim - 1; d >= 0; d--) {
    const double x = LfCoordinate(point, d);
    const double cell = floor((x - result->grid.lo[d]) / LfGridWidth(&result->grid, d));
    if (!(cell >= result->owned.lo[d] && cell < result->owned.hi[d])) return NAN;
    ordinal = ordinal * LfBlockExtent(&result->owned, d) + (int)cell - result->owned.lo[d];
  }
  return U[ordinal];
}

/* The colours reach well above the highest point of any path. */
static PetscErrorCode ChooseCeiling(LfResult result, const double *U, double *ceiling)
{
  double highest = 0;

  for (int way = 0; way < LfLength(WAYS); way++)
    LfForEachChild (point, Points(result, way)) highest = fmax(highest, OwnedValue(result, U, point));
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &highest));
  *ceiling = LfCeilingAbove(highest);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddOnLandscape(Picture *picture, LfFigure *figure, const double *U)
{
  LfResult result = picture->result;
  LfPanel *panels[LF_MARGINALS];
  double ceiling = 0;
  LfRaster raster;

  PetscCall(ChooseCeiling(result, U, &ceiling));
  ceiling = LfWantedCeiling(result, figure, ceiling);
  if (result->grid.dim == 3) {
    PetscCall(LfAddMarginals(result, figure, U, ceiling, panels));
    for (int m = 0; m < LF_MARGINALS; m++) AddWays(picture, panels[m], LF_MARGINAL_VIEWS[m].axis);
    return PETSC_SUCCESS;
  }
  PetscCall(LfRasterCreate(result, U, NULL, 0, ceiling, &figure->arena, &raster));
  AddWays(&(Picture){result, picture->dim, &raster},
          LfAddMap(result, figure, &raster, LF_VIRIDIS_TO_WHITE, NULL, LF_LANDSCAPE_LABEL), raster.axis);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotPath(LfResult result, LfFigure *figure)
{
  const LfField *U = LfResultFindField(result, "U");
  const LfValue *points = Points(result, 0);

  LfRequire(points && points->first && points->first->count, result->comm, "the result has no path to draw");
  Picture picture = {result, .dim = points->first->count};
  figure->one_legend = true;
  if (U && !U->vector) return AddOnLandscape(&picture, figure, U->data);
  LfFigureRows(figure, 1, picture.dim > 1 ? 0 : 4);
  LfPanel *panel = LfFigureAddPanel(figure, NULL, LfVariableLabel(result, 0).text,
                                    picture.dim > 1 ? LfVariableLabel(result, 1).text : NULL);
  if (picture.dim == 1) {
    panel->axis[LF_Y].end[0] = -2;
    panel->axis[LF_Y].end[1] = LfLength(WAYS) + 1;
  }
  AddWays(&picture, panel, LF_MARGINAL_VIEWS->axis);
  return PETSC_SUCCESS;
}
