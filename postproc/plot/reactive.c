/* The current and the density of the reactive paths, under the least-action path. Of three variables it shows their
   integrals over the third. On a line the current is the rate itself, so that has only the density. */
#include "postproc/plot/target_map.h"

enum { CURRENT, DENSITY, MAPS, ARROWS = 20 };

/* Of a field's typical value on the route: the window holds all that is above the first; and a peak above the second
   calls for a logarithmic scale. */
static const double FAINT = 0.01, TOWERING = 30;

/* Of the current's. */
static const double LEAST_WITH_ARROW = 0.04;

typedef struct {
  LfResult result;
  const LfValue *path;
  LfMessage title;
  int first; /* of the maps */
  LfTargetMap map[MAPS];
  double *plane[MAPS], typical[MAPS], *current[2];
} Picture;

/* A coordinate of the path, which may have gone round a periodic axis. */
static double Coordinate(const Picture *picture, const LfValue *point, int axis)
{
  return LfGridWrapCoordinate(&picture->result->grid, axis, LfValueNumber(LfValueItem(point, axis), ""));
}

/* The line is broken where it goes round. */
static void WritePath(FILE *file, const Picture *picture)
{
  const LfGrid *grid = &picture->result->grid;

  fputs("$path << END\n", file);
  LfForEachChild (point, picture->path) {
    bool wraps = false;
    for (int d = 0; d < 2 && point->next; d++)
      wraps |=
          fabs(Coordinate(picture, point->next, d) - Coordinate(picture, point, d)) > (grid->hi[d] - grid->lo[d]) / 2;
    fprintf(file, "%.12g %.12g\n%s", Coordinate(picture, point, 0), Coordinate(picture, point, 1), wraps ? "\n" : "");
  }
  fputs("END\n", file);
}

/* They show the direction alone. */
static void WriteArrows(FILE *file, const Picture *picture)
{
  const LfRaster *raster = &picture->map[CURRENT].canvas.raster;
  const LfBlock all = LfPlaneBlock(picture->result), lattice = {.hi = {ARROWS, ARROWS, 1}};

  fputs("$arrows << END\nNaN NaN 0 0\n", file);
  LfForEachInBlock (n, place, &lattice) {
    double share[2], way[2];
    int at[LF_MAX_DIM] = {0};
    for (int d = 0; d < 2; d++) {
      share[d] = (place[d] + 0.5) / ARROWS;
      at[d] = raster->window.lo[d] + (int)lround(share[d] * (raster->count[d] - 1));
    }
    const int i = LfBlockOrdinal(&all, at);
    if (!(picture->plane[CURRENT][i] > LEAST_WITH_ARROW * picture->typical[CURRENT])) continue;
    for (int d = 0; d < 2; d++) way[d] = picture->current[d][i] / picture->plane[CURRENT][i];
    const double length =
        hypot(way[0] / (raster->count[0] * raster->step[0]), way[1] / (raster->count[1] * raster->step[1])) * ARROWS /
        0.65;
    for (int d = 0; d < 2; d++) fprintf(file, "%.12g ", LfRasterCoordinate(raster, d, share[d]) - way[d] / length / 2);
    fprintf(file, "%.6g %.6g\n", way[0] / length, way[1] / length);
  }
  fputs("END\n", file);
}

static void WriteMap(FILE *file, const Picture *picture, int m)
{
  const LfValue *document = picture->result->document;
  const LfTargetMap *map = &picture->map[m];

  LfTargetMapBegin(file, map, (LfPanelSlot){m - picture->first, MAPS - picture->first});
  if (picture->result->grid.dim > 1) {
    LfTargetMapMark(file, map, "start", LfValueText(document, "from"), false);
    LfTargetMapMark(file, map, "targets/0/exit_mean", LfValueText(document, "targets/0/name"), true);
  }
  if (picture->path && m == CURRENT)
    fputs("set key inside bottom right Left reverse noautotitle samplen 2 opaque font ',8'\n", file);
  LfTargetMapPlot(file, map);
  if (m == CURRENT)
    fputs(", \\\n  $arrows with vectors head filled size graph 0.011,22 fixed linewidth 0.7 linecolor 'white'", file);
  if (picture->path)
    fputs(", \\\n  $path with lines linewidth 3.5 linecolor 'white'"
          ", \\\n  $path with lines linewidth 2 linecolor '#e8362d' title 'least-action path'",
          file);
  fputs("\nreset\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  if (picture->path) WritePath(file, picture);
  if (picture->first == CURRENT) WriteArrows(file, picture);
  LfBeginPanels(file, picture->title.text);
  for (int m = picture->first; m < MAPS; m++) WriteMap(file, picture, m);
  fputs("unset multiplot\n", file);
}

static double Peak(const Picture *picture, const double *plane)
{
  const LfBlock all = LfPlaneBlock(picture->result);
  double peak = 0;

  for (int i = 0; i < LfBlockSize(&all); i++) peak = fmax(peak, plane[i]);
  return peak;
}

/* The lower quartile along the path, since a basin on the way may hold far more; without a path, the peak. Of three
 * variables it is the median, since the sets do not hide the ends of the path. */
static PetscErrorCode FindTypical(const Picture *picture, const double *plane, LfArena *arena, double *typical)
{
  const LfGrid *grid = &picture->result->grid;
  const LfBlock all = LfPlaneBlock(picture->result);
  double *along;
  int count = 0;

  PetscCall(LfAllocate(arena, 1 + (picture->path ? picture->path->count : 0), &along));
  LfForEachChild (point, picture->path) {
    int at[LF_MAX_DIM] = {0};
    for (int d = 0; d < 2; d++)
      at[d] =
          (int)fmin(fmax(floor((Coordinate(picture, point, d) - grid->lo[d]) / LfGridWidth(grid, d)), -1), all.hi[d]);
    if (LfBlockContains(&all, at) && plane[LfBlockOrdinal(&all, at)] > 0)
      along[count++] = plane[LfBlockOrdinal(&all, at)];
  }
  qsort(along, (size_t)count, sizeof *along, LfCompareLeading);
  *typical = count ? along[count / (grid->dim == 3 ? 2 : 4)] : Peak(picture, plane);
  return PETSC_SUCCESS;
}

/* Where no path goes, the planes are NaN. */
static PetscErrorCode GatherPlanes(Picture *picture, const LfField *current, LfArena *arena)
{
  LfResult result = picture->result;
  const LfBlock all = LfPlaneBlock(result);

  PetscCall(
      LfPlaneGather(result, LfResultFindField(result, "reactive_density"), 0, NAN, arena, &picture->plane[DENSITY]));
  for (int d = 0; d < 2; d++)
    PetscCall(LfPlaneGather(result, current, PetscMin(d, result->grid.dim - 1), NAN, arena, &picture->current[d]));
  PetscCall(LfAllocate(arena, LfBlockSize(&all), &picture->plane[CURRENT]));
  for (int i = 0; i < LfBlockSize(&all); i++) {
    picture->plane[CURRENT][i] = hypot(picture->current[0][i], picture->current[1][i]);
    if (!(picture->plane[DENSITY][i] > 0)) picture->plane[DENSITY][i] = picture->plane[CURRENT][i] = NAN;
  }
  for (int m = 0; m < MAPS; m++) PetscCall(FindTypical(picture, picture->plane[m], arena, &picture->typical[m]));
  return PETSC_SUCCESS;
}

/* A linear scale is in units of a power of ten. */
static PetscErrorCode AddMap(Picture *picture, int m, const LfBlock *window, LfArena *arena)
{
  static const char *const names[] = {[CURRENT] = "reactive current", [DENSITY] = "reactive density"};
  LfResult result = picture->result;
  const LfBlock all = LfPlaneBlock(result);
  const double peak = Peak(picture, picture->plane[m]), power = floor(log10(peak));
  const bool logarithmic = peak > TOWERING * picture->typical[m];
  LfTargetMap *map = &picture->map[m];
  double *values;

  PetscCall(LfAllocateCopy(arena, LfBlockSize(&all), picture->plane[m], &values));
  for (int i = 0; i < LfBlockSize(&all); i++)
    values[i] = logarithmic ? log10(values[i] + DBL_MIN) : values[i] / pow(10, power);
  map->label = LfFormat(logarithmic ? "log10 of the %s" : power ? "%s / 1e%.0f" : "%s", names[m], power);
  if (result->grid.dim == 3) LfAppend(&map->label, ", over all %s", LfResultVariable(result, 2));
  return LfTargetMapCreate(result, values, window, logarithmic ? log10(FAINT * picture->typical[m]) : 0,
                           logarithmic ? log10(peak) : peak / pow(10, power), arena, map);
}

static LfMessage Title(LfResult result)
{
  const LfValue *document = result->document;
  const char *unit = LfResultUnit(result, "reactive_rate");
  LfMessage title = LfFormat("%s: rate ", LfValueText(result->inputs, "title"));

  LfAppendEstimate(&title, LfValueNumber(document, "reactive_rate"), LfValueNumber(document, "reactive_rate_error"));
  LfAppend(&title, "%s%s", *unit ? " " : "", unit);
  return title;
}

PetscErrorCode LfPlotReactive(LfResult result, const char *path, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfField *current = LfResultFindField(result, "reactive_current");
  const bool line = result->grid.dim == 1;
  Picture picture = {result, line ? NULL : LfValueFind(result->document, "least_action_path"), Title(result),
                     .first = line ? DENSITY : CURRENT};

  LfRequire(current && current->vector, result->comm, "the result has no reactive current to draw");
  PetscCall(GatherPlanes(&picture, current, &arena));
  LfRequire(picture.typical[CURRENT] > 0, result->comm, "the result has no reactive current to draw");
  const LfBlock window = LfPlaneWindow(result, picture.plane[CURRENT], FAINT * picture.typical[CURRENT]);
  for (int m = picture.first; m < MAPS; m++) PetscCall(AddMap(&picture, m, &window, &arena));
  return LfGnuplotDraw(result, path, LfWidthForPanels(MAPS - picture.first), WritePicture, &picture, drawn);
}
