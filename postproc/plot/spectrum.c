/* The picture of a spectrum: the eigenvalues, then the observables' curves, and then as many modes as there is room
   for. Of three variables a mode is shown in the slice where it is largest. */
#include "mesh/interpolate.h"
#include "postproc/plot/canvas.h"

enum { COLUMNS = 3, PANELS = 2 * COLUMNS, PIXELS = 160 };

/* Rates or frequencies that differ by more than this factor get a logarithmic axis. */
static const double WIDE_RANGE = 50;

typedef struct {
  const char *key, *against, *label;
  bool logarithmic;
} Curve;

static const Curve CURVES[] = {{"power", "frequencies", "power", true},
                               {"autocorrelation", "times", "autocorrelation", false},
                               {"gain", "frequencies", "gain", false},
                               {"lag", "frequencies", "lag (rad)", false}};

typedef struct {
  LfMessage title;
  LfRaster raster;
  bool has_sign;
} Map;

typedef struct {
  LfResult result;
  int curves, maps;
  Map map[PANELS];
} Picture;

static void BeginPanel(FILE *file, int panel, double right_margin)
{
  const double left = (double)(panel % COLUMNS) / COLUMNS, bottom = panel < COLUMNS ? 0.56 : 0.09;

  fputs("reset\nset tics font ',8' nomirror out scale 0.5\nset xtics offset 0,0.4\nset ytics offset 0.5\nset border 3\n"
        "set key font ',8' samplen 1.5\nset title font ',9' offset 0,-0.8\nset xlabel font ',9' offset 0,1\n"
        "set ylabel font ',9' offset 1.5\n",
        file);
  LfGnuplotPlace(file, left + 0.065, left + 1.0 / COLUMNS - right_margin, bottom, bottom + 0.33);
}

/* The name with the unit of time, or of its inverse. */
static void LabelAxis(FILE *file, LfResult result, const char *command, const char *name, const char *before)
{
  const char *unit = LfResultUnit(result, "t");

  LfGnuplotSetText(file, command, *unit ? LfFormat("%s (%s%s)", name, before, unit).text : name, "");
}

/* With few enough ticks for a narrow panel. */
static void SetLogarithmic(FILE *file, char axis, double lo, double hi)
{
  const double step = ceil(log10(hi / lo) / 6);

  fprintf(file, "set logscale %c\nset %crange [%.9g:%.9g]\nunset m%ctics\n", axis, axis, lo, hi, axis);
  if (hi > 10 * lo) fprintf(file, "set %ctics 1e%g\nset format %c '1e%%T'\n", axis, step, axis);
}

static void WriteEigenvalues(FILE *file, LfResult result)
{
  const LfValue *values = LfValueFind(result->document, "eigenvalues");
  double slowest = INFINITY, fastest = DBL_MIN, turning = 0;

  BeginPanel(file, 0, 0.02);
  fputs("$values << END\n", file);
  LfForEachChild (value, values) {
    const double rate = -LfValueNumber(value, "0"), imaginary = LfValueNumber(value, "1");
    if (!(rate > 0)) continue;
    fprintf(file, "%.9g %.9g\n", rate, imaginary);
    LfWiden(rate, &slowest, &fastest);
    turning = fmax(turning, fabs(imaginary));
  }
  fputs("NaN NaN\nEND\nset title 'eigenvalues'\nset xzeroaxis\n", file);
  LabelAxis(file, result, "xlabel", "minus the real part", "1/");
  LabelAxis(file, result, "ylabel", "imaginary part", "1/");
  const double margin = pow(fastest / slowest, 0.08), height = 1.2 * fmax(turning, fastest / 2);
  if (fastest > WIDE_RANGE * slowest)
    SetLogarithmic(file, 'x', slowest / margin, fastest * margin);
  else
    fprintf(file, "set xrange [0:%.9g]\nset xtics %g\n", 1.1 * fastest, LfRoundStep(fastest / 2.5));
  fprintf(file, "set yrange [%.9g:%.9g]\nplot $values with points pointtype 7 linecolor '%s' notitle\n", -height,
          height, LfLineColour(0));
}

/* Widens the ranges by the points that a logarithmic axis can show. */
static void WriteLine(FILE *file, const LfValue *observable, const Curve *curve, double (*range)[2])
{
  const LfValue *place = LfValueFind(observable, curve->against)->first;
  const LfValue *error = LfValueFind(observable, LfFormat("%s_error", curve->key).text)->first;

  fprintf(file, "$line%d << END\n", observable->index);
  for (const LfValue *item = LfValueFind(observable, curve->key)->first; item && place && error;
       item = item->next, place = place->next, error = error->next) {
    const bool lost = curve->logarithmic ? item->number <= 0 || item->number <= error->number
                                         : !strcmp(curve->key, "lag") && error->number > 1;
    fprintf(file, "%.12g %.9g\n", place->number, lost ? NAN : item->number);
    if (place->number > 0) LfWiden(place->number, &range[0][0], &range[0][1]);
    if (!lost) LfWiden(item->number, &range[1][0], &range[1][1]);
  }
  fputs("END\n", file);
}

static void WriteCurves(FILE *file, LfResult result, int panel, const Curve *curve)
{
  const LfValue *observables = LfValueFind(result->document, "observables");
  const bool over_time = !strcmp(curve->against, "times");
  const bool few = LfValueFind(observables->first, curve->against)->count < 30;
  double range[2][2] = {{INFINITY, 0}, {INFINITY, -INFINITY}};

  BeginPanel(file, panel, 0.02);
  LfForEachChild (observable, observables) WriteLine(file, observable, curve, range);
  LabelAxis(file, result, "xlabel", over_time ? "time" : "frequency", over_time ? "" : "1/");
  LfGnuplotSetText(file, "ylabel", curve->label, "");
  if (panel > 2)
    LfGnuplotSetText(file, "title", LfFormat("response to %s", LfValueText(result->document, "modulated")).text, "");
  if (!over_time && range[0][1] > WIDE_RANGE * range[0][0])
    SetLogarithmic(file, 'x', range[0][0], range[0][1]);
  else if (range[0][1] > 0)
    fprintf(file, "set xrange [0:%.9g]\nset xtics %g\n", (few ? 1.03 : 1) * range[0][1],
            LfRoundStep(range[0][1] / 2.5));
  else
    fputs("set xrange [-1:1]\n", file);
  if (curve->logarithmic && range[1][1] > WIDE_RANGE * fabs(range[1][0]))
    SetLogarithmic(file, 'y', range[1][0] / 2, range[1][1] * 2);
  else if (range[1][1] > 0 || range[1][0] < 0)
    fprintf(file, "set yrange [%.9g:%.9g]\n", 1.1 * fmin(range[1][0], 0), 1.1 * fmax(range[1][1], 0));
  else
    fputs("set yrange [0:1]\n", file);
  fputs("plot NaN notitle", file);
  LfForEachChild (observable, observables) {
    fprintf(file, ", $line%d with %s linewidth 1.5 linecolor '%s' title ", observable->index,
            few ? "linespoints pointtype 7 pointsize 0.6" : "lines", LfLineColour(observable->index));
    LfGnuplotQuote(file, panel == 1 ? LfValueText(observable, "name") : "");
  }
  fputc('\n', file);
}

static void WriteMap(FILE *file, LfResult result, int panel, const Map *map)
{
  const LfRaster *raster = &map->raster;

  BeginPanel(file, panel, result->grid.dim == 1 ? 0.02 : 0.06);
  LfGnuplotSetText(file, "title", map->title.text, "");
  for (int d = 0; d < PetscMin(result->grid.dim, 2); d++) {
    const double lo = LfRasterCoordinate(raster, d, 0), hi = LfRasterCoordinate(raster, d, 1);
    LfCanvasLabelAxis(file, result, d ? "ylabel" : "xlabel", LfResultVariable(result, d), "");
    fprintf(file, "set %crange [%.15g:%.15g]\nset %ctics %g\n", "xy"[d], lo, hi, "xy"[d], LfRoundStep((hi - lo) / 2.5));
  }
  if (result->grid.dim == 1) {
    fputs("$curve << END\n", file);
    for (int i = 0; i < raster->count[0]; i++)
      fprintf(file, "%.15g %.6g\n", raster->first[0] + i * raster->step[0], raster->U[i]);
    fprintf(file, "END\nset xzeroaxis\nplot $curve with lines linewidth 1.5 linecolor '%s' notitle\n", LfLineColour(0));
    return;
  }
  LfCanvasMatrix(file, raster, "pixels", PIXELS, false);
  fprintf(file, "set border 15 front\nset cbrange [%.6g:%.6g]\nset cbtics %g offset -0.8\n", raster->ground,
          raster->ceiling, LfRoundStep((raster->ceiling - raster->ground) / 2.5));
  fputs(map->has_sign ? "set palette defined (0 '#053061', 1 '#4393c3', 2 'white', 3 '#d6604d', 4 '#67001f')\n"
                      : "set palette defined (0 'white', 1 '#d6604d', 2 '#67001f')\n",
        file);
  fputs("plot $pixels matrix using (pixels_x($1)):(pixels_y($2)):3 with image notitle\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  LfGnuplotSetText(file, "multiplot title", LfValueText(picture->result->inputs, "title"), "font ',10'");
  WriteEigenvalues(file, picture->result);
  for (int c = 0; c < picture->curves; c++) WriteCurves(file, picture->result, 1 + c, &CURVES[c]);
  for (int m = 0; m < picture->maps; m++) WriteMap(file, picture->result, 1 + picture->curves + m, &picture->map[m]);
  fputs("unset multiplot\n", file);
}

/* The largest size of a field, and the last variable where it has that. */
static PetscErrorCode FindPeak(LfResult result, const double *values, double *peak, double *depth)
{
  *peak = DBL_MIN;
  *depth = -INFINITY;
  for (int i = 0; i < LfBlockSize(&result->owned); i++) *peak = fmax(*peak, fabs(values[i]));
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, peak));
  LfForEachInBlock (i, at, &result->owned)
    if (fabs(values[i]) == *peak) *depth = LfGridCentre(&result->grid, at).x[2];
  return LfReduce(result->comm, MPI_MAX, 1, depth);
}

static PetscErrorCode AddMap(Picture *picture, const char *name, const char *title, LfArena *arena)
{
  LfResult result = picture->result;
  const LfField *field = LfResultFindField(result, name);
  LfView view = {{0, 1, 2}, true, 0};
  double peak;

  if (!field || 1 + picture->curves + picture->maps == PANELS) return PETSC_SUCCESS;
  Map *map = &picture->map[picture->maps++];
  *map = (Map){LfFormat("%s", title), .has_sign = strcmp(name, "P") != 0};
  PetscCall(FindPeak(result, field->data, &peak, &view.depth));
  if (result->grid.dim == 3) LfAppend(&map->title, ", at %s = %.3g", LfResultVariable(result, 2), view.depth);
  PetscCall(LfRasterCreate(result, field->data, &view, map->has_sign ? -peak : 0, 1.001 * peak, arena, &map->raster));
  map->raster.ceiling = peak;
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotSpectrum(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfValue *observable = LfValueFind(result->document, "observables/0");
  const bool escapes = LfValueFind(result->document, "escape_rate");
  Picture picture = {.result = result};

  LfRequire(style == LF_PLOT_MAP, result->comm, "-plot_surface is for landscapes");
  while (picture.curves < LfLength(CURVES) && LfValueFind(observable, CURVES[picture.curves].key)) picture.curves++;
  PetscCall(AddMap(&picture, "P", escapes ? "quasi-stationary density" : "steady density", &arena));
  LfForEachChild (value, LfValueFind(result->document, "eigenvalues")) {
    const double imaginary = LfValueNumber(value, "1");
    const LfMessage title = LfFormat("mode %d%s", value->index + (imaginary >= 0),
                                     imaginary > 0   ? ", real part"
                                     : imaginary < 0 ? ", imaginary part"
                                                     : "");
    if (value->index || !escapes)
      PetscCall(AddMap(&picture, LfFormat("mode%d", value->index + 1).text, title.text, &arena));
  }
  return LfGnuplotDraw(result, path, LF_WIDE, WritePicture, &picture, drawn);
}
