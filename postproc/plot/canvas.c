#include "postproc/plot/canvas.h"

enum { PIXELS = 300, CONTOUR_POINTS = 150 };

/* Nine stops of viridis (van der Walt and Smith, CC0), whose lightness rises evenly; then white, for all that is too
 * high to matter. */
const char LF_PALETTE[] = "set palette defined (0 '#440154', 1 '#472d7b', 2 '#3b528b', 3 '#2c728e', 4 '#21918c', "
                          "5 '#28ae80', 6 '#5ec962', 7 '#addc30', 8 '#fde725', 8.4 'white')\n";

void LfGnuplotSetText(FILE *file, const char *command, const char *text, const char *options)
{
  fprintf(file, "set %s ", command);
  LfGnuplotQuote(file, text);
  fprintf(file, " %s\n", options);
}

void LfGnuplotPlace(FILE *file, double left, double right, double bottom, double top)
{
  fprintf(file, "set lmargin at screen %g\nset rmargin at screen %g\n", left, right);
  fprintf(file, "set bmargin at screen %g\nset tmargin at screen %g\n", bottom, top);
}

void LfGnuplotWriteRows(FILE *file, const char *name, const char *first, int digits, const LfValue *rows)
{
  fprintf(file, "$%s << END\n%s", name, first);
  LfForEachChild (row, rows)
    LfForEachChild (number, row) fprintf(file, "%.*g%c", digits, number->number, number->next ? ' ' : '\n');
  fputs("END\n", file);
}

double LfRoundStep(double span)
{
  const double decade = pow(10, floor(log10(span)));
  return decade * (span >= 5 * decade ? 5 : span >= 2 * decade ? 2 : 1);
}

const char *LfLineColour(int index)
{
  static const char *const colours[LF_LINE_COLOURS] = {"#0072b2", "#d55e00", "#009e73",
                                                       "#cc79a7", "#e69f00", "#56b4e9"};
  return colours[(unsigned)index % LF_LINE_COLOURS];
}

LfMessage LfLabelWithUnit(LfResult result, const char *name)
{
  const char *unit = LfResultUnit(result, name);

  return LfFormat(*unit ? "%s (%s)" : "%s%s", name, unit);
}

void LfCanvasLabelAxis(FILE *file, LfResult result, const char *command, const char *name, const char *options)
{
  LfGnuplotSetText(file, command, LfLabelWithUnit(result, name).text, options);
}

static void SetAxis(FILE *file, const LfCanvas *canvas, int axis, const char *options)
{
  LfCanvasLabelAxis(file, canvas->result, axis ? "ylabel" : "xlabel",
                    LfResultVariable(canvas->result, canvas->raster.axis[axis]), options);
  fprintf(file, "set %s [%.15g:%.15g]\n", axis ? "yrange" : "xrange", LfRasterCoordinate(&canvas->raster, axis, 0),
          LfRasterCoordinate(&canvas->raster, axis, 1));
}

void LfCanvasBegin(FILE *file, const LfCanvas *canvas, bool surface)
{
  const int dim = canvas->result->grid.dim;

  LfGnuplotSetText(file, "title", LfValueText(canvas->result->inputs, "title"), "");
  LfGnuplotSetText(file, dim == 1 ? "ylabel" : "cblabel", canvas->quantity, dim == 1 ? "" : "offset 1");
  for (int d = 0; d < PetscMin(dim, 2); d++) SetAxis(file, canvas, d, surface ? "offset 0,-0.6" : "");
  fprintf(file, "ground = %.6e\nceiling = %.6e\n", canvas->raster.ground, canvas->raster.ceiling);
  fprintf(file, "unset key\nset tics out nomirror scale 0.6\n%sset cbrange [ground:ceiling]\n", LF_PALETTE);
  fputs("set style textbox opaque noborder margins 0.5,0.5 fillcolor '#20ffffff'\n", file);
}

void LfCanvasMark(FILE *file, const LfCanvas *canvas, const LfMark *mark, bool surface)
{
  const LfRaster *raster = &canvas->raster;
  const bool at_right = mark->x > LfRasterCoordinate(raster, 0, 0.9),
             at_left = mark->x < LfRasterCoordinate(raster, 0, 0.1);
  const bool at_top =
      mark->y > (canvas->result->grid.dim == 1 ? raster->ceiling - (raster->ceiling - raster->ground) / 10
                                               : LfRasterCoordinate(raster, 1, 0.9));

  if (!isfinite(mark->x + mark->y + mark->z)) return;
  LfMessage place = LfFormat("at %.15g,%.15g,%.6g front", mark->x, mark->y, surface ? mark->z : 0);
  for (int edge = 0; edge < 2; edge++)
    fprintf(file, "set label '' %s point pointtype %d pointsize %g linecolor '%s'\n", place.text,
            (mark->diamond ? 13 : 7) - edge, mark->diamond ? 1.2 : 1, edge ? "black" : "white");
  LfAppend(&place, " %s offset 0,%s boxed",
           at_right  ? "right"
           : at_left ? "left"
                     : "center",
           surface || at_top ? "-1.1" : "1.1");
  if (mark->name) LfGnuplotSetText(file, "label", mark->name, place.text);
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

void LfCanvasMatrix(FILE *file, const LfRaster *raster, const char *name, int side, bool surface)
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
    fprintf(file, "%s_%c(i) = %.15g + i * %.15g\n", name, "xy"[d], raster->first[d],
            (LfRasterCoordinate(raster, d, 1) - raster->first[d]) / (side - 1.0));
}

static void PlotMap(FILE *file, const LfRaster *raster)
{
  /* About ten contours, at round values. */
  const double step = LfRoundStep((raster->ceiling - raster->ground) / 8);

  LfCanvasMatrix(file, raster, "pixels", PIXELS, false);
  LfCanvasMatrix(file, raster, "coarse", CONTOUR_POINTS, false);
  fprintf(file, "set contour base\nset cntrparam levels incremental %g, %g, ceiling - %g\n",
          (floor(raster->ground / step) + 1) * step, step, (raster->ceiling - raster->ground) / 15);
  fputs("unset surface\nset table $contours\n"
        "splot $coarse matrix using (coarse_x($1)):(coarse_y($2)):3\n"
        "unset table\nset size square\nset tics front\n"
        "plot $pixels matrix using (pixels_x($1)):(pixels_y($2)):3 with image, \\\n"
        "  $contours with lines linewidth 0.5 linecolor '#a0000000'",
        file);
}

static void PlotCurve(FILE *file, const LfRaster *raster)
{
  fputs("$curve << END\n", file);
  for (int i = 0; i < raster->count[0]; i++)
    fprintf(file, "%.15g %.6g\n", raster->first[0] + i * raster->step[0],
            raster->U[i] < raster->blank ? raster->U[i] : NAN);
  fputs("END\nset border 3\nset yrange [ground - 0.03 * (ceiling - ground):ceiling]\n"
        "plot $curve with lines linewidth 2 linecolor '#3b528b'",
        file);
}

void LfCanvasPlot(FILE *file, const LfCanvas *canvas)
{
  (canvas->result->grid.dim == 1 ? PlotCurve : PlotMap)(file, &canvas->raster);
}
