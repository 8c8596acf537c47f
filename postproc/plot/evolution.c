/* The picture of an evolution: a row of snapshots over the time courses. */
#include "postproc/plot/canvas.h"

enum { MAX_FRAMES = 4, PIXELS = 200 };

/* A map shows the density down to exp(-DEPTH) of its peak. Under the faintest mass its shape is only noise. */
static const double DEPTH = 10, FAINTEST = 1e-6;

/* Stops of viridis. */
static const char *const FRAME_COLOURS[MAX_FRAMES] = {"#5ec962", "#21918c", "#3b528b", "#440154"};

typedef struct {
  LfResult result;
  int frames;
  double time[MAX_FRAMES], peak[MAX_FRAMES];
  LfRaster raster[MAX_FRAMES]; /* of -ln(P / peak) */
} Picture;

/* A range with at least this many intervals between round ticks. */
static void SetTicks(FILE *file, char axis, double lo, double hi, double intervals)
{
  fprintf(file, "set %crange [%.15g:%.15g]\nset %ctics %g\n", axis, lo, hi, axis, LfRoundStep((hi - lo) / intervals));
}

/* The extent of all the frames' rasters along an axis. */
static void SetRange(FILE *file, const Picture *picture, int axis)
{
  double lo = INFINITY, hi = -INFINITY;

  for (int f = 0; f < picture->frames; f++) {
    if (f && picture->peak[f] == 0) continue;
    lo = fmin(lo, LfRasterCoordinate(&picture->raster[f], axis, 0));
    hi = fmax(hi, LfRasterCoordinate(&picture->raster[f], axis, 1));
  }
  SetTicks(file, axis ? 'y' : 'x', lo, hi, picture->result->grid.dim == 1 ? 4 : 1.8);
}

static void WriteMaps(FILE *file, const Picture *picture)
{
  const double width = 0.79 / MAX_FRAMES;

  const LfMessage quantity = LfFormat("-ln (%s / peak)", picture->result->grid.dim == 3 ? "marginal" : "P");
  LfGnuplotSetText(file, "cblabel", quantity.text, "");
  LfCanvasLabelAxis(file, picture->result, "xlabel", LfResultVariable(picture->result, 0), "offset 0,1.1");
  LfCanvasLabelAxis(file, picture->result, "ylabel", LfResultVariable(picture->result, 1), "offset 1.5");
  fprintf(file, "set cbrange [0:%g]\nset cbtics 5\nset tics front\n", DEPTH);
  fputs("set palette defined (0 '#440154', 2 '#3b528b', 4 '#21918c', 6 '#5ec962', 8 '#fde725', 9 'white')\n"
        "set colorbox user origin 0.895,0.69 size 0.015,0.215\n",
        file);
  for (int axis = 0; axis < 2; axis++) SetRange(file, picture, axis);
  for (int f = 0; f < picture->frames; f++) {
    LfCanvasMatrix(file, &picture->raster[f], "pixels", PIXELS, false);
    LfGnuplotPlace(file, 0.1 + f * width, 0.088 + (f + 1) * width, 0.69, 0.905);
    fprintf(file, "set title 't = %.4g' offset 0,-0.8\n", picture->time[f]);
    fputs("plot $pixels matrix using (pixels_x($1)):(pixels_y($2)):3 with image notitle\n"
          "unset ylabel\nset format y ''\nunset colorbox\n",
          file);
  }
}

static void WriteCurves(FILE *file, const Picture *picture)
{
  for (int f = 0; f < picture->frames; f++) {
    const LfRaster *raster = &picture->raster[f];
    fprintf(file, "$frame%d << END\n", f);
    for (int i = 0; i < raster->count[0]; i++)
      fprintf(file, "%.15g %.6g\n", raster->first[0] + i * raster->step[0], picture->peak[f] * exp(-raster->U[i]));
    fputs("END\n", file);
  }
  LfGnuplotPlace(file, 0.1, 0.96, 0.69, 0.91);
  SetRange(file, picture, 0);
  LfCanvasLabelAxis(file, picture->result, "xlabel", LfResultVariable(picture->result, 0), "offset 0,1.1");
  fputs("set border 3\nset ylabel 'P' offset 1.5\nset yrange [0:*]\nplot ", file);
  for (int f = 0; f < picture->frames; f++)
    fprintf(file, "%s$frame%d with lines linewidth 1.5 linecolor '%s' title 't = %.4g'", f ? ", " : "", f,
            FRAME_COLOURS[f], picture->time[f]);
  fputc('\n', file);
}

/* A time course: the number at `path` in each item of a list. */
typedef struct {
  const char *name;
  const LfValue *list;
  LfMessage path;
} Line;

typedef struct {
  const char *title;
  bool root, logarithmic;
  int lines;
  Line *line;
} Panel;

/* Returns whether any value can be drawn. */
static bool WriteLine(FILE *file, const LfValue *times, const Panel *panel, int index)
{
  const Line *line = &panel->line[index];
  const LfValue *time = times->first;
  bool any = false;

  fprintf(file, "$line%d << END\n", index);
  for (const LfValue *item = line->list ? line->list->first : NULL; item && time;
       item = item->next, time = time->next) {
    const double number = LfValueNumber(item, line->path.text), value = panel->root ? sqrt(number) : number;
    const bool drawable = isfinite(value) && (value > 0 || !panel->logarithmic);
    fprintf(file, drawable ? "%.15g %.8g\n" : "%.15g NaN\n", time->number, value);
    any |= drawable;
  }
  fputs("END\n", file);
  return any;
}

static void WritePanel(FILE *file, LfResult result, const Panel *panel, int place)
{
  const double left = place % 2 ? 0.6 : 0.1, bottom = place < 2 ? 0.385 : 0.08;
  bool any = false;

  for (int i = 0; i < panel->lines; i++) any |= WriteLine(file, LfValueFind(result->document, "times"), panel, i);
  if (!any) return;
  LfGnuplotPlace(file, left, left + 0.36, bottom, bottom + 0.2);
  /* gnuplot would leave room for the ticks' labels as if they had the default font. */
  fprintf(file, "set label 1 '%s' at screen %g,%g center rotate font ',9'\n", panel->title, left - 0.085, bottom + 0.1);
  LfCanvasLabelAxis(file, result, "xlabel", "t", "offset 0,1.1 font ',9'");
  fputs(panel->logarithmic ? "set yrange [*:*]\nset logscale y\n" : "unset logscale y\nset yrange [*<0:0<*]\n", file);
  fputs("plot ", file);
  for (int i = 0; i < panel->lines; i++) {
    /* Dashes let a line show through its mirror image. */
    fprintf(file, "%s$line%d with lines linewidth 1.5 dashtype %s linecolor '%s' title ", i ? ", " : "", i,
            i % 2 ? "(5,4)" : "solid", LfLineColour(i));
    LfGnuplotQuote(file, panel->line[i].name);
  }
  fputc('\n', file);
}

static void WriteMoments(FILE *file, LfResult result)
{
  Line means[LF_MAX_DIM] = {0}, variances[LF_MAX_DIM] = {0};
  const int dim = result->grid.dim;

  for (int d = 0; d < dim; d++) {
    means[d].name = variances[d].name = LfResultVariable(result, d);
    means[d].list = LfValueFind(result->document, "mean");
    variances[d].list = LfValueFind(result->document, "covariance");
    LfAppend(&means[d].path, "%d", d);
    LfAppend(&variances[d].path, "%d/%d", d, d);
  }
  WritePanel(file, result, &(Panel){"mean", false, false, dim, means}, 0);
  WritePanel(file, result, &(Panel){"standard deviation", true, false, dim, variances}, 1);
}

/* The lists under one key of each record, for as many records as there are colours. */
static void WriteRecords(FILE *file, LfResult result, const char *records, const char *key, const char *title,
                         int place)
{
  Line lines[LF_LINE_COLOURS] = {0};
  LfMessage names[LF_LINE_COLOURS] = {0};
  int count = 0;

  LfForEachChild (record, LfValueFind(result->document, records)) {
    if (count == LfLength(lines)) break;
    LfAppend(&names[count], "%s", LfValueText(record, "name"));
    LfForEachChild (x, LfValueFind(record, "x")) LfAppendItem(&names[count], "%g", x->number);
    lines[count] = (Line){.name = names[count].text, .list = LfValueFind(record, key)};
    count++;
  }
  WritePanel(file, result, &(Panel){title, false, false, count, lines}, place);
}

static void WriteCourses(FILE *file, LfResult result)
{
  const LfValue *times = LfValueFind(result->document, "times");
  Line entropy = {.name = "", .list = LfValueFind(result->document, "entropy_production")};
  double least = INFINITY, most = 0;

  SetTicks(file, 'x', times->first->number, times->last->number, 2.2);
  fputs("unset title\nunset ylabel\nset border 3\nset format y '% h'\n"
        "set ytics autofreq\n",
        file);
  WriteMoments(file, result);
  if (LfValueFind(result->document, "targets/0")) {
    WriteRecords(file, result, "targets", "density", "passage-time density", 2);
    WriteRecords(file, result, "targets", "probability", "probability so far", 3);
    return;
  }
  LfForEachChild (rate, entropy.list) LfWiden(rate->number, &least, &most);
  const bool wide = most > 30 * least && least > 0;
  WritePanel(file, result, &(Panel){"entropy production", false, wide, 1, &entropy}, 2);
  WriteRecords(file, result, "probes", "U", "U at the probes", 3);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  fputs("set tics out nomirror scale 0.5 font ',8'\nset xtics offset 0,0.4\nset ytics offset 0.5\n"
        "set xlabel font ',9'\nset ylabel font ',9'\nset cblabel font ',9'\nset title font ',9'\n"
        "set key at graph 1,1 bottom right horizontal samplen 2 font ',8'\n",
        file);
  LfGnuplotSetText(file, "multiplot title", LfValueText(picture->result->inputs, "title"), "");
  (picture->result->grid.dim == 1 ? WriteCurves : WriteMaps)(file, picture);
  WriteCourses(file, picture->result);
  fputs("unset multiplot\n", file);
}

static PetscErrorCode AddFrame(Picture *picture, const char *name, double time, LfArena *arena)
{
  LfResult result = picture->result;
  const LfField *P = LfResultFindField(result, name);
  const int cells = LfBlockSize(&result->owned), f = picture->frames++;
  double *U = LfArenaTake(arena, (size_t)cells, sizeof(double)), *peak = &picture->peak[f], mass = 0;

  LfRequire(P && !P->vector, result->comm, "the result has no field %s to draw", name);
  PetscCall(LfArenaCheckAll(result->comm, arena));
  for (int i = 0; i < cells; i++) {
    *peak = fmax(*peak, P->data[i]);
    mass += P->data[i];
  }
  for (int d = 0; d < result->grid.dim; d++) mass *= LfGridWidth(&result->grid, d);
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, peak));
  PetscCall(LfReduce(result->comm, MPI_SUM, 1, &mass));
  if (mass < FAINTEST) *peak = 0;
  for (int i = 0; i < cells; i++) U[i] = *peak > 0 ? fmin(-log(P->data[i] / *peak), 3 * DEPTH) : 3 * DEPTH;
  picture->time[f] = time;
  LfRaster *raster = &picture->raster[f];
  PetscCall(LfRasterCreate(result, U, NULL, 0, DEPTH, arena, raster));
  /* A marginal starts from 0 even if nothing is left. */
  for (int i = 0; i < raster->count[0] * raster->count[1] && *peak == 0; i++) raster->U[i] = 3 * DEPTH;
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotEvolution(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfValue *times = LfValueFind(result->document, "times");
  Picture picture = {.result = result};

  LfRequire(style != LF_PLOT_SURFACE, result->comm, "-plot_surface is for steady landscapes, not for an evolution");
  LfRequire(times && times->count > 1, result->comm, "the result has no times to draw");
  LfForEachChild (time, LfValueFind(result->inputs, "frame_times"))
    if (picture.frames < MAX_FRAMES - 1)
      PetscCall(AddFrame(&picture, LfFormat("frame%d", picture.frames).text, time->number, &arena));
  PetscCall(AddFrame(&picture, "P", times->last->number, &arena));
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, &picture, drawn);
}
