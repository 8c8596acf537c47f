/* The picture of an estimate: the landscape with the flux, and beside it the mean paths or the convergence. */
#include "postproc/plot/canvas.h"

enum { ARROWS = 18, MAX_PATHS = 12 };

typedef struct {
  LfCanvas canvas;
  double *U, *U_error, *flux[2], *flux_error[2];
  LfValue *arrows;
} Picture;

/* The flux through a patch of bins, if it stands out of its noise. One trajectory crosses a row of bins along the flux
   together, so their errors add; across it they are independent. */
static void AddArrow(const Picture *picture, const LfBlock *patch)
{
  const LfGrid *grid = &picture->canvas.result->grid;
  double sum[2] = {0}, variance[2] = {0}, side[2], centre[2];

  LfForEachInBlock (k, at, patch) {
    const int bin = at[0] + at[1] * grid->cells[0];
    for (int d = 0; d < 2 && !isnan(picture->U[bin]); d++) {
      sum[d] += picture->flux[d][bin];
      variance[d] += PetscSqr(picture->flux_error[d][bin]) * LfBlockExtent(patch, d);
    }
  }
  if (!(sum[0] * sum[0] / variance[0] + sum[1] * sum[1] / variance[1] > 9)) return;
  for (int d = 0; d < 2; d++) {
    side[d] = grid->hi[d] - grid->lo[d];
    centre[d] = grid->lo[d] + (patch->lo[d] + patch->hi[d]) * LfGridWidth(grid, d) / 2;
  }
  const double length = hypot(sum[0] / side[0], sum[1] / side[1]) * ARROWS / 0.7;
  const double U = picture->U[(patch->lo[0] + patch->hi[0]) / 2 + (patch->lo[1] + patch->hi[1]) / 2 * grid->cells[0]];
  const double arrow[] = {centre[0] - sum[0] / length / 2, centre[1] - sum[1] / length / 2, sum[0] / length,
                          sum[1] / length, U < 0.55 * picture->canvas.raster.ceiling ? 0xffffff : 0x303030};
  LfValueAddNumbers(picture->arrows, NULL, LfLength(arrow), arrow);
}

static void AddArrows(const Picture *picture)
{
  const LfGrid *grid = &picture->canvas.result->grid;
  const int wide = (grid->cells[0] + ARROWS / 2) / ARROWS + (grid->cells[0] < ARROWS / 2);
  const int high = (grid->cells[1] + ARROWS / 2) / ARROWS + (grid->cells[1] < ARROWS / 2);

  for (int j = 0; j + high <= grid->cells[1]; j += high)
    for (int i = 0; i + wide <= grid->cells[0]; i += wide)
      AddArrow(picture, &(LfBlock){{i, j, 0}, {i + wide, j + high, 1}});
}

void LfEstimateWriteArrows(FILE *file, const LfValue *arrows)
{
  LfGnuplotWriteRows(file, "arrows", "NaN NaN 0 0 0\n", 15, arrows);
}

/* Returns how many there are. */
static int WritePaths(FILE *file, const LfValue *pairs)
{
  int paths = 0;

  LfForEachChild (pair, pairs) {
    if (!LfValueFind(pair, "path/0") || paths == MAX_PATHS) continue;
    fprintf(file, "$path%d << END\n", paths++);
    LfForEachChild (point, LfValueFind(pair, "path"))
      fprintf(file, "%.15g %.15g\n", LfValueNumber(point, "0"), LfValueNumber(point, "1"));
    fputs("END\n", file);
  }
  return paths;
}

static void DrawPaths(FILE *file, const LfValue *document)
{
  static const char *const colours[] = {"#009e73", "#cc3399", "#0072b2", "#d55e00", "#000000", "#e69f00"};
  const LfValue *pairs = LfValueFind(document, "pairs");
  const int paths = WritePaths(file, pairs);
  int path = 0;

  LfForEachChild (state, LfValueFind(document, "states"))
    fprintf(file,
            "set object ellipse at %.15g,%.15g size %.15g,%.15g units xy front fillstyle empty border rgb 'black' "
            "dashtype 2\n",
            LfValueNumber(state, "x/0"), LfValueNumber(state, "x/1"), 2 * LfValueNumber(state, "radius/0"),
            2 * LfValueNumber(state, "radius/1"));
  fputs("set title 'mean transition paths'\nset palette defined (0 '#909090', 1 'white')\n"
        "set key top right opaque samplen 2 font ',9'\nplot $bins using 1:2:3 with image notitle",
        file);
  LfForEachChild (pair, pairs) {
    if (!LfValueFind(pair, "path/0") || path == paths) continue;
    const LfMessage title =
        LfFormat("%s to %s (%g)", LfValueText(pair, "from"), LfValueText(pair, "to"), LfValueNumber(pair, "count"));
    fprintf(file, ", \\\n  $path%d with lines linewidth 2 dashtype %d linecolor '%s' title ", path,
            1 + path / LfLength(colours), colours[path % LfLength(colours)]);
    LfGnuplotQuote(file, title.text);
    path++;
  }
  fputc('\n', file);
}

static void DrawConvergence(FILE *file, const LfValue *document)
{
  fputs("$sigma << END\n", file);
  LfForEachChild (row, LfValueFind(document, "convergence"))
    fprintf(file, "%.9g %.6g\n", LfValueNumber(row, "time"), 100 * LfValueNumber(row, "sigma"));
  fputs("END\nunset label\nset title 'convergence'\nset xlabel 'time recorded'\nset ylabel 'sigma (%)'\n"
        "set xrange [0:*]\nset yrange [0:*]\nset border 3\n"
        "plot $sigma with linespoints pointtype 7 pointsize 0.6 linewidth 2 linecolor '#3b528b'\n",
        file);
}

static void WritePanels(FILE *file, const void *content)
{
  const Picture *picture = content;
  LfResult result = picture->canvas.result;
  bool switches = false;

  LfForEachChild (pair, LfValueFind(result->document, "pairs")) switches |= LfValueFind(pair, "path/0") != NULL;
  LfBinsWrite(file, result, "bins", 2, (const double *[]){picture->U, picture->U_error});
  LfCanvasBegin(file, &picture->canvas, false);
  LfGnuplotSetText(file, "multiplot layout 1,2 title", LfValueText(result->inputs, "title"), "");
  LfBinsMarkPoints(file, &picture->canvas, "points");
  if (result->grid.dim == 1) {
    fputs("set title 'landscape'\nset border 3\nset yrange [-0.05 * ceiling:ceiling]\n"
          "plot $bins using 1:3:4 with yerrorbars pointtype 7 pointsize 0.4 linecolor '#3b528b'\n",
          file);
  } else {
    LfEstimateWriteArrows(file, picture->arrows);
    fprintf(file, "set title 'landscape%s'\n", result->grid.dim == 2 ? ", and the flux where it is resolved" : "");
    fputs("set size square\nset tics front\nplot $bins using 1:2:3 with image, \\\n  $arrows using 1:2:3:4:5 with "
          "vectors "
          "head filled size graph 0.014,22 fixed linewidth 0.8 linecolor rgb variable\n",
          file);
  }
  fputs("unset label\n", file);
  (switches && result->grid.dim > 1 ? DrawPaths : DrawConvergence)(file, result->document);
  fputs("unset multiplot\n", file);
}

static PetscErrorCode Gather(LfResult result, LfArena *arena, Picture *picture)
{
  PetscCall(LfBinsGather(result, "U", 0, arena, &picture->U));
  PetscCall(LfBinsGather(result, "U_error", 0, arena, &picture->U_error));
  for (int d = 0; d < 2 && result->grid.dim == 2; d++) {
    PetscCall(LfBinsGather(result, "flux", d, arena, &picture->flux[d]));
    PetscCall(LfBinsGather(result, "flux_error", d, arena, &picture->flux_error[d]));
  }
  picture->canvas = LfBinsCanvas(result, picture->U);
  if (result->grid.dim == 2) AddArrows(picture);
  return PETSC_SUCCESS;
}

PetscErrorCode LfEstimateListArrows(LfResult result, LfValue *arrows)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  return Gather(result, &arena, &(Picture){.arrows = arrows});
}

PetscErrorCode LfPlotEstimate(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Picture picture = {.arrows = LfValueCreateRoot(&arena)};

  if (style == LF_PLOT_SURFACE && result->grid.dim > 1) return LfPlotLandscape(result, path, style, drawn);
  PetscCall(Gather(result, &arena, &picture));
  return LfGnuplotDraw(result, path, LF_WIDE, WritePanels, &picture, drawn);
}
