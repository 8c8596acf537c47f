/* The pictures of a model with resets: the steady density under its rate, and the rate over time. */
#include "postproc/plot/firing.h"

#include "mesh/frame.h"

/* Of the peak: the density is drawn where it is higher. */
static const double VISIBLE = 1e-3;

static LfMessage RateLabel(LfResult result)
{
  const char *unit = LfResultUnit(result, "event_rate");
  return LfFormat(*unit ? "event rate (%s)" : "event rate%s", unit);
}

static LfMessage TitleWithRate(LfResult result)
{
  const double cv = LfValueNumber(result->document, "interval_cv");
  const char *unit = LfResultUnit(result, "t");
  LfMessage title = LfFormat("%s: rate %.4g%s%s", LfValueText(result->inputs, "title"),
                             LfValueNumber(result->document, "event_rate"), *unit ? " / " : "", unit);

  if (isfinite(cv)) LfAppend(&title, ", CV %.3g", cv);
  return title;
}

typedef struct {
  LfResult result;
  const double *P;
} Density;

static void WriteDensity(FILE *file, const void *content)
{
  const Density *density = content;
  LfResult result = density->result;
  const char *name = LfResultVariable(result, 0), *unit = LfResultUnit(result, name);
  const double width = LfGridWidth(&result->grid, 0);
  double peak = 0, lo = INFINITY, hi = -INFINITY;

  for (int i = 0; i < result->grid.cells[0]; i++) peak = fmax(peak, density->P[i]);
  fputs("$density << END\n", file);
  for (int i = 0; i < result->grid.cells[0]; i++) {
    const double x = result->grid.lo[0] + (i + 0.5) * width;
    if (density->P[i] > VISIBLE * peak) LfWiden(x, &lo, &hi);
    fprintf(file, "%.15g %.6g\n", x, density->P[i]);
  }
  fputs("END\nset border 3\nset tics nomirror out\nunset key\n", file);
  LfGnuplotSetText(file, "title", TitleWithRate(result).text, "font ',10'");
  LfCanvasLabelAxis(file, result, "xlabel", name, "");
  LfGnuplotSetText(file, "ylabel", LfFormat(*unit ? "density (1/%s)" : "density%s", unit).text, "");
  fprintf(file,
          "set xrange [%.15g:%.15g]\nset yrange [0:%.6g]\nplot $density with filledcurves y=0 fillcolor '%s' "
          "fillstyle transparent solid 0.25 noborder, $density with lines linewidth 2 linecolor '%s'\n",
          lo - width - (hi - lo) / 50, hi + width + (hi - lo) / 50, 1.05 * peak, LfLineColour(0), LfLineColour(0));
}

/* In more variables the landscape has the rate in its title. */
static PetscErrorCode PlotSteady(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfField *P = LfResultFindField(result, "P");
  double *whole;

  if (result->grid.dim > 1 || !P || P->vector) {
    const LfMessage title = LfFormat("%s", LfValueText(result->inputs, "title"));
    LfValueSetText(result->inputs, "title", TitleWithRate(result).text);
    const PetscErrorCode code = LfPlotLandscape(result, path, style, drawn);
    LfValueSetText(result->inputs, "title", title.text);
    return code;
  }
  PetscCall(LfGatherWhole(result->comm, &result->grid, &result->owned, 1, P->data, &arena, &whole));
  return LfGnuplotDraw(result, path, LF_USUAL, WriteDensity, &(Density){result, whole}, drawn);
}

/* The data block of the rate with its error; or, for an axis, of that variable's mean and standard deviation. */
static void WriteCourse(FILE *file, const LfValue *document, int axis)
{
  const LfValue *values = LfValueFind(document, axis < 0 ? "event_rate" : "mean");
  const LfValue *spreads = LfValueFind(document, axis < 0 ? "event_rate_error" : "covariance");
  const LfValue *value = values ? values->first : NULL, *spread = spreads ? spreads->first : NULL;

  fprintf(file, "$course%d << END\n", axis + 1);
  LfForEachChild (time, LfValueFind(document, "times")) {
    if (!value || !spread) break;
    const double y = axis < 0 ? value->number : LfValueNumber(value, LfFormat("%d", axis).text);
    const double width = axis < 0 ? spread->number : sqrt(LfValueNumber(spread, LfFormat("%d/%d", axis, axis).text));
    fprintf(file, "%.15g %.10g %.6g\n", time->number, isfinite(y) ? y : NAN, isfinite(width) ? width : 0);
    value = value->next;
    spread = spread->next;
  }
  fputs("END\n", file);
}

/* The rate has twice the height of each variable. */
static void WriteCourses(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const int dim = result->grid.dim;
  const double unit = 0.8 / (dim + 2), gap = 0.04;

  LfPanelsBegin(file, result);
  fprintf(file, "unset key\nunset label 8\nset xrange [%.15g:%.15g]\nset format x ''\n",
          LfValueNumber(result->document, "times/0"), LfValueLast(result->document, "times"));
  for (int axis = -1; axis < dim; axis++) {
    const double bottom = 0.13 + unit * (dim - 1 - axis), top = bottom + (axis < 0 ? 2 : 1) * unit - gap;
    const LfMessage label = axis < 0 ? RateLabel(result) : LfLabelWithUnit(result, LfResultVariable(result, axis));
    WriteCourse(file, result->document, axis);
    LfPanelPlace(file, 0.17, 0.96, bottom, top, "");
    LfGnuplotSetText(file, "label 1", label.text,
                     LfFormat("at screen 0.04,%g center rotate font ',9'", (bottom + top) / 2).text);
    if (axis == dim - 1) {
      fputs("set format x '%g'\n", file);
      LfCanvasLabelAxis(file, result, "xlabel", "t", "offset 0,1 font ',9'");
    }
    fprintf(file,
            "unset key\nset yrange [%s:*]\nplot $course%d using 1:($2-$3):($2+$3) with filledcurves fillcolor '%s' "
            "fillstyle "
            "transparent solid 0.25 noborder, '' using 1:2 with lines linewidth 1.5 linecolor '%s'\n",
            axis < 0 ? "0" : "*", axis + 1, LfLineColour(axis >= 0), LfLineColour(axis >= 0));
  }
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotFiring(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  if (!LfValueFind(result->document, "times")) return PlotSteady(result, path, style, drawn);
  return LfGnuplotDraw(result, path, LF_USUAL, WriteCourses, result, drawn);
}
