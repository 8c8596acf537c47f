/* The current and the density of the reactive paths, under the least-action path. Of three variables it shows their
   integrals over the third. On a line the current is the rate itself, so that has only the density. */
#include "postproc/plot/pictures.h"
#include "postproc/plot/target_map.h"

enum { CURRENT, DENSITY, MAPS };

/* Of a field's typical value on the route: the window holds all that is above the first; and a peak above the second
   calls for a logarithmic scale. */
static const double FAINT = 0.01, TOWERING = 30;

/* Of the current's. */
static const double LEAST_WITH_ARROW = 0.04;

typedef struct {
  LfResult result;
  const LfValue *path;
  LfBlock window;
  double *plane[MAPS], typical[MAPS], *current[2];
} Picture;

/* A coordinate of the path, which may have gone round a periodic axis. */
static double Coordinate(const Picture *picture, const LfValue *point, int axis)
{
  return LfGridWrapCoordinate(&picture->result->grid, axis, LfCoordinate(point, axis));
}

/* The line is broken where it goes round. */
static void AddPath(const Picture *picture, LfPanel *panel)
{
  const LfGrid *grid = &picture->result->grid;
  LfLayer *path = LfPanelAddLayer(panel, LF_CURVE, (LfPen){0xe8362d, 1.5, .halo = true}, "least-action path");

  LfForEachChild (point, picture->path) {
    LfLayerAdd(path, Coordinate(picture, point, 0), Coordinate(picture, point, 1));
    for (int d = 0; d < 2 && point->next; d++)
      if (fabs(Coordinate(picture, point->next, d) - Coordinate(picture, point, d)) > (grid->hi[d] - grid->lo[d]) / 2)
        LfLayerBreak(path);
  }
}

static void AddArrows(const Picture *picture, LfPanel *panel)
{
  const LfBlock all = LfPlaneBlock(picture->result);
  LfLayer *flow = LfPanelAddLayer(panel, LF_FLOW, (LfPen){0}, "direction of the current");
  LfSheet sheet = panel->layers->sheet[0];

  for (int d = 0; d < 2; d++) {
    double *values = LfArenaTake(flow->arena, (size_t)LfBlockSize(&picture->window), sizeof *values);
    LfForEachInBlock (n, at, &picture->window) {
      const int i = LfBlockOrdinal(&all, at);
      const bool shown = picture->plane[CURRENT][i] > LEAST_WITH_ARROW * picture->typical[CURRENT];
      if (values) values[n] = shown ? picture->current[d][i] : NAN;
    }
    sheet.values = values;
    flow->sheet[d] = sheet;
  }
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

static PetscErrorCode AddMap(const Picture *picture, int m, LfFigure *figure)
{
  LfResult result = picture->result;
  const double peak = Peak(picture, picture->plane[m]);
  const bool logarithmic = peak > TOWERING * picture->typical[m], line = result->grid.dim == 1;
  const LfMessage quantity = LfPerUnit(m == CURRENT ? "reactive current" : "reactive density",
                                       line ? LfUnitOf(result, LfResultVariable(result, 0)) : "");

  PetscCall(LfAddTargetMap(result, figure,
                           &(LfTargetMap){NULL, quantity.text, picture->plane[m], picture->window,
                                          logarithmic ? FAINT * picture->typical[m] : 0, peak, logarithmic}));
  if (line) return PETSC_SUCCESS;
  if (m == CURRENT) AddArrows(picture, figure->last_panel);
  if (picture->path) AddPath(picture, figure->last_panel);
  LfMarkOnTargetMap(result, figure, "start", LfValueText(result->document, "from"), LF_RING);
  LfMarkOnTargetMap(result, figure, "targets/0/exit_mean", LfValueText(result->document, "targets/0/name"), LF_DIAMOND);
  return PETSC_SUCCESS;
}

static LfMessage Subtitle(LfResult result)
{
  const LfValue *document = result->document;
  const LfMessage rate =
      LfDescribeEstimate(LfValueNumber(document, "reactive_rate"), LfValueNumber(document, "reactive_rate_error"),
                         LfUnitOf(result, "reactive_rate"));
  LfMessage text = LfFormat("from %s to %s at the rate %s", LfValueText(document, "from"),
                            LfValueText(document, "targets/0/name"), rate.text);

  if (result->grid.dim == 3) LfAppend(&text, "; integrals over %s", LfSpelt(result, LfResultVariable(result, 2)).text);
  return text;
}

PetscErrorCode LfPlotReactive(LfResult result, LfFigure *figure)
{
  const LfField *current = LfResultFindField(result, "reactive_current");
  const bool line = result->grid.dim == 1;
  Picture picture = {result, .path = line ? NULL : LfValueFind(result->document, "least_action_path")};

  LfRequire(current && current->vector, result->comm, "the result has no reactive current to draw");
  PetscCall(GatherPlanes(&picture, current, &figure->arena));
  LfRequire(picture.typical[CURRENT] > 0, result->comm, "the result has no reactive current to draw");
  picture.window = LfPlaneWindow(result, picture.plane[CURRENT], FAINT * picture.typical[CURRENT]);
  figure->subtitle = LfFigureText(figure, Subtitle(result).text);
  figure->one_legend = true;
  LfFigureRows(figure, line ? 1 : MAPS, line ? 0 : 7.6);
  for (int m = line ? DENSITY : CURRENT; m < MAPS; m++) PetscCall(AddMap(&picture, m, figure));
  return PETSC_SUCCESS;
}
