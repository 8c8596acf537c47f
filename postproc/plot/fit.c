/* The picture of a fit: each condition's histograms under the fitted densities; and below, the psychometric and the
   chronometric curves and the quantile-probability plot (Ratcliff & Smith 2004). Points are trials, lines the model. */
#include "postproc/plot/canvas.h"

enum { MOST_HISTOGRAMS = 12, IN_A_ROW = 6, FEWEST_FOR_A_MEAN = 5 };

typedef struct {
  FILE *file;
  const LfValue *comparison, *conditions;
  int targets;
  LfMessage time; /* the label of its axis */
} Picture;

static const LfValue *TargetOf(const LfValue *condition, int target)
{
  return LfValueItem(LfValueFind(condition, "targets"), target);
}

static void WriteNumber(FILE *file, double number)
{
  fprintf(file, isfinite(number) ? "%.7g " : "NaN ", number);
}

/* Of two targets the second hangs below the axis. */
static double SignOf(const Picture *picture, int target)
{
  return picture->targets == 2 && target == 1 ? -1 : 1;
}

static void WriteAlong(FILE *file, const char *name, int target, const LfValue *x, const LfValue *y, bool bins)
{
  const LfValue *place = x ? x->first : NULL;

  fprintf(file, "$%s%d << END\n", name, target);
  LfForEachChild (value, y) {
    if (!place || (bins && !place->next)) break;
    WriteNumber(file, bins ? (place->number + place->next->number) / 2 : place->number);
    WriteNumber(file, value->number);
    fputc('\n', file);
    place = place->next;
  }
  fputs("END\n", file);
}

static void WriteHistogram(const Picture *picture, const LfValue *condition)
{
  FILE *file = picture->file;

  for (int t = 0; t < picture->targets; t++) {
    const LfValue *target = TargetOf(condition, t);
    WriteAlong(file, "bars", t, LfValueFind(picture->comparison, "bin_edges"), LfValueFind(target, "histogram"), true);
    WriteAlong(file, "curve", t, LfValueFind(picture->comparison, "times"), LfValueFind(target, "fitted_density"),
               false);
  }
  LfGnuplotSetText(file, "title", LfValueText(condition, "name"), "font ',8' offset 0,-0.6");
  for (int t = 0; t < picture->targets; t++)
    fprintf(file,
            "%s$bars%d using 1:(%g*$2) with boxes fillstyle transparent solid 0.35 noborder linecolor '%s' notitle, "
            "$curve%d using 1:(%g*$2) with lines linecolor '%s' notitle",
            t ? ", " : "plot ", t, SignOf(picture, t), LfLineColour(t), t, SignOf(picture, t), LfLineColour(t));
  fputc('\n', file);
}

/* Of too many conditions, an evenly spaced choice. */
static void WriteHistograms(const Picture *picture)
{
  const int all = picture->conditions->count, count = PetscMin(all, MOST_HISTOGRAMS);
  const int rows = count > IN_A_ROW ? 2 : 1, columns = (count + rows - 1) / rows;
  const double width = 0.94 / columns, height = 0.39 / rows;
  FILE *file = picture->file;

  fprintf(file, "set xrange [0:%.9g]\nset xtics %.9g\nset tics font ',7'\n", LfValueLast(picture->comparison, "times"),
          LfRoundStep(LfValueLast(picture->comparison, "times") / 2.5));
  fputs("set yrange [*<0:0<*]\nunset ytics\nset border 1\nset xzeroaxis linetype -1 linewidth 0.3\n", file);
  LfGnuplotSetText(file, "label 2", "density", "at screen 0.03,0.73 center rotate font ',9'");
  LfGnuplotSetText(file, "label 3", picture->time.text, "at screen 0.52,0.5 center font ',9'");
  for (int k = 0; k < count; k++) {
    const int row = k / columns;
    const double left = 0.05 + k % columns * width, top = 0.89 - row * height;
    LfGnuplotPlace(file, left, left + width - 0.02, top - height + (rows > 1 ? 0.075 : 0.06), top);
    WriteHistogram(picture, LfValueItem(picture->conditions, count > 1 ? k * (all - 1) / (count - 1) : 0));
    fputs("unset label\n", file);
  }
  fputs("unset title\nunset xzeroaxis\nset border 3\nset xtics autofreq\nset ytics nomirror out scale 0.5 offset 0.5\n"
        "set tics font ',8'\n",
        file);
}

static bool HasStimulus(const Picture *picture)
{
  return *LfValueText(picture->comparison, "stimulus");
}

/* A row for each condition, and a gap between series. */
static void WriteSummaries(const Picture *picture, int t)
{
  static const char *const keys[] = {"share",     "share_error",     "fitted_share",
                                     "mean_time", "mean_time_error", "fitted_mean_time"};
  const char *series = NULL;
  FILE *file = picture->file;

  fprintf(file, "$summary%d << END\n", t);
  LfForEachChild (condition, picture->conditions) {
    const LfValue *target = TargetOf(condition, t);
    if (series && strcmp(series, LfValueText(condition, "series")) != 0) fputc('\n', file);
    series = LfValueText(condition, "series");
    WriteNumber(file, HasStimulus(picture) ? LfValueNumber(condition, "stimulus") : condition->index + 1);
    for (int k = 0; k < LfLength(keys); k++)
      WriteNumber(file, strstr(keys[k], "time") && LfValueNumber(target, "trials") < FEWEST_FOR_A_MEAN
                            ? NAN
                            : LfValueNumber(target, keys[k]));
    for (int fitted = 0; fitted < 2; fitted++)
      LfForEachChild (quantile, LfValueFind(target, fitted ? "fitted_quantiles" : "quantiles"))
        WriteNumber(file, LfValueNumber(target, "trials") < FEWEST_FOR_A_MEAN ? NAN : quantile->number);
    fputc('\n', file);
  }
  fputs("END\n", file);
}

static void PlacePanel(const Picture *picture, int index, const char *x, const char *y)
{
  const double left = 0.06 + 0.325 * index;

  LfGnuplotPlace(picture->file, left, left + 0.26, 0.1, 0.44);
  LfGnuplotSetText(picture->file, "xlabel", x, "offset 0,0.9 font ',9'");
  LfGnuplotSetText(picture->file, "label 1", y,
                   LfFormat("at screen %g,0.27 center rotate font ',9'", left - 0.04).text);
}

/* `first` is the column of what was observed; its error and what is fitted follow. */
static void WriteCurves(const Picture *picture, int first, bool titled)
{
  FILE *file = picture->file;

  for (int t = 0; t < picture->targets; t++) {
    fprintf(file, "%s$summary%d using 1:%d with linespoints pointtype %d linecolor '%s' notitle, ", t ? ", " : "plot ",
            t, first + 2, HasStimulus(picture) ? 0 : 2, LfLineColour(t));
    fprintf(file, "$summary%d using 1:%d:%d with yerrorbars pointtype 7 pointsize 0.5 linecolor '%s' title ", t, first,
            first + 1, LfLineColour(t));
    LfGnuplotQuote(file, titled ? LfValueText(TargetOf(picture->conditions->first, t), "name") : "");
  }
  fputc('\n', file);
}

static void WriteQuantiles(const Picture *picture)
{
  enum { FIRST_QUANTILE = 8 };
  const LfValue *levels = LfValueFind(picture->comparison, "quantile_levels");
  const int count = levels ? levels->count : 0;

  for (int t = 0; t < picture->targets; t++)
    fprintf(picture->file,
            "%sfor [q = 0:%d] $summary%d using 4:(column(%d + q)) with linespoints pointtype 2 pointsize 0.3 linewidth "
            "0.6 linecolor '%s' notitle, for [q = 0:%d] $summary%d using 2:(column(%d + q)) with points pointtype 7 "
            "pointsize 0.4 linecolor '%s' notitle",
            t ? ", " : "plot ", count - 1, t, FIRST_QUANTILE + count, LfLineColour(t), count - 1, t, FIRST_QUANTILE,
            LfLineColour(t));
  fputc('\n', picture->file);
}

static void WriteLowerPanels(const Picture *picture)
{
  const char *stimulus = HasStimulus(picture) ? LfValueText(picture->comparison, "stimulus") : "condition";
  const double end = LfValueLast(picture->comparison, "times");
  double lo = INFINITY, hi = -INFINITY;
  FILE *file = picture->file;

  for (int t = 0; t < picture->targets; t++) WriteSummaries(picture, t);
  LfForEachChild (condition, picture->conditions) LfWiden(LfValueNumber(condition, "stimulus"), &lo, &hi);
  if (HasStimulus(picture) && lo < hi)
    fprintf(file, "set xrange [%.9g:%.9g]\n", lo - (hi - lo) / 25, hi + (hi - lo) / 25);
  else
    fprintf(file, "set xrange [0.5:%d.5]\nset xtics %d\n", picture->conditions->count,
            1 + picture->conditions->count / MOST_HISTOGRAMS);
  fputs("set bars 0\nset pointintervalbox 0\nset key at screen 0.32,0.445 right bottom\nset yrange [-0.02:1.02]\n",
        file);
  PlacePanel(picture, 0, stimulus, "share of the trials");
  WriteCurves(picture, 2, true);
  fprintf(file, "set yrange [*<%.9g:%.9g<*]\n", end / 2, end / 4);
  PlacePanel(picture, 1, stimulus, LfFormat("mean %s", picture->time.text).text);
  WriteCurves(picture, 5, false);
  fputs("set xrange [-0.02:1.02]\nset xtics autofreq\n", file);
  PlacePanel(picture, 2, "share of the trials", LfFormat("quantiles of the %s", picture->time.text).text);
  WriteQuantiles(picture);
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const char *unit = LfResultUnit(result, "t");
  const Picture picture = {file, LfValueFind(result->document, "comparison"),
                           LfValueFind(result->document, "comparison/conditions"),
                           LfValueFind(result->document, "comparison/conditions/0/targets")->count,
                           LfFormat(*unit ? "time (%s)" : "time%s", unit)};

  LfPanelsBegin(file, result);
  WriteHistograms(&picture);
  WriteLowerPanels(&picture);
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotFit(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfRequire(style != LF_PLOT_SURFACE, result->comm, "-plot_surface is for landscapes, not for fits");
  LfRequire(LfValueFind(result->document, "comparison/conditions/0/targets/0"), result->comm,
            "the fit has no trials to draw");
  return LfGnuplotDraw(result, path, LF_WIDE, WritePicture, result, drawn);
}
