/* The picture of least-action paths: on the landscape if the result has one, and otherwise in the first two variables.
 */
#include "postproc/plot/canvas.h"

static const struct {
  const char *key, *title, *colour, *dashes;
} WAYS[] = {
    {"out", "way out", "linecolor '#e8362d'", "1"},
    {"back", "way back", "linecolor '#1f78d1'", "(6,4)"},
    {"versus", "rival", "linecolor '#f59b00'", "1"},
};

typedef struct {
  LfCanvas canvas;
  int dim;
  bool landscape;
  double lo[2], hi[2]; /* what the picture spans */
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
static double Height(const Picture *picture, const LfValue *point, int lift)
{
  const LfRaster *raster = &picture->canvas.raster;

  if (picture->dim > 1) return LfValueNumber(point, "1");
  if (!picture->landscape) return lift;
  const double u =
      (LfValueNumber(point, "0") - raster->first[0]) / (LfRasterCoordinate(raster, 0, 1) - raster->first[0]);
  return LfRasterAt(raster, raster->U, fmin(fmax(u, 0), 1), 0) + (lift ? 0.05 + 0.03 * lift : 0) * raster->ceiling;
}

static void Frame(Picture *picture)
{
  LfResult result = picture->canvas.result;
  LfRaster *raster = &picture->canvas.raster;

  for (int d = 0; d < 2; d++) {
    double lo = INFINITY, hi = -INFINITY;
    for (int way = 0; way < LfLength(WAYS); way++)
      LfForEachChild (point, Points(result, way))
        LfWiden(d ? Height(picture, point, way + 1) : LfValueNumber(point, "0"), &lo, &hi);
    const double margin = picture->dim == 1 && d              ? 2
                          : hi - lo > 1e-6 * fabs(hi) + 1e-12 ? (hi - lo) / 10
                                                              : fabs(hi) / 10 + 0.1;
    picture->lo[d] = picture->landscape ? fmin(lo, raster->first[d]) : lo - margin;
    picture->hi[d] = picture->landscape ? fmax(hi, LfRasterCoordinate(raster, d, 1)) : hi + margin;
  }
  if (picture->landscape) return;
  /* An empty raster tells the canvas where its edges are. */
  for (int d = 0; d < 2; d++) {
    raster->count[d] = 2;
    raster->first[d] = picture->lo[d];
    raster->step[d] = picture->hi[d] - picture->lo[d];
  }
}

static void BeginWithoutLandscape(FILE *file, const Picture *picture)
{
  LfResult result = picture->canvas.result;

  LfGnuplotSetText(file, "title", LfValueText(result->inputs, "title"), "");
  for (int d = 0; d < PetscMin(picture->dim, 2); d++)
    LfCanvasLabelAxis(file, result, d ? "ylabel" : "xlabel", LfResultVariable(result, d), "");
  fputs("set tics out nomirror scale 0.6\nset style textbox opaque noborder margins 0.5,0.5\n", file);
  if (picture->dim == 1) fputs("unset ytics\nset border 1\n", file);
}

/* The point a little past the middle of a way's first leg, clear of the marks and of the arrow of a way back. */
static int ArrowIndex(LfResult result, int way)
{
  LfForEachChild (leg, LfValueFind(result->document, "legs"))
    if (!strcmp(LfValueText(leg, "way"), WAYS[way].key)) return (int)fmin(0.55 * LfValueNumber(leg, "steps"), 1e9);
  return 0;
}

/* The curve, and an arrow on it. */
static void WriteWay(FILE *file, const Picture *picture, int way)
{
  const LfValue *points = Points(picture->canvas.result, way);
  const int arrow = ArrowIndex(picture->canvas.result, way);

  fprintf(file, "$way%d << END\n", way);
  LfForEachChild (point, points)
    fprintf(file, "%.12g %.12g\n", LfValueNumber(point, "0"), Height(picture, point, way + 1));
  fputs("END\n", file);
  LfForEachChild (point, points) {
    if (point->index != arrow || !point->next) continue;
    fprintf(file, "set arrow from %.12g,%.12g to %.12g,%.12g front filled size screen 0.018,25 fixed %s dashtype 1\n",
            LfValueNumber(point, "0"), Height(picture, point, way + 1), LfValueNumber(point->next, "0"),
            Height(picture, point->next, way + 1), WAYS[way].colour);
  }
}

static void MarkPlaces(FILE *file, const Picture *picture)
{
  LfForEachChild (place, LfValueFind(picture->canvas.result->document, "places")) {
    const char *kind = LfValueText(place, "kind");
    const LfMark mark = {.name = LfValueText(place, "name"),
                         .x = LfValueNumber(place, "x/0"),
                         .y = Height(picture, LfValueFind(place, "x"), 0),
                         .diamond = !strcmp(kind, "saddle") || !strcmp(kind, "unstable")};
    LfCanvasMark(file, &picture->canvas, &mark, false);
  }
}

static LfMessage Title(LfResult result, int way)
{
  const LfValue *record = Way(result, way);
  const double action = LfValueNumber(record, "action");

  return LfFormat("%s, S = %.4g", WAYS[way].title, fabs(action) > LfValueNumber(record, "action_error") ? action : 0);
}

/* White edges keep the lines apart from every colour of the landscape. */
static void PlotWays(FILE *file, LfResult result)
{
  for (int way = 0; way < LfLength(WAYS); way++)
    if (Points(result, way)) fprintf(file, ", \\\n  $way%d with lines linewidth 4.5 linecolor 'white'", way);
  for (int way = 0; way < LfLength(WAYS); way++) {
    if (!Points(result, way)) continue;
    fprintf(file, ", \\\n  $way%d with lines linewidth 2.5 %s dashtype %s title ", way, WAYS[way].colour,
            WAYS[way].dashes);
    LfGnuplotQuote(file, Title(result, way).text);
  }
  fputc('\n', file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;
  LfResult result = picture->canvas.result;

  if (picture->landscape)
    LfCanvasBegin(file, &picture->canvas, false);
  else
    BeginWithoutLandscape(file, picture);
  for (int d = 0; d < 2; d++) fprintf(file, "set %crange [%.15g:%.15g]\n", "xy"[d], picture->lo[d], picture->hi[d]);
  fputs("set key below center horizontal noautotitle Left reverse samplen 2.5 height 0.8 width -2\n", file);
  for (int way = 0; way < LfLength(WAYS); way++)
    if (Points(result, way)) WriteWay(file, picture, way);
  MarkPlaces(file, picture);
  if (picture->landscape)
    LfCanvasPlot(file, &picture->canvas);
  else
    fputs("plot NaN", file);
  PlotWays(file, result);
}

/* U in the cell of a point, if this rank owns that cell. */
static double OwnedValue(LfResult result, const double *U, const LfValue *point)
{
  int ordinal = 0;

  for (int d = result->grid.dim - 1; d >= 0; d--) {
    const double x = LfValueNumber(LfValueItem(point, d), "");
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
  *ceiling = fmax(1.4 * highest, highest + 8);
  return PETSC_SUCCESS;
}

static PetscErrorCode PlotInVolume(LfResult result, const double *U, double ceiling, const char *path, PetscBool *drawn)
{
  LfVolumeOverlay overlay = {.marks = LfValueFind(result->document, "places")};

  for (int way = 0; way < LfLength(WAYS); way++) {
    if (!Points(result, way)) continue;
    LfVolumeCurve *curve = &overlay.curve[overlay.curves++];
    *curve = (LfVolumeCurve){.points = Points(result, way), .title = Title(result, way)};
    LfAppend(&curve->style, "%s dashtype %s", WAYS[way].colour, WAYS[way].dashes);
  }
  return LfPlotVolume(result, U, ceiling, &overlay, path, drawn);
}

PetscErrorCode LfPlotPath(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfField *U = LfResultFindField(result, "U");
  const LfValue *points = Points(result, 0);
  Picture picture = {.canvas = {.result = result, .quantity = "U = -ln P"}, .landscape = U && !U->vector};

  LfRequire(style == LF_PLOT_MAP, result->comm, "paths are drawn on a map, not on a surface");
  LfRequire(points && points->first && points->first->count, result->comm, "the result has no path to draw");
  picture.dim = points->first->count;
  if (picture.landscape) {
    double ceiling = 0;
    PetscCall(ChooseCeiling(result, U->data, &ceiling));
    if (result->grid.dim == 3) return PlotInVolume(result, U->data, ceiling, path, drawn);
    PetscCall(LfRasterCreate(result, U->data, NULL, 0, ceiling, &arena, &picture.canvas.raster));
  }
  Frame(&picture);
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, &picture, drawn);
}
