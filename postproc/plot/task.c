/* The picture of the task: what the eye sees, the gaze in a few trials, one trial's rates, and all the decisions. */
#include "postproc/plot/canvas.h"

static const double ARROW_SCALE = 8; /* pixels for each pixel per frame */

static void WriteView(FILE *file, const LfValue *picture)
{
  LfGnuplotWriteRows(file, "frame", "", 5, LfValueFind(picture, "frame"));
  LfGnuplotWriteRows(file, "flows", LfValueFind(picture, "flows/0") ? "" : "0 0 0 0\n", 5,
                     LfValueFind(picture, "flows"));
  LfPanelPlace(file, 0.1, 0.47, 0.555, 0.885, "y (pixels)");
  fprintf(file,
          "set xlabel 'x (pixels)' offset 0,1.1 font ',9'\nset palette gray\nunset colorbox\nset cbrange [0:1]\n"
          "set autoscale fix\nset xtics 50\nset ytics 50\n"
          "plot $frame matrix with image notitle, $flows using 1:2:(%g * $3):(%g * $4) with vectors "
          "head filled size 2,25 fixed linewidth 0.6 linecolor '#e69f00' title 'optical flow, first frame'\n"
          "unset label 8\nunset label 9\nset xtics autofreq\nset ytics autofreq\n",
          ARROW_SCALE, ARROW_SCALE);
}

/* Writes the data block $NAMEINDEX, with times counted from the onset. */
static void WriteCourse(FILE *file, LfResult result, const LfValue *course, const char *name, int index)
{
  const double frame = LfValueNumber(result->inputs, "picture/frame_time");
  double time = -LfValueNumber(result->document, "parameters/onset");

  fprintf(file, "$%s%d << END\n", name, index);
  LfForEachChild (value, LfValueFind(course, name)) fprintf(file, "%.6g %.6g\n", time += frame, value->number);
  fputs("END\n", file);
}

static void WriteGaze(FILE *file, LfResult result, const LfValue *courses)
{
  const double threshold = LfValueNumber(result->document, "parameters/gaze_threshold");

  LfForEachChild (course, courses) WriteCourse(file, result, course, "gaze", course->index);
  LfPanelPlace(file, 0.6, 0.96, 0.555, 0.885, "gaze (rad)");
  fprintf(file, "set xlabel 'time from onset (s)' offset 0,1.1 font ',9'\nset yrange [*<%g:%g<*]\nplot ",
          -1.5 * threshold, 1.5 * threshold);
  LfForEachChild (course, courses) {
    const double choice = LfValueNumber(course, "choice");
    fprintf(file, "$gaze%d with lines linewidth 0.5 linecolor '%s' notitle, ", course->index,
            choice >= 0 ? LfLineColour(choice > 0) : "gray");
  }
  fprintf(file,
          "%g dashtype 2 linewidth 0.6 linecolor 'black' title 'threshold', %g dashtype 2 linewidth 0.6 linecolor "
          "'black' notitle\n",
          threshold, -threshold);
}

static void WriteRates(FILE *file, LfResult result, const LfValue *course)
{
  WriteCourse(file, result, course, "a", 0);
  WriteCourse(file, result, course, "b", 0);
  LfPanelPlace(file, 0.1, 0.47, 0.09, 0.41, "rate, first trial (Hz)");
  fprintf(file,
          "set yrange [0:1<*]\nplot $a0 with lines linewidth 0.7 linecolor '%s' title 'a', $b0 with lines linewidth "
          "0.7 linecolor '%s' title 'b'\n",
          LfLineColour(0), LfLineColour(1));
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *picture = LfValueFind(result->inputs, "picture"), *courses = LfValueFind(picture, "courses");

  LfPanelsBegin(file, result);
  WriteView(file, picture);
  WriteGaze(file, result, courses);
  WriteRates(file, result, courses->first);
  LfPanelDecisions(file, result, 0.6, 0.96, 0.09, 0.41, "reaction time (s)");
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotTask(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfRequire(style == LF_PLOT_MAP, result->comm, "a result of 'task' has no surface to draw");
  LfRequire(LfValueFind(result->inputs, "picture/courses/0"), result->comm,
            "this result of 'task' has nothing to draw");
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, result, drawn);
}
