#include "postproc/plot/target_map.h"

/* The cover is blurred so that its outline has no steps, and the values reach as far under it. One of fewer cells than
   LARGE is blurred less, or it would vanish. */
enum { LARGE = 400, FEW_BLURS = 2, MANY_BLURS = 8 };

PetscErrorCode LfPlaneGather(LfResult result, const LfField *field, int component, double depth, LfArena *arena,
                             double **plane)
{
  const LfGrid *grid = &result->grid;
  const LfBlock all = LfPlaneBlock(result);
  const ptrdiff_t components = LfFieldComponents(result, field);
  const bool sums = grid->dim == 3 && isnan(depth);
  const double width = grid->dim == 3 ? LfGridWidth(grid, 2) : 1;
  const double layer =
      grid->dim < 3 || sums ? 0 : fmin(fmax(floor((depth - grid->lo[2]) / width), 0), grid->cells[2] - 1);

  PetscCall(LfAllocateAll(result->comm, arena, LfBlockSize(&all), plane));
  LfForEachInBlock (i, at, &result->owned)
    if (sums || at[2] == layer)
      (*plane)[at[0] + at[1] * all.hi[0]] += field->data[i * components + component] * (sums ? width : 1);
  return LfReduce(result->comm, MPI_SUM, LfBlockSize(&all), *plane);
}

LfBlock LfPlaneWindow(LfResult result, const double *plane, double level)
{
  const LfBlock all = LfPlaneBlock(result);
  LfBlock window = {{INT_MAX, INT_MAX, 0}, {0, 0, 1}};
  int margin[LF_MAX_DIM] = {0};

  LfForEachInBlock (i, at, &all)
    for (int d = 0; d < 2 && plane[i] > level; d++) {
      window.lo[d] = PetscMin(window.lo[d], at[d]);
      window.hi[d] = PetscMax(window.hi[d], at[d] + 1);
    }
  if (!window.hi[0]) return all;
  for (int d = 0; d < 2; d++) margin[d] = 2 + LfBlockExtent(&window, d) / 16;
  return LfBlockOverlap(LfBlockGrown(window, margin), &all);
}

static PetscErrorCode Soften(const LfBlock *all, LfArena *arena, double *values, double *cover)
{
  double *before, covered = 0;

  for (int i = 0; i < LfBlockSize(all); i++) covered += cover[i];
  PetscCall(LfAllocate(arena, LfBlockSize(all), &before));
  for (int pass = 0; pass < (covered < LARGE ? FEW_BLURS : MANY_BLURS); pass++) {
    PetscCall(PetscArraycpy(before, cover, LfBlockSize(all)));
    LfForEachInBlock (i, at, all) cover[i] = LfMeanAround(all, before, at);
    PetscCall(PetscArraycpy(before, values, LfBlockSize(all)));
    LfForEachInBlock (i, at, all)
      if (isnan(before[i])) values[i] = LfMeanAround(all, before, at);
  }
  return PETSC_SUCCESS;
}

static const LfPen COVER = {LF_PALE, .opacity = 1};

/* On a line, each stretch of covered cells is a grey band. */
static void AddBands(LfPanel *panel, const LfRaster *raster, const double *cover)
{
  LfLayer *bands = LfPanelAddLayer(panel, LF_AREA, COVER, NULL);

  for (int first = 0, last = 0; first < raster->count[0]; first = ++last) {
    while (last < raster->count[0] && cover[last] > 0) last++;
    if (last > first)
      LfLayerAddBox(bands, raster->first[0] + (first - 0.5) * raster->step[0],
                    raster->first[0] + (last - 0.5) * raster->step[0], -INFINITY, INFINITY);
  }
}

PetscErrorCode LfAddTargetMap(LfResult result, LfFigure *figure, const LfTargetMap *map)
{
  const LfBlock whole = LfPlaneBlock(result), *window = &map->window;
  const LfBlock all = {.hi = {LfBlockExtent(window, 0), LfBlockExtent(window, 1), 1}};
  const bool line = result->grid.dim == 1;
  LfRaster raster = {map->lo, map->hi, INFINITY, {0, 1}, *window, .count = {all.hi[0], all.hi[1]}};
  double *cover;
  bool covers = false;

  for (int d = 0; d < PetscMin(result->grid.dim, 2); d++) {
    raster.step[d] = LfGridWidth(&result->grid, d);
    raster.first[d] = result->grid.lo[d] + (window->lo[d] + 0.5) * raster.step[d];
  }
  PetscCall(LfAllocateAll(result->comm, &figure->arena, LfBlockSize(&all), &raster.U));
  PetscCall(LfAllocateAll(result->comm, &figure->arena, LfBlockSize(&all), &cover));
  LfForEachInBlock (i, at, window) {
    raster.U[i] = map->plane[LfBlockOrdinal(&whole, at)];
    cover[i] = isnan(raster.U[i]);
    covers |= isnan(raster.U[i]);
  }
  if (!line) PetscCall(Soften(&all, &figure->arena, raster.U, cover));
  LfPanel *panel = LfAddMap(result, figure, &raster, LF_VIRIDIS, map->heading, map->quantity);
  panel->axis[line ? LF_Y : LF_COLOUR].kind = map->logarithmic ? LF_LOG_SCALE : LF_LINEAR_SCALE;
  if (line) {
    panel->axis[LF_Y].end[0] = map->lo;
    AddBands(panel, &raster, cover);
  } else if (covers) {
    LfPanelAddSheet(panel, LF_COVER, LfRasterSheet(&raster, cover));
  }
  return LfArenaCheckAll(result->comm, &figure->arena);
}

/* On a line, a point lies on the graph. */
void LfMarkOnTargetMap(LfResult result, LfFigure *figure, const char *path, const char *name, LfMarker marker)
{
  LfPanel *panel = figure->last_panel;
  const LfLayer *graph = panel->layers;
  double x[2];

  LfValueReadNumbers(result->document, path, 2, x);
  for (int k = 1; result->grid.dim == 1 && k < graph->count; k++) {
    const LfDatum *a = &graph->datum[k - 1], *b = a + 1;
    if (x[0] >= a->x && x[0] <= b->x) x[1] = a->y + (x[0] - a->x) / (b->x - a->x) * (b->y - a->y);
  }
  LfPanelAddMark(panel, (LfMark){name, marker, x[0], .y = x[1]});
}
