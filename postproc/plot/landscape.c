/* The pictures of a steady landscape. */
#include "postproc/plot/gnuplot.h"
#include "postproc/plot/raster.h"
#include "support/text.h"

enum { PIXELS = 300, CONTOUR_POINTS = 150, SURFACE_POINTS = 140, ARROWS = 22, MOST_LABELS = 16 };

/* Nine stops of viridis (van der Walt and Smith, CC0), whose lightness rises evenly; then white, for all that is too
 * high to matter. */
static const char PALETTE[] = "set palette defined (0 '#440154', 1 '#472d7b', 2 '#3b528b', 3 '#2c728e', 4 '#21918c', "
                              "5 '#28ae80', 6 '#5ec962', 7 '#addc30', 8 '#fde725', 8.4 'white')\n";

typedef struct {
  LfResult result;
  LfRaster raster;
} Picture;

static void SetText(FILE *file, const char *command, const char *text, const char *options)
{
  fprintf(file, "set %s ", command);
  LfGnuplotQuote(file, text);
  fprintf(file, " %s\n", options);
}

static void SetAxis(FILE *file, const Picture *picture, int axis, const char *options)
{
  const char *name = LfResultVariable(picture->result, axis), *unit = LfResultUnit(picture->result, name);
  LfMessage label = {0};

  LfAppend(&label, *unit ? "%s (%s)" : "%s%s", name, unit);
  SetText(file, axis ? "ylabel" : "xlabel", label.text, options);
  fprintf(file, "set %crange [%.15g:%.15g]\n", "xy"[axis], LfRasterCoordinate(&picture->raster, axis, 0),
          LfRasterCoordinate(&picture->raster, axis, 1));
}

static void WriteCommon(FILE *file, const Picture *picture)
{
  LfMessage quantity = {"U = -ln P"};

  if (picture->result->grid.dim == 3) LfAppend(&quantity, ", lowest along %s", LfResultVariable(picture->result, 2));
  SetText(file, "title", LfValueText(picture->result->inputs, "title"), "");
  SetText(file, picture->result->grid.dim == 1 ? "ylabel" : "cblabel", quantity.text,
          picture->result->grid.dim == 1 ? "" : "offset 1");
  fprintf(file, "ceiling = %.6g\nunset key\nset tics out nomirror scale 0.6\n%sset cbrange [0:ceiling]\n",
          picture->raster.ceiling, PALETTE);
  fputs("set style textbox opaque noborder margins 0.5,0.5 fillcolor '#20ffffff'\n", file);
}

/* A disc for a minimum and a diamond for a saddle, both white with a black edge, and its name. */
static void MarkPoint(FILE *file, const Picture *picture, const LfValue *point, bool surface, bool labelled)
{
  const LfRaster *raster = &picture->raster;
  const bool line = picture->result->grid.dim == 1, minimum = !strcmp(LfValueText(point, "kind"), "minimum");
  const double x = LfValueNumber(point, "x/0"), y = LfValueNumber(point, line ? "U" : "x/1");
  const bool at_right = x > LfRasterCoordinate(raster, 0, 0.9), at_left = x < LfRasterCoordinate(raster, 0, 0.1);
  const bool below = surface || (!line && y > LfRasterCoordinate(raster, 1, 0.9));
  LfMessage place = {0};

  if (!isfinite(x + y + LfValueNumber(point, "U"))) return;
  LfAppend(&place, "at %.15g,%.15g,%.6g front", x, y, surface ? LfValueNumber(point, "U") : 0);
  for (int edge = 0; edge < 2; edge++)
    fprintf(file, "set label '' %s point pointtype %d pointsize %g linecolor '%s'\n", place.text,
            (minimum ? 7 : 13) - edge, minimum ? 1 : 1.2, edge ? "black" : "white");
  LfAppend(&place, " %s offset 0,%s boxed", at_right ? "right" : at_left ? "left" : "center", below ? "-1.1" : "1.1");
  if (labelled) SetText(file, "label", LfValueText(point, "name"), place.text);
}

static void MarkPoints(FILE *file, const Picture *picture, bool surface)
{
  const LfValue *points = LfValueFind(picture->result->document, "points");
  LfForEachChild (point, points) MarkPoint(file, picture, point, surface, points->count <= MOST_LABELS);
}

static bool ReachesUnderCeiling(const LfRaster *raster, int i, int j, int side)
{
  for (int k = 0; k < 9; k++) {
    const int near_i = PetscClipInterval(i + k % 3 - 1, 0, side - 1),
              near_j = PetscClipInterval(j + k / 3 - 1, 0, side - 1);
    if (LfRasterAt(raster, raster->U, near_i / (side - 1.0), near_j / (side - 1.0)) < raster->ceiling) return true;
  }
  return false;
}

/* U at side x side points, and functions from a matrix index to its coordinate. A surface is cut off at the ceiling. */
static void WriteMatrix(FILE *file, const LfRaster *raster, const char *name, int side, bool surface)
{
  fprintf(file, "$%s << END\n", name);
  for (int j = 0; j < side; j++)
    for (int i = 0; i < side; i++) {
      const double U = LfRasterAt(raster, raster->U, i / (side - 1.0), j / (side - 1.0));
      if (surface && !ReachesUnderCeiling(raster, i, j, side))
        fputs("NaN", file);
      else
        fprintf(file, "%.5g", U);
      fputc(i + 1 < side ? ' ' : '\n', file);
    }
  fputs("END\n", file);
  for (int d = 0; d < 2; d++)
    fprintf(file, "%s_%c(i) = %.15g + i * %.15g\n", name, "xy"[d], raster -> first[d],
            (LfRasterCoordinate(raster, d, 1) - raster->first[d]) / (side - 1.0));
}

/* The flux spans as many orders of magnitude as P, so the arrows show its direction alone. */
static void WriteArrows(FILE *file, const Picture *picture)
{
  const LfRaster *raster = &picture->raster;
  const bool balanced = LfValueNumber(picture->result->document, "detailed_balance") == 1;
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

/* About ten levels at round values. */
static void SetContours(FILE *file, const LfRaster *raster)
{
  const double decade = pow(10, floor(log10(raster->ceiling / 8))), share = raster->ceiling / 8 / decade;
  const double step = decade * (share >= 5 ? 5 : share >= 2 ? 2 : 1);

  fprintf(file, "set contour base\nset cntrparam levels incremental %g, %g, 0.999 * ceiling\n", step, step);
}

static void WriteMap(FILE *file, const void *content)
{
  const Picture *picture = content;

  WriteCommon(file, picture);
  for (int d = 0; d < 2; d++) SetAxis(file, picture, d, "");
  MarkPoints(file, picture, false);
  WriteArrows(file, picture);
  WriteMatrix(file, &picture->raster, "pixels", PIXELS, false);
  WriteMatrix(file, &picture->raster, "coarse", CONTOUR_POINTS, false);
  SetContours(file, &picture->raster);
  fputs("unset surface\nset table $contours\nsplot $coarse matrix using (coarse_x($1)):(coarse_y($2)):3\nunset table\n"
        "set size square\nset tics front\n"
        "plot $pixels matrix using (pixels_x($1)):(pixels_y($2)):3 with image, \\\n"
        "  $contours with lines linewidth 0.5 linecolor '#a0000000', \\\n"
        "  $arrows using 1:2:3:4:5 with vectors head filled size graph 0.011,22 fixed linewidth 0.7 linecolor rgb "
        "variable\n",
        file);
}

static void WriteSurface(FILE *file, const void *content)
{
  const Picture *picture = content;

  WriteCommon(file, picture);
  for (int d = 0; d < 2; d++) SetAxis(file, picture, d, "offset 0,-0.6");
  MarkPoints(file, picture, true);
  WriteMatrix(file, &picture->raster, "surface", SURFACE_POINTS, true);
  fputs("set view 50, 325, 1\nset xyplane at 0\nset zrange [0:ceiling]\nset zlabel 'U' offset 2\nset ztics "
        "ceil(ceiling / 4)\n"
        "set colorbox user origin 0.86,0.3 size 0.025,0.5\nset lmargin at screen 0.22\nset rmargin at screen 0.68\n"
        "set pm3d depthorder lighting primary 0.3 specular 0 border retrace\n"
        "splot $surface matrix using (surface_x($1)):(surface_y($2)):($3 > ceiling ? ceiling : $3) with pm3d\n",
        file);
}

static void WriteLine(FILE *file, const void *content)
{
  const Picture *picture = content;
  const LfRaster *raster = &picture->raster;

  WriteCommon(file, picture);
  SetAxis(file, picture, 0, "");
  MarkPoints(file, picture, false);
  fputs("$landscape << END\n", file);
  for (int i = 0; i < raster->count[0]; i++)
    fprintf(file, "%.15g %.6g\n", raster->first[0] + i * raster->step[0], raster->U[i]);
  fputs("END\nset border 3\nset yrange [-0.03 * ceiling:ceiling]\n"
        "plot $landscape with lines linewidth 2 linecolor '#3b528b'\n",
        file);
}

PetscErrorCode LfResultPlot(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfField *U = LfResultFindField(result, "U");
  Picture picture = {.result = result};

  LfRequire(U && !U->vector, result->comm, "a result of '%s' has no landscape to draw",
            LfValueText(result->document, "command"));
  PetscCall(LfCheckOutputPath(result->comm, LF_OUTPUT_PLOT, path));
  PetscCall(LfRasterCreate(result, &arena, &picture.raster));
  const LfWriter writer = result->grid.dim == 1 ? WriteLine : style == LF_PLOT_SURFACE ? WriteSurface : WriteMap;
  return LfGnuplotDraw(result->comm, path, writer, &picture, drawn);
}
