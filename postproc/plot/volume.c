#include "postproc/plot/canvas.h"

enum { MARGINALS = 3, SLICES = 5, SLICE_POINTS = 110, MAX_LABELS = 8 };

static const struct {
  LfView view;
  double left, bottom;
} PANELS[MARGINALS] = {
    {{.axis = {0, 1, 2}}, 0.52, 0.1}, {{.axis = {0, 2, 1}}, 0.52, 0.56}, {{.axis = {1, 2, 0}}, 0.77, 0.56}};
static const double PANEL_WIDTH = 0.19, PANEL_HEIGHT = 0.34;

typedef struct {
  LfResult result;
  const LfVolumeOverlay *overlay;
  LfCanvas marginal[MARGINALS];
  LfRaster slice[SLICES];
  double depth[SLICES];
} Picture;

static double Coordinate(const LfValue *point, int axis)
{
  return LfValueNumber(LfValueItem(point, axis), "");
}

/* Adds layers to an open plot command. White edges keep the lines apart from every colour of the landscape. */
static void PlotCurves(FILE *file, const LfVolumeOverlay *overlay, const char *columns, bool titled)
{
  for (int c = 0; c < overlay->curves; c++)
    fprintf(file, ", \\\n  $curve%d using %s with lines linewidth 3.5 linecolor 'white'", c, columns);
  for (int c = 0; c < overlay->curves; c++) {
    fprintf(file, ", \\\n  $curve%d using %s with lines linewidth 2 %s title ", c, columns,
            overlay->curve[c].style.text);
    LfGnuplotQuote(file, titled ? overlay->curve[c].title.text : "");
  }
}

/* Only the stack has room for names. */
static void WriteMarks(FILE *file, const Picture *picture, const LfCanvas *canvas, bool stack)
{
  const LfValue *marks = picture->overlay->marks;

  LfForEachChild (record, marks) {
    const char *kind = LfValueText(record, "kind");
    const LfValue *x = LfValueFind(record, "x");
    const bool diamond = !strcmp(kind, "saddle") || !strcmp(kind, "unstable");
    const LfMark mark = {stack && !diamond && marks->count <= 2 * MAX_LABELS ? LfValueText(record, "name") : NULL,
                         Coordinate(x, canvas->raster.axis[0]), Coordinate(x, canvas->raster.axis[1]), Coordinate(x, 2),
                         diamond};
    LfCanvasMark(file, canvas, &mark, stack);
  }
}

static void WriteSlice(FILE *file, const Picture *picture, int s)
{
  const LfRaster *raster = &picture->slice[s];

  LfCanvasMatrix(file, raster, LfFormat("slice%d", s).text, SLICE_POINTS, true);
  fprintf(file, "$frame%d << END\n", s);
  for (int corner = 0; corner <= 4; corner++)
    fprintf(file, "%.12g %.12g %.12g\n", LfRasterCoordinate(raster, 0, (corner + 1) / 2 == 1),
            LfRasterCoordinate(raster, 1, corner / 2 == 1), picture->depth[s]);
  fputs("END\n", file);
}

static void WriteStack(FILE *file, const Picture *picture)
{
  const LfCanvas *canvas = picture->marginal;
  const double lo = picture->depth[0], step = picture->depth[1] - lo;

  LfCanvasBegin(file, canvas, true);
  LfCanvasLabelAxis(file, picture->result, "zlabel", LfResultVariable(picture->result, 2), "rotate offset -0.5");
  WriteMarks(file, picture, canvas, true);
  for (int s = 0; s < SLICES; s++) WriteSlice(file, picture, s);
  fprintf(file, "set zrange [%.12g:%.12g]\nset ztics %.12g, %.12g format '%%.3g'\n", lo - step / 4,
          picture->depth[SLICES - 1] + step / 4, lo, step);
  LfGnuplotHideSeams(file);
  fputs(
      "unset title\nunset colorbox\nset tics font ',8'\nset border 1+4+16\nset xyplane 0\nset view 76, 335, 1, 1\n"
      "set lmargin at screen 0.13\nset rmargin at screen 0.38\nset bmargin at screen 0.2\nset tmargin at screen 0.85\n"
      "set pm3d explicit\nsplot ",
      file);
  for (int s = 0; s < SLICES; s++)
    fprintf(file,
            "%s$slice%d matrix using (slice%d_x($1)):(slice%d_y($2)):(%.12g + 0 * $3):3 with pm3d, \\\n"
            "  $frame%d with lines linewidth 0.5 linecolor 'gray40'",
            s ? ", \\\n  " : "", s, s, s, picture->depth[s], s);
  PlotCurves(file, picture->overlay, "1:2:3", false);
  fputs("\nreset\n", file);
}

static void WriteMarginal(FILE *file, const Picture *picture, int m)
{
  const LfCanvas *canvas = &picture->marginal[m];

  LfCanvasBegin(file, canvas, false);
  WriteMarks(file, picture, canvas, false);
  LfGnuplotPlace(file, PANELS[m].left, PANELS[m].left + PANEL_WIDTH, PANELS[m].bottom, PANELS[m].bottom + PANEL_HEIGHT);
  fputs("unset title\nset tics font ',8'\nset xlabel offset 0,0.7\nset ylabel offset 1.5\n", file);
  fputs(m ? "unset colorbox\n"
          : "set colorbox horizontal user origin 0.77,0.4 size 0.19,0.03\n"
            "set cblabel 'U = -ln P, in the slices and the marginals' offset 0,0.5 font ',9'\n"
            "set key at screen 0.96,0.24 Left reverse noautotitle samplen 2.5 font ',9'\n",
        file);
  LfCanvasPlot(file, canvas);
  const LfMessage columns = LfFormat("%d:%d", canvas->raster.axis[0] + 1, canvas->raster.axis[1] + 1);
  PlotCurves(file, picture->overlay, columns.text, true);
  fputs("\nreset\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  for (int c = 0; c < picture->overlay->curves; c++)
    LfGnuplotWriteRows(file, LfFormat("curve%d", c).text, "", 12, picture->overlay->curve[c].points);
  LfGnuplotSetText(file, "multiplot title", LfValueText(picture->result->inputs, "title"), "");
  WriteStack(file, picture);
  for (int m = 0; m < MARGINALS; m++) WriteMarginal(file, picture, m);
  fputs("unset multiplot\n", file);
}

/* The outer slices go through the outer marks, if those are far enough apart to show the landscape. */
static void ChooseDepths(Picture *picture)
{
  const LfRaster *side = &picture->marginal[1].raster;
  double lo = INFINITY, hi = -INFINITY;

  LfForEachChild (mark, picture->overlay->marks) LfWiden(LfValueNumber(mark, "x/2"), &lo, &hi);
  if (!(hi - lo > (LfRasterCoordinate(side, 1, 1) - LfRasterCoordinate(side, 1, 0)) / 3)) {
    lo = fmin(lo, LfRasterCoordinate(side, 1, 0.2));
    hi = fmax(hi, LfRasterCoordinate(side, 1, 0.8));
  }
  for (int s = 0; s < SLICES; s++) picture->depth[s] = lo + (hi - lo) * s / (SLICES - 1);
}

PetscErrorCode LfPlotVolume(LfResult result, const double *U, double ceiling, const LfVolumeOverlay *overlay,
                            const char *path, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Picture picture = {.result = result, .overlay = overlay};

  for (int m = 0; m < MARGINALS; m++) {
    picture.marginal[m] = (LfCanvas){.result = result, .quantity = ""};
    PetscCall(LfRasterCreate(result, U, &PANELS[m].view, 0, ceiling, &arena, &picture.marginal[m].raster));
    picture.marginal[m].raster.ceiling = ceiling;
    picture.marginal[m].raster.blank = 3 * ceiling; /* one scale for all */
  }
  ChooseDepths(&picture);
  for (int s = 0; s < SLICES; s++)
    PetscCall(LfRasterCreateLike(result, U, &(LfView){{0, 1, 2}, true, picture.depth[s]}, &picture.marginal->raster,
                                 &arena, &picture.slice[s]));
  return LfGnuplotDraw(result, path, LF_WIDE, WritePicture, &picture, drawn);
}
