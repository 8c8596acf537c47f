/* The picture of trials: the first few over time, coloured by their targets, and a histogram of reaction times. */
#include "postproc/plot/canvas.h"

enum { MAX_PANELS = 6, MAX_OBSERVABLES = 3 };

typedef struct {
  LfResult result;
  const LfValue *paths, *targets, *bars;
  int courses, panels;
  const char *name[MAX_PANELS];
  double begin, end;
} Picture;

/* Up to three panels make one column, and more make two. */
static void Place(FILE *file, const Picture *picture, int panel, const char *label)
{
  const int columns = picture->panels > 3 ? 2 : 1, rows = (picture->panels + columns - 1) / columns;
  const int column = panel / rows, row = panel % rows;
  const double width = 0.98 / columns, height = 0.85 / rows, top = 0.895 - row * height;
  const bool lowest = row == rows - 1 || panel == picture->panels - 1;

  LfPanelPlace(file, 0.115 + column * width, (column + 1) * width - 0.005, top - height + 0.05, top, label);
  LfGnuplotSetText(file, "xlabel", lowest ? LfLabelWithUnit(picture->result, "t").text : "", "offset 0,1.1 font ',9'");
  fprintf(file, "set format x '%s'\n", lowest ? "%g" : "");
  if (panel == 1) fputs("unset label 8\nunset label 9\n", file);
}

/* Few ticks, at round values, suit a low panel. */
static void SetHeight(FILE *file, double lo, double hi)
{
  if (!(hi - lo > 1e-9 * fabs(hi) + 1e-200)) {
    lo = lo <= hi ? lo - fabs(lo) / 10 - 1e-3 : 0;
    hi = fmax(hi + fabs(hi) / 10, lo) + 2e-3;
  }

  fprintf(file, "set yrange [%.15g:%.15g]\nset ytics %g\n", lo == 0 ? 0 : lo - (hi - lo) / 30, hi + (hi - lo) / 30,
          LfRoundStep((hi - lo) / 2.2));
}

static void WriteCourse(FILE *file, const Picture *picture, int panel)
{
  double lo = INFINITY, hi = -INFINITY;

  LfForEachChild (path, picture->paths) {
    const LfValue *time = LfValueFind(path, "columns/t/0");
    fprintf(file, "$path%d << END\n", path->index);
    for (const LfValue *value = LfValueItem(LfValueFind(LfValueFind(path, "columns"), picture->name[panel]), 0);
         value && time; value = value->next, time = time->next) {
      fprintf(file, isfinite(value->number) ? "%.9g %.9g\n" : "%.9g NaN\n", time->number, value->number);
      if (isfinite(value->number)) LfWiden(value->number, &lo, &hi);
    }
    fputs("END\n", file);
  }
  Place(file, picture, panel, LfLabelWithUnit(picture->result, picture->name[panel]).text);
  SetHeight(file, lo, hi);
  fputs("plot NaN notitle", file);
  LfForEachChild (path, picture->paths) {
    const double target = LfValueNumber(path, "target");
    const char *colour = !picture->targets->count ? LfLineColour(path->index)
                         : target >= 0            ? LfLineColour((int)target)
                                                  : "gray50";
    fprintf(file, ", $path%d with lines linewidth %g linecolor '%s' notitle", path->index,
            picture->paths->count > 1 ? 0.7 : 1.5, colour);
  }
  fputc('\n', file);
}

static void WriteHistogram(FILE *file, const Picture *picture)
{
  const double width = LfValueNumber(picture->result->inputs, "bar_width");
  double highest = 0;

  LfForEachChild (heights, picture->bars) {
    fprintf(file, "$bars%d << END\n", heights->index);
    LfForEachChild (height, heights) {
      fprintf(file, "%.9g %.6g\n", picture->begin + (height->index + 0.5) * width, height->number);
      highest = fmax(highest, height->number);
    }
    fputs("END\n", file);
  }
  Place(file, picture, picture->courses, "reaction-time density");
  SetHeight(file, 0, highest);
  fputs("set style fill transparent solid 0.5 noborder\n", file);
  LfForEachChild (heights, picture->bars) {
    const int t = heights->index;
    fprintf(file, "%s$bars%d with boxes linecolor '%s' title ", t ? ", " : "plot ", t, LfLineColour(t));
    LfGnuplotQuote(file, LfValueText(LfValueItem(picture->targets, t), "name"));
  }
  fputc('\n', file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  LfPanelsBegin(file, picture->result);
  fprintf(file, "set xrange [%.15g:%.15g]\n", picture->begin, picture->end);
  for (int panel = 0; panel < picture->courses; panel++) WriteCourse(file, picture, panel);
  if (picture->panels > picture->courses) WriteHistogram(file, picture);
  fputs("unset multiplot\n", file);
}

/* The first variables, and the last observables: those that the user has added. */
static void ChoosePanels(Picture *picture)
{
  const LfValue *document = picture->result->document, *observables = LfValueFind(document, "observables");
  const int histogram = picture->bars && picture->bars->count && LfValueNumber(document, "trials") > 1;
  const int count = observables ? observables->count : 0, shown = PetscMin(count, MAX_OBSERVABLES - histogram);

  LfForEachChild (variable, LfValueFind(document, "variables"))
    if (variable->text && picture->courses + shown + histogram < MAX_PANELS)
      picture->name[picture->courses++] = variable->text;
  for (int i = count - shown; i < count; i++)
    picture->name[picture->courses++] = LfValueText(LfValueItem(observables, i), "name");
  picture->panels = picture->courses + histogram;
}

/* Up to the last of the paths and of the bars. */
static void ChooseTimes(Picture *picture)
{
  picture->end = picture->begin = LfValueNumber(picture->result->document, "times/0");
  if (picture->panels > picture->courses)
    picture->end += picture->bars->first->count * LfValueNumber(picture->result->inputs, "bar_width");
  LfForEachChild (path, picture->paths)
    LfForEachChild (time, LfValueFind(path, "columns/t")) picture->end = fmax(picture->end, time->number);
  if (!(picture->end > picture->begin)) picture->end = LfValueNumber(picture->result->document, "until");
}

PetscErrorCode LfPlotTrials(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  Picture picture = {.result = result,
                     .paths = LfValueFind(result->inputs, "paths"),
                     .targets = LfValueFind(result->document, "targets"),
                     .bars = LfValueFind(result->inputs, "bars")};

  LfRequire(style != LF_PLOT_SURFACE, result->comm, "-plot_surface is for landscapes, not for trials");
  ChoosePanels(&picture);
  LfRequire(picture.paths && picture.targets && picture.courses, result->comm, "the result has no trials to draw");
  ChooseTimes(&picture);
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, &picture, drawn);
}
