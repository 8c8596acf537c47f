#include "postproc/plot/target_map.h"

enum { COVER_PIXELS = 300, OUTLINE_POINTS = 150 };

/* The cover is blurred so many times, so that its outline has no steps. The values reach as far under it. */
enum { BLURS = 3 };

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

/* The mean of the values round a sample that are not NaN, with binomial weights. */
static double MeanAround(const LfBlock *all, const double *values, const int *at)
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

static PetscErrorCode Soften(const LfBlock *all, LfArena *arena, double *values, double *cover)
{
  double *before;

  PetscCall(LfAllocate(arena, LfBlockSize(all), &before));
  for (int pass = 0; pass < BLURS; pass++) {
    PetscCall(PetscArraycpy(before, cover, LfBlockSize(all)));
    LfForEachInBlock (i, at, all) cover[i] = MeanAround(all, before, at);
    PetscCall(PetscArraycpy(before, values, LfBlockSize(all)));
    LfForEachInBlock (i, at, all)
      if (isnan(before[i])) values[i] = MeanAround(all, before, at);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfTargetMapCreate(LfResult result, const double *plane, const LfBlock *window, double lo, double hi,
                                 LfArena *arena, LfTargetMap *map)
{
  const LfBlock whole = LfPlaneBlock(result), all = {.hi = {LfBlockExtent(window, 0), LfBlockExtent(window, 1), 1}};
  /* The very top of the colours is white, and a curve needs room for a label. */
  const double ceiling = hi + (hi - lo) / (result->grid.dim > 1 ? 19 : 4);
  LfRaster raster = {lo, ceiling, 3 * ceiling - 2 * lo, {0, 1}, *window, .count = {all.hi[0], all.hi[1]}};
  double *cover;
  bool covers = false;

  for (int d = 0; d < PetscMin(result->grid.dim, 2); d++) {
    raster.step[d] = LfGridWidth(&result->grid, d);
    raster.first[d] = result->grid.lo[d] + (window->lo[d] + 0.5) * raster.step[d];
  }
  PetscCall(LfAllocate(arena, LfBlockSize(&all), &raster.U));
  PetscCall(LfAllocate(arena, LfBlockSize(&all), &cover));
  LfForEachInBlock (i, at, window) {
    raster.U[i] = plane[LfBlockOrdinal(&whole, at)];
    cover[i] = isnan(raster.U[i]);
    covers |= isnan(raster.U[i]);
  }
  if (result->grid.dim > 1) PetscCall(Soften(&all, arena, raster.U, cover));
  for (int i = 0; i < LfBlockSize(&all); i++)
    raster.U[i] = !isnan(raster.U[i])    ? PetscClipInterval(raster.U[i], lo, hi)
                  : result->grid.dim > 1 ? lo
                                         : raster.blank;
  map->canvas = (LfCanvas){result, raster, map->label.text};
  map->cover = raster;
  map->cover.U = covers && result->grid.dim > 1 ? cover : NULL;
  return PETSC_SUCCESS;
}

LfPictureWidth LfWidthForPanels(int count)
{
  return count == 1 || count == 4 ? LF_USUAL : LF_WIDE;
}

void LfBeginPanels(FILE *file, const char *title)
{
  LfGnuplotSetText(file, "multiplot title", title, "");
}

void LfBeginPanel(FILE *file, LfPanelSlot slot, const char *heading, const double *span)
{
  const int rows = slot.count > 3 ? 2 : 1, columns = (slot.count + rows - 1) / rows, row = slot.index / columns;
  const double height = 0.93 / rows, letter = LfWidthForPanels(slot.count) == LF_WIDE ? 0.0105 : 0.02;
  const double left = (double)(slot.index % columns) / columns + 5.5 * letter;
  const double right = (slot.index % columns + 1.0) / columns - 6 * letter;
  const double bottom = (rows - 1 - row) * height + 0.095, top = (rows - row) * height - 0.06;

  LfGnuplotPlace(file, left, right, bottom, top);
  fputs("set colorbox user origin graph 1.03, graph 0 size graph 0.04, graph 1\n"
        "unset cblabel\nset tics font ',8' out nomirror scale 0.6\nset xtics offset 0,0.4\nset ytics offset 0.5\n"
        "set cbtics offset -0.8\nset xlabel offset 0,1.1 font ',9'\nset ylabel offset 1.2 font ',9'\n",
        file);
  if (slot.count > 4) fputs("set size square\n", file);
  LfGnuplotSetText(file, "title", heading, "offset 0,-0.7 font ',10'");
  for (int d = 0; d < 2; d++)
    if (span[d] > 0) fprintf(file, "set %ctics %g\n", "xy"[d], LfRoundStep(span[d] / (slot.count > 2 &&!d ? 2.2 : 3)));
}

void LfTargetMapBegin(FILE *file, const LfTargetMap *map, LfPanelSlot slot)
{
  const LfRaster *raster = &map->canvas.raster;
  const bool curve = map->canvas.result->grid.dim == 1;
  const double span[] = {raster->count[0] * raster->step[0], curve ? 0 : raster->count[1] * raster->step[1]};

  LfCanvasBegin(file, &map->canvas, false);
  LfBeginPanel(file, slot, map->label.text, span);
  fputs(curve ? "unset ylabel\n" : "", file);
}

void LfTargetMapPlot(FILE *file, const LfTargetMap *map)
{
  if (map->cover.U) {
    LfCanvasMatrix(file, &map->cover, "cover", COVER_PIXELS, false);
    LfCanvasMatrix(file, &map->cover, "edge", OUTLINE_POINTS, false);
    fputs("set contour base\nset cntrparam levels discrete 0.5\nunset surface\nset table $outline\n"
          "splot $edge matrix using (edge_x($1)):(edge_y($2)):3\nunset table\n",
          file);
  }
  LfCanvasPlot(file, &map->canvas);
  if (map->cover.U)
    fputs(", \\\n  $cover matrix using (cover_x($1)):(cover_y($2)):(222):(222):(222):($3 > 0.5 ? 255 : 0) with rgbalpha"
          ", \\\n  $outline with lines linewidth 1.2 linecolor '#505050'",
          file);
}

void LfTargetMapMark(FILE *file, const LfTargetMap *map, const char *path, const char *name, bool diamond)
{
  const LfRaster *raster = &map->canvas.raster;
  const bool curve = map->canvas.result->grid.dim == 1;
  double x[2], share[2] = {0, 0};

  LfValueReadNumbers(map->canvas.result->document, path, 2, x);
  for (int d = 0; d < 2 - curve; d++) {
    share[d] = (x[d] - raster->first[d]) / (LfRasterCoordinate(raster, d, 1) - raster->first[d]);
    if (!(share[d] >= 0 && share[d] <= 1)) return;
  }
  const double y = curve ? LfRasterAt(raster, raster->U, share[0], 0) : x[1];
  if (!curve || y < raster->ceiling)
    LfCanvasMark(file, &map->canvas, &(LfMark){name, x[0], y, .diamond = diamond}, false);
}
