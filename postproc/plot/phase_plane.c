/* The picture of `fixed`: its points and cycles in the first two variables. With two variables it has the nullclines
   and the direction of the flow, and with one the drift's graph. */
#include "postproc/plot/phase_plane.h"

#include "mesh/frame.h"

enum { ARROWS = 20, MAX_LABELS = 16 };

static const struct {
  const char *kind, *style;
} POINTS[] = {{"stable", "pointtype 7"}, {"saddle", "pointtype 13 pointsize 1.3"}, {"unstable", "pointtype 6"}};

typedef struct {
  LfResult result;
  int dim;
  const double *drift; /* on the result's whole grid, or NULL */
  double lo[2], hi[2];
} Picture;

static double Height(const Picture *picture, const LfValue *x)
{
  return picture->dim > 1 ? LfValueNumber(x, "1") : 0;
}

static void Enclose(Picture *picture, const LfValue *x)
{
  LfWiden(LfValueNumber(x, "0"), &picture->lo[0], &picture->hi[0]);
  LfWiden(Height(picture, x), &picture->lo[1], &picture->hi[1]);
}

static void Frame(Picture *picture)
{
  const LfValue *document = picture->result->document;
  const LfGrid *grid = &picture->result->grid;

  LfForEachChild (point, LfValueFind(document, "points")) Enclose(picture, LfValueFind(point, "x"));
  LfForEachChild (cycle, LfValueFind(document, "cycles"))
    LfForEachChild (x, LfValueFind(cycle, "orbit/x")) Enclose(picture, x);
  for (int i = 0; picture->drift && picture->dim == 1 && i < grid->cells[0]; i++)
    LfWiden(picture->drift[i], &picture->lo[1], &picture->hi[1]);
  for (int d = 0; d < 2; d++) {
    double *lo = &picture->lo[d], *hi = &picture->hi[d];
    if (!(*lo <= *hi)) *lo = *hi = 0;
    const double margin = *hi - *lo > 1e-9 * fabs(*hi) ? (*hi - *lo) / 8 : fabs(*hi) / 10 + 0.1;
    const bool gridded = picture->drift && d < picture->dim;
    *lo = gridded ? fmin(*lo, grid->lo[d]) : *lo - margin;
    *hi = gridded ? fmax(*hi, grid->hi[d]) : *hi + margin;
  }
}

static void WriteDrift(FILE *file, const Picture *picture)
{
  const LfGrid *grid = &picture->result->grid;
  const LfBlock all = LfGridBlock(grid);

  fputs("$drift << END\n", file);
  LfForEachInBlock (i, at, &all) {
    const LfPoint x = LfGridCentre(grid, at);
    if (i && !at[0]) fputc('\n', file);
    for (int d = 0; d < grid->dim; d++) fprintf(file, "%.12g ", x.x[d]);
    for (int d = 0; d < grid->dim; d++)
      fprintf(file, "%.4g%c", picture->drift[i * grid->dim + d], " \n"[d == grid->dim - 1]);
  }
  fputs("END\n", file);
  for (int d = 0; d < 2 && grid->dim == 2; d++)
    fprintf(file,
            "set contour base\nset cntrparam levels discrete 0\nunset surface\nset format '%%.12g'\n"
            "set table $nullcline%d\nsplot $drift using 1:2:%d\nunset table\nset format\n",
            d, 3 + d);
}

/* They show the direction alone. */
static void WriteArrows(FILE *file, const Picture *picture)
{
  const LfGrid *grid = &picture->result->grid;
  const double side[] = {picture->hi[0] - picture->lo[0], picture->hi[1] - picture->lo[1]};

  fputs("$arrows << END\nNaN NaN 0 0\n", file);
  for (int k = 0; k < ARROWS * ARROWS; k++) {
    const int at[] = {(2 * (k % ARROWS) + 1) * grid->cells[0] / (2 * ARROWS),
                      (2 * (k / ARROWS) + 1) * grid->cells[1] / (2 * ARROWS), 0};
    const double *drift = picture->drift + 2 * ((ptrdiff_t)at[1] * grid->cells[0] + at[0]);
    const double factor = 0.6 / ARROWS / hypot(drift[0] / side[0], drift[1] / side[1]);
    const LfPoint x = LfGridCentre(grid, at);
    if (isfinite(factor))
      fprintf(file, "%.12g %.12g %.5g %.5g\n", x.x[0] - factor * drift[0] / 2, x.x[1] - factor * drift[1] / 2,
              factor * drift[0], factor * drift[1]);
  }
  fputs("END\n", file);
}

static bool IsPeriodic(const Picture *picture, int d)
{
  LfForEachChild (name, LfValueFind(picture->result->document, "periodic"))
    if (!strcmp(name->text, LfResultVariable(picture->result, d))) return true;
  return false;
}

/* The line is broken where a variable wraps round. */
static void WriteCycle(FILE *file, const Picture *picture, const LfValue *cycle)
{
  const LfValue *before = NULL;

  fprintf(file, "$cycle%d << END\n", cycle->index);
  LfForEachChild (x, LfValueFind(cycle, "orbit/x")) {
    for (int d = 0; before && d < PetscMin(picture->dim, 2); d++) {
      const double jump = LfValueNumber(x, d ? "1" : "0") - LfValueNumber(before, d ? "1" : "0");
      if (IsPeriodic(picture, d) && fabs(jump) > (picture->hi[d] - picture->lo[d]) / 3) fputc('\n', file);
    }
    fprintf(file, "%.12g %.12g\n", LfValueNumber(x, "0"), Height(picture, x));
    before = x;
  }
  fputs("END\n", file);
}

/* Returns whether there are any. */
static bool WritePoints(FILE *file, const Picture *picture, const char *kind)
{
  const LfValue *points = LfValueFind(picture->result->document, "points");
  bool any = false;

  fprintf(file, "$%s << END\n", kind);
  LfForEachChild (point, points) {
    if (strcmp(LfValueText(point, "kind"), kind) != 0) continue;
    fprintf(file, "%.12g %.12g\n", LfValueNumber(point, "x/0"), Height(picture, LfValueFind(point, "x")));
    any = true;
  }
  fputs("END\n", file);
  return any;
}

static void NamePoints(FILE *file, const Picture *picture)
{
  const LfValue *points = LfValueFind(picture->result->document, "points");

  LfForEachChild (point, points && points->count <= MAX_LABELS ? points : NULL) {
    const double x = LfValueNumber(point, "x/0"), y = Height(picture, LfValueFind(point, "x"));
    const bool at_right = x > 0.15 * picture->lo[0] + 0.85 * picture->hi[0];
    const bool at_top = y > 0.1 * picture->lo[1] + 0.9 * picture->hi[1];
    const LfMessage place = LfFormat("at %.12g,%.12g %s,%g font ',9' front boxed", x, y,
                                     at_right ? "right offset -0.7" : "left offset 0.7", at_top ? -0.7 : 0.7);
    if (isfinite(x + y)) LfGnuplotSetText(file, "label", LfValueText(point, "name"), place.text);
  }
}

static void PlotFlow(FILE *file, const Picture *picture)
{
  if (picture->dim == 1) {
    fprintf(file, ", \\\n  0 linecolor 'gray', $drift with lines linewidth 2 linecolor '%s'", LfLineColour(0));
    return;
  }
  fputs(", \\\n  $arrows with vectors head filled size graph 0.01,22 fixed linewidth 0.6 linecolor '#c0c0c0'", file);
  for (int d = 0; d < 2; d++) {
    fprintf(file, ", \\\n  $nullcline%d with lines linewidth 1.4 linecolor '%s' title ", d, d ? "#009e73" : "#e69f00");
    LfGnuplotQuote(file, LfFormat("%s' = 0", LfResultVariable(picture->result, d)).text);
  }
}

static void PlotCycle(FILE *file, const Picture *picture, const LfValue *cycle)
{
  static const char *const colours[] = {"#0072b2", "#d55e00", "#cc79a7", "#56b4e9"};
  const bool stable = LfValueNumber(cycle, "stable") == 1;
  const char *unit = LfResultUnit(picture->result, "t");

  fprintf(file, ", \\\n  $cycle%d with lines linewidth %s linecolor '%s' title ", cycle->index,
          stable ? "2.4" : "1.8 dashtype 2", colours[cycle->index % LfLength(colours)]);
  LfGnuplotQuote(file, LfFormat("%s, %speriod %.4g%s%s", LfValueText(cycle, "name"), stable ? "" : "unstable, ",
                                LfValueNumber(cycle, "period"), *unit ? " " : "", unit)
                           .text);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;
  LfResult result = picture->result;
  const LfValue *cycles = LfValueFind(result->document, "cycles");
  bool any[LfLength(POINTS)];

  if (picture->drift) WriteDrift(file, picture);
  if (picture->drift && picture->dim == 2) WriteArrows(file, picture);
  LfForEachChild (cycle, cycles) WriteCycle(file, picture, cycle);
  for (int k = 0; k < LfLength(POINTS); k++) any[k] = WritePoints(file, picture, POINTS[k].kind);
  LfGnuplotSetText(file, "title", LfValueText(result->inputs, "title"), "");
  LfCanvasLabelAxis(file, result, "xlabel", LfResultVariable(result, 0), "");
  LfCanvasLabelAxis(file, result, "ylabel",
                    picture->dim > 1 ? LfResultVariable(result, 1) : LfFormat("%s'", LfResultVariable(result, 0)).text,
                    "");
  for (int d = 0; d < 2; d++) fprintf(file, "set %crange [%.15g:%.15g]\n", "xy"[d], picture->lo[d], picture->hi[d]);
  fputs("set tics out nomirror scale 0.6\nset style textbox opaque noborder margins 0.5,0.5 fillcolor '#40ffffff'\n"
        "set key below center horizontal noautotitle Left reverse samplen 2.5 height 0.8 font ',9'\n",
        file);
  NamePoints(file, picture);
  fputs("plot NaN", file);
  LfForEachChild (cycle, cycles)
    if (picture->dim == 1 && LfValueFind(cycle, "orbit")) PlotCycle(file, picture, cycle);
  if (picture->drift) PlotFlow(file, picture);
  LfForEachChild (cycle, cycles)
    if (picture->dim > 1 && LfValueFind(cycle, "orbit")) PlotCycle(file, picture, cycle);
  for (int k = 0; k < LfLength(POINTS); k++)
    if (any[k])
      fprintf(file, ", \\\n  $%s with points %s linecolor 'black' title '%s'", POINTS[k].kind, POINTS[k].style,
              POINTS[k].kind);
  fputc('\n', file);
}

PetscErrorCode LfPlotPhasePlane(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfValue *variables = LfValueFind(result->document, "variables");
  const LfField *field = LfResultFindField(result, "drift");
  Picture picture = {result, variables ? variables->count : 0, NULL, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

  LfRequire(style == LF_PLOT_MAP, result->comm, "a phase plane is drawn as a map, not as a surface");
  LfRequire(picture.dim, result->comm, "the result has no variables to draw");
  if (field && field->vector && picture.dim <= 2 && result->grid.dim == picture.dim)
    PetscCall(LfGatherWhole(result->comm, &result->grid, &result->owned, picture.dim, field->data, &arena,
                            (double **)&picture.drift));
  Frame(&picture);
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, &picture, drawn);
}
