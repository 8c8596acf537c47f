/* The picture of a network: the first trial's raster, rates and NMDA gates, over the decisions of all trials. */
#include "postproc/plot/canvas.h"

static const double LEFT = 0.1, RIGHT = 0.96;

static void WriteRaster(FILE *file, const LfValue *picture, double end)
{
  const LfValue *times = LfValueFind(picture, "raster/t"), *rows = LfValueFind(picture, "raster/row");
  const double cells = LfValueNumber(picture, "raster/cells");
  const LfValue *row = rows ? rows->first : NULL;
  int populations = 0;

  fputs("$spikes << END\n0 -9\n", file); /* a point outside, for a network that is silent */
  for (const LfValue *time = times ? times->first : NULL; time && row; time = time->next, row = row->next)
    fprintf(file, "%.7g %g\n", time->number, row->number);
  fputs("END\nset ytics scale 0 (", file);
  LfForEachChild (population, LfValueFind(picture, "rates")) {
    LfGnuplotQuote(file, population->key);
    fprintf(file, " %g%s", (populations++ + 0.5) * cells, population->next ? ", " : "");
  }
  fprintf(file, ")\nset xrange [0:%.9g]\nset yrange [%g:-1]\nplot ", end, populations * cells + 1);
  for (int p = 0; p < populations; p++)
    fprintf(file,
            "$spikes using 1:(floor($2 / %g) == %d ? $2 : NaN) with points pointtype 7 pointsize 0.1 linecolor '%s' "
            "notitle%s",
            cells, p, LfLineColour(p), p + 1 < populations ? ", " : "\n");
  fputs("set ytics autofreq scale 0.5\nunset label 8\nunset label 9\n", file);
}

static void WriteCourses(FILE *file, const LfValue *picture, const char *key, double end)
{
  const LfValue *courses = LfValueFind(picture, key);
  double highest = 0;

  LfForEachChild (course, courses) {
    const LfValue *value = course->first;
    fprintf(file, "$course%d << END\n", course->index);
    for (const LfValue *time = LfValueFind(picture, "t")->first; time && value;
         time = time->next, value = value->next) {
      fprintf(file, "%.9g %.6g\n", time->number, value->number);
      highest = fmax(highest, value->number);
    }
    fputs("END\n", file);
  }
  const double top = highest > 0 ? 1.05 * highest : 1;
  fprintf(file, "set ytics %g\n", LfRoundStep(top / 2));
  fprintf(file, "set xrange [0:%.9g]\nset yrange [0:%g]\nplot ", end, top);
  LfForEachChild (course, courses) {
    fprintf(file, "$course%d with lines linewidth 0.7 linecolor '%s' title ", course->index,
            LfLineColour(course->index));
    LfGnuplotQuote(file, course->key);
    fputs(course->next ? ", " : "\n", file);
  }
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *picture = LfValueFind(result->inputs, "picture");
  const bool several = LfValueNumber(picture, "trials") > 1,
             decisions = several && LfValueFind(picture, "decision_times/0");
  const bool whole = LfValueNumber(picture, "raster/whole") != 0;
  const double end = LfValueLast(picture, "t"), gates_right = decisions ? 0.47 : RIGHT;
  const char *unit = LfValueText(picture, "gate_unit");

  LfPanelsBegin(file, result);
  LfPanelPlace(file, LEFT, RIGHT, 0.64, 0.915,
               whole ? (several ? "cells, first trial" : "cells") : "cells, at the start");
  WriteRaster(file, picture, whole ? end : LfValueLast(picture, "raster/t"));
  LfPanelPlace(file, LEFT, RIGHT, 0.34, 0.555, "rate (Hz)");
  if (decisions) fputs("set xlabel 't (s)' offset 0,1.3 font ',9'\n", file);
  WriteCourses(file, picture, "rates", end);
  const LfMessage gates = LfFormat(*unit ? "mean NMDA (%s)" : "mean NMDA gate%s", unit);
  LfPanelPlace(file, LEFT, gates_right, 0.08, 0.245, gates.text);
  fputs("set xlabel 't (s)' offset 0,1.1 font ',9'\n", file);
  if (decisions) fputs("unset key\n", file);
  WriteCourses(file, picture, "gates", end);
  if (decisions) LfPanelDecisions(file, result, 0.59, RIGHT, 0.08, 0.245, "decision time (s)");
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotSpike(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfRequire(style == LF_PLOT_MAP, result->comm, "a result of 'spike' has no surface to draw");
  LfRequire(LfValueFind(result->inputs, "picture/t/0"), result->comm,
            "there is nothing to draw: the trial is shorter than the window of its rates");
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, result, drawn);
}
