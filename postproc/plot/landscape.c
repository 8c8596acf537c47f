/* The pictures of a steady landscape. */
#include "postproc/plot/canvas.h"

enum { SURFACE_POINTS = 140, ARROWS = 22, MAX_LABELS = 16 };

/* What has a point's x and U in the picture. */
static const LfValue *Shown(const LfValue *point)
{
  return LfValueFind(point, "projected") ? LfValueFind(point, "projected") : point;
}

static void MarkPoints(FILE *file, const LfCanvas *canvas, bool surface)
{
  const LfValue *points = LfValueFind(canvas->result->document, "points");

  LfForEachChild (point, points) {
    const LfMark mark = {.name = points->count <= MAX_LABELS ? LfValueText(point, "name") : NULL,
                         .x = LfValueNumber(Shown(point), "x/0"),
                         .y = LfValueNumber(Shown(point), canvas->result->grid.dim == 1 ? "U" : "x/1"),
                         .z = LfValueNumber(Shown(point), "U"),
                         .diamond = !strcmp(LfValueText(point, "kind"), "saddle")};
    LfCanvasMark(file, canvas, &mark, surface);
  }
}

/* The flux spans as many orders of magnitude as P, so the arrows show its direction alone. */
static void WriteArrows(FILE *file, const LfCanvas *canvas)
{
  const LfRaster *raster = &canvas->raster;
  const bool balanced = LfValueNumber(canvas->result->document, "detailed_balance") == 1;
  double side[2];

  for (int d = 0; d < 2; d++) side[d] = LfRasterCoordinate(raster, d, 1) - raster->first[d];
  fputs("$arrows << END\nNaN NaN 0 0 0\n", file);
  for (int k = 0; k < ARROWS * ARROWS && !balanced; k++) {
    const int row = k / ARROWS;
    const double u = (k % ARROWS + 0.5) / ARROWS, v = (row + 0.5) / ARROWS;
    const double du = LfRasterAt(raster, raster->flux[0], u, v) / side[0];
    const double dv = LfRasterAt(raster, raster->flux[1], u, v) / side[1], length = hypot(du, dv) * ARROWS / 0.65;
    const double level = LfRasterAt(raster, raster->U, u, v) / raster->ceiling;
    if (!(length > 1e-290) || level > 0.97) continue;
    fprintf(file, "%.15g %.15g %.6g %.6g %s\n", LfRasterCoordinate(raster, 0, u - du / length / 2),
            LfRasterCoordinate(raster, 1, v - dv / length / 2), du / length * side[0], dv / length * side[1],
            level < 0.55 ? "0xffffff" : "0x303030");
  }
  fputs("END\n", file);
}

static void WriteMap(FILE *file, const void *content)
{
  const LfCanvas *canvas = content;
  const bool arrows = canvas->result->grid.dim == 2 && LfResultFindField(canvas->result, "flux");

  LfCanvasBegin(file, canvas, false);
  MarkPoints(file, canvas, false);
  if (arrows) WriteArrows(file, canvas);
  LfCanvasPlot(file, canvas);
  if (arrows)
    fputs(", \\\n  $arrows using 1:2:3:4:5 with vectors head filled size graph 0.011,22 fixed "
          "linewidth 0.7 linecolor rgb variable",
          file);
  fputc('\n', file);
}

static void WriteSurface(FILE *file, const void *content)
{
  const LfCanvas *canvas = content;

  LfCanvasBegin(file, canvas, true);
  MarkPoints(file, canvas, true);
  LfCanvasMatrix(file, &canvas->raster, "surface", SURFACE_POINTS, true);
  LfGnuplotHideSeams(file);
  fputs("set view 50, 325, 1\nset xyplane at ground\nset zrange [ground:ceiling]\nset zlabel 'U' offset 1\n"
        "set colorbox user origin 0.86,0.3 size 0.025,0.5\n"
        "set lmargin at screen 0.22\nset rmargin at screen 0.68\n"
        "set pm3d depthorder lighting primary 0.3 specular 0\n"
        "splot $surface matrix using (surface_x($1)):(surface_y($2)):($3 > ceiling ? ceiling : $3) with pm3d\n",
        file);
}

double LfLandscapeCeiling(LfResult result)
{
  double highest = 0;

  LfForEachChild (point, LfValueFind(result->document, "points"))
    highest = fmax(highest, LfValueNumber(Shown(point), "U"));
  return fmax(1.4 * highest, highest + 8);
}

PetscErrorCode LfPlotLandscape(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfField *U = LfResultFindField(result, "U");
  LfCanvas canvas = {.result = result, .quantity = result->grid.dim < 3 ? "U = -ln P" : "U = -ln P, marginal"};
  const bool surface = style == LF_PLOT_SURFACE && result->grid.dim > 1;
  double ground = 0;

  LfRequire(U && !U->vector, result->comm, "the result has no field U to draw");
  if (LfValueFind(result->document, "approximate")) canvas.quantity = "U = -ln P, Gaussians in the limit of weak noise";
  if (result->grid.dim == 3 && !surface)
    return LfPlotVolume(result, U->data, LfLandscapeCeiling(result),
                        &(LfVolumeOverlay){.marks = LfValueFind(result->document, "points")}, path, drawn);
  /* U falls below 0 towards a wall at which P has no bound. */
  for (int i = 0; i < LfBlockSize(&result->owned); i++) ground = fmin(ground, U->data[i]);
  PetscCall(LfReduce(result->comm, MPI_MIN, 1, &ground));
  PetscCall(LfRasterCreate(result, U->data, NULL, ground, LfLandscapeCeiling(result), &arena, &canvas.raster));
  return LfGnuplotDraw(result, path, LF_USUAL, surface ? WriteSurface : WriteMap, &canvas, drawn);
}
