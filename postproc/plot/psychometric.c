/* The picture of a sweep of trials: accuracy with its Weibull fit, and reaction times, against the stimulus. */
#include "postproc/plot/canvas.h"

enum { MAX_CURVES = 6 };

/* Returns the largest strength. */
static double WritePoints(FILE *file, const LfValue *curve, int index)
{
  static const char *const keys[] = {"accuracy",           "accuracy_error", "correct_time",
                                     "correct_time_error", "wrong_time",     "wrong_time_error"};
  double strongest = 0;

  fprintf(file, "$curve%d << END\n", index);
  LfForEachChild (point, LfValueFind(curve, "points")) {
    const double strength = fabs(LfValueNumber(point, "value"));
    fprintf(file, "%.9g", strength);
    for (int k = 0; k < LfLength(keys); k++) {
      const double number = LfValueNumber(point, keys[k]);
      fprintf(file, isfinite(number) ? " %.9g" : k % 2 ? " 0" : " NaN", number);
    }
    fputc('\n', file);
    strongest = fmax(strongest, strength);
  }
  fputs("END\n", file);
  return strongest;
}

static void WriteAccuracy(FILE *file, const LfValue *curve, int index)
{
  const double threshold = LfValueNumber(curve, "threshold"), slope = LfValueNumber(curve, "slope");
  LfMessage title = {0};

  LfForEachChild (other, LfValueFind(curve, "at")) LfAppendItem(&title, "%s = %g", other->key, other->number);
  if (isfinite(slope)) {
    LfAppendItem(&title, "threshold %.3g, slope %.3g", threshold, slope);
    fprintf(file, "1 - %.9f * exp(-(x / %.9e)**%.9e) with lines linecolor '%s' notitle, ",
            1 - LfValueNumber(curve, "chance"), threshold, slope, LfLineColour(index));
  }
  fprintf(file, "$curve%d using 1:2:3 with yerrorbars pointtype 7 pointsize 0.7 linecolor '%s' title ", index,
          LfLineColour(index));
  LfGnuplotQuote(file, title.text);
}

static void WriteTimes(FILE *file, int index)
{
  for (int wrong = 0; wrong < 2; wrong++)
    fprintf(file,
            "%s$curve%d using 1:%d smooth unique with lines dashtype %s linecolor '%s' notitle, '' using 1:%d:%d "
            "with yerrorbars pointtype %d pointsize 0.7 linecolor '%s' title '%s'",
            index || wrong ? ", " : "plot ", index, 4 + 2 * wrong, wrong ? "(4,4)" : "solid", LfLineColour(index),
            4 + 2 * wrong, 5 + 2 * wrong, 7 - wrong, LfLineColour(index),
            index   ? ""
            : wrong ? "wrong"
                    : "correct");
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *curves = LfValueFind(result->document, "psychometric");
  const char *unit = LfValueText(result->document, "runs/0/units/t");
  const int count = PetscMin(curves->count, MAX_CURVES);
  double strongest = 0;

  for (int c = 0; c < count; c++) strongest = fmax(strongest, WritePoints(file, LfValueItem(curves, c), c));
  const LfMessage strength = LfFormat("|%s|", LfValueText(curves->first, "parameter"));
  const LfMessage time = LfFormat(*unit ? "mean time (%s)" : "mean time%s", unit);
  LfPanelsBegin(file, result);
  fprintf(file, "set samples 400\nset xrange [%.9g:%.9g]\nset yrange [*<%g:1.02]\nset format x ''\n", -0.02 * strongest,
          1.03 * strongest, LfValueNumber(curves->first, "chance") - 0.02);
  LfPanelPlace(file, 0.12, 0.96, 0.54, 0.9, "accuracy");
  fputs("set key at graph 0.99,0.03 right bottom vertical\nplot ", file);
  for (int c = 0; c < count; c++) {
    WriteAccuracy(file, LfValueItem(curves, c), c);
    fputs(c + 1 < count ? ", " : "\n", file);
  }
  LfPanelPlace(file, 0.12, 0.96, 0.1, 0.46, time.text);
  LfGnuplotSetText(file, "xlabel", strength.text, "offset 0,0.9 font ',9'");
  fputs("unset label 8\nunset label 9\nset key horizontal\nset format x '%g'\nset yrange [*<0:0<*]\n", file);
  for (int c = 0; c < count; c++) WriteTimes(file, c);
  fputs("\nunset multiplot\n", file);
}

PetscErrorCode LfPlotPsychometric(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfRequire(style != LF_PLOT_SURFACE, result->comm, "-plot_surface is for landscapes, not for psychometric curves");
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, result, drawn);
}
