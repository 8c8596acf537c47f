/* The picture of one fit for each level of a column: a panel for each estimate, with its 95% intervals. */
#include "postproc/plot/canvas.h"

enum { MOST_PANELS = 12, MOST_LABELS = 16 };

static const double Z_OF_95_PERCENT = 1.96;

/* For a NULL name, the log-likelihood of a trial. */
static LfEstimate ValueOf(const LfValue *run, const char *name)
{
  if (!name) return (LfEstimate){LfValueNumber(run, "log_likelihood") / LfValueNumber(run, "trials"), 0};
  LfForEachChild (estimate, LfValueFind(run, "estimates"))
    if (!strcmp(LfValueText(estimate, "name"), name))
      return (LfEstimate){LfValueNumber(estimate, "value"), LfValueNumber(estimate, "standard_error")};
  return LF_UNKNOWN;
}

static void WritePanel(FILE *file, const LfValue *runs, const char *name)
{
  double lo = INFINITY, hi = -INFINITY;

  fputs("$levels << END\n0 NaN 0\n", file);
  LfForEachChild (run, runs) {
    const LfEstimate estimate = ValueOf(run, name);
    const double reach = isfinite(estimate.error) ? Z_OF_95_PERCENT * estimate.error : 0;
    if (isfinite(estimate.value)) fprintf(file, "%d %.9g %.4g\n", run->index + 1, estimate.value, reach);
    LfWiden(estimate.value - reach, &lo, &hi);
    LfWiden(estimate.value + reach, &lo, &hi);
  }
  if (lo > hi) lo = hi = 0;
  const double margin = hi > lo ? (hi - lo) / 10 : fmax(fabs(hi) / 10, 0.01);
  fprintf(file, "END\nset yrange [%.9g:%.9g]\nset ytics %.9g\n", lo - margin, hi + margin, LfRoundStep(4 * margin));
  LfGnuplotSetText(file, "title", name ? name : "log likelihood of a trial", "font ',9' offset 0,-0.7");
  fprintf(file, "plot $levels with yerrorbars pointtype 7 pointsize 0.5 linecolor '%s' notitle\n", LfLineColour(0));
}

static void WriteLabels(FILE *file, const LfValue *runs)
{
  const int stride = 1 + (runs->count - 1) / MOST_LABELS;

  fprintf(file, "set xrange [0.5:%d.5]\nset xtics %s(", runs->count, runs->count > 4 ? "rotate by 45 right " : "");
  LfForEachChild (run, runs) {
    if (run->index % stride) continue;
    if (run->index) fputs(", ", file);
    LfMessage label = {0}; /* gnuplot takes it for a format */
    for (const char *c = LfValueText(run, "level"); *c; c++) LfAppend(&label, *c == '%' ? "%%%c" : "%c", *c);
    LfGnuplotQuote(file, label.text);
    fprintf(file, " %d", run->index + 1);
  }
  fputs(")\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *runs = LfValueFind(result->document, "runs"), *fullest = NULL;

  LfForEachChild (run, runs) {
    const LfValue *estimates = LfValueFind(run, "estimates");
    if (estimates && (!fullest || estimates->count > fullest->count)) fullest = estimates;
  }
  const int panels = PetscMin(fullest ? fullest->count + 1 : 1, MOST_PANELS), rows = panels > 8   ? 3
                                                                                     : panels > 2 ? 2
                                                                                                  : 1;
  const int columns = (panels + rows - 1) / rows;
  const double width = 0.98 / columns, height = 0.87 / rows;
  LfPanelsBegin(file, result);
  WriteLabels(file, runs);
  fputs("set bars 0\nset pointintervalbox 0\n", file);
  for (int p = 0; p < panels; p++) {
    const int row = p / columns;
    const double left = 0.06 + p % columns * width, top = 0.87 - row * height;
    LfGnuplotPlace(file, left, left + width - 0.07, top - height + 0.13, top);
    WritePanel(file, runs, p + 1 < panels ? LfValueText(LfValueItem(fullest, p), "name") : NULL);
    fputs("unset label\n", file);
  }
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotFitLevels(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfRequire(style != LF_PLOT_SURFACE, result->comm, "-plot_surface is for landscapes, not for fits");
  LfRequire(LfValueFind(result->document, "runs/0"), result->comm, "the sweep has no numbers to draw");
  return LfGnuplotDraw(result, path, LF_WIDE, WritePicture, result, drawn);
}
