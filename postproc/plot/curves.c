/* A sweep's main numbers against the parameter that has the most values, with a curve for each value of the others. */
#include "postproc/plot/chart.h"

enum { MAX_PANELS = 4, MAX_TITLED = 12, MAX_CURVES = 200 };

/* A number that varies by more than this factor gets a logarithmic scale, and one that varies by less than this
   share is drawn as constant. */
static const double WIDE_RANGE = 1e3, SMALLEST_SHARE = 1e-12;

static const LfHeadline BASINS = {"basins", "number of attractors", "", false};

static int ListPanels(const LfChart *chart, const LfHeadline **panels)
{
  int count = 0;

  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern && count < MAX_PANELS; headline++) {
    LfMessage label;
    int columns = 0;
    LfForEachHeadlineColumn (column, &label, headline, &chart->rows) columns++;
    /* Of a single target the probability and the time tell nothing new. */
    if (columns == 1 && LfStartsWith(headline->pattern, "targets.") && count && !LfRowsFind(&chart->rows, "undecided"))
      continue;
    if (columns) panels[count++] = headline;
    if (columns && LfStartsWith(headline->pattern, "checks.")) break; /* the rest describes the data, which stay */
  }
  if (!count && LfRowsFind(&chart->rows, BASINS.pattern)) panels[count++] = &BASINS;
  return count;
}

int LfCurvePanels(const LfChart *chart)
{
  const LfHeadline *panels[MAX_PANELS];
  return ListPanels(chart, panels);
}

static void SetScale(FILE *file, const LfChart *chart, const LfHeadline *headline)
{
  double lo = INFINITY, hi = -INFINITY;
  LfMessage label;

  LfForEachHeadlineColumn (column, &label, headline, &chart->rows)
    for (int row = 0; row < chart->rows.count; row++)
      if (column->cell[row]) LfWiden(column->cell[row]->number, &lo, &hi);
  const bool share = LfEndsWith(headline->pattern, "weight") || LfEndsWith(headline->pattern, "probability");
  const bool wide = lo > 0 && hi > WIDE_RANGE * lo && !LfEndsWith(headline->pattern, "height") && !(share && hi > 0.1);
  fputs(wide ? "set logscale y\nset format y '%g'\n" : "unset logscale y\nset format y '%g'\n", file);
  if (hi - lo <= SMALLEST_SHARE * fabs(hi))
    fprintf(file, "set yrange [%.15g:%.15g]\n", lo - (lo ? fabs(lo) / 10 : 1), hi + (hi ? fabs(hi) / 10 : 1));
  else
    fputs("set yrange [*:*]\n", file);
}

/* A curve is a column along the axis, from a row in which that has the first value given. */
typedef struct {
  const LfChart *chart;
  const LfChartAxis *axis;
  FILE *file;
  int curves, total, most_titled;
} Panel;

static void WriteData(Panel *panel, const LfRowsColumn *column, int base, const char *label)
{
  const LfChartAxis *axis = panel->axis;

  (void)label;
  fprintf(panel->file, "$curve%d << END\n", panel->curves);
  for (int k = 0; k < axis->count; k++) {
    const LfEstimate y = LfRowsEstimate(&panel->chart->rows, column, base + axis->offset[k]);
    if (isfinite(y.value))
      fprintf(panel->file, "%.12g %.10g %.4g", axis->value[k], y.value, isfinite(y.error) ? y.error : 0);
    fputc('\n', panel->file);
  }
  fputs("END\n", panel->file);
}

static void WriteLayer(Panel *panel, const LfRowsColumn *column, int base, const char *label)
{
  const LfChart *chart = panel->chart;
  const int n = panel->curves;
  const char *colour = LfLineColour(n);

  (void)column;
  LfMessage title = LfFormat("%s", label);
  for (const LfChartAxis *other = chart->axis; other < chart->axis + chart->axes; other++)
    if (other != panel->axis)
      LfAppendItem(&title, "%s = %g", other->name,
                   LfRowsEstimate(&chart->rows, LfRowsFind(&chart->rows, other->name), base).value);
  fprintf(panel->file, "%s\\\n  $curve%d using 1:($2-$3):(0):(2*$3) with vectors nohead linecolor '%s' notitle, ",
          n ? ", " : "plot ", n, colour);
  /* Mirror images have equal numbers, so the curves need different marks to show through each other. */
  fprintf(panel->file, "$curve%d with linespoints pointtype %d pointsize %g dashtype %d linecolor '%s' title ", n,
          (const int[]){6, 2, 4, 1, 8, 12}[n % 6], panel->axis->count > 30 ? 0.45 : 0.8, 1 + n / LF_LINE_COLOURS % 4,
          colour);
  LfGnuplotQuote(panel->file, panel->total <= panel->most_titled ? title.text : "");
}

static void VisitCurves(Panel *panel, const LfHeadline *headline,
                        void (*visit)(Panel *, const LfRowsColumn *, int, const char *))
{
  const LfRows *rows = &panel->chart->rows;
  const LfChartAxis *axis = panel->axis;
  LfMessage label;

  panel->curves = 0;
  LfForEachHeadlineColumn (column, &label, headline, rows)
    for (int base = 0; base < rows->count && panel->curves < MAX_CURVES; base++) {
      bool any = false;
      for (int k = 0; k < axis->count && base / axis->stride % axis->count == 0; k++)
        any |= isfinite(LfRowsEstimate(rows, column, base + axis->offset[k]).value) != 0;
      if (any) {
        visit(panel, column, base, label.text);
        panel->curves++;
      }
    }
  panel->total = panel->curves;
}

/* Or the frame would hide the first and the last error bar. */
static void PadAxis(FILE *file, const LfChartAxis *axis)
{
  const double first = axis->value[0], last = axis->value[axis->count - 1], share = 0.02;
  const double factor = pow(last / first, share), margin = share * (last - first);

  if (axis->count < 2) return;
  fprintf(file, "set xrange [%.15g:%.15g]\n", axis->logarithmic ? first / factor : first - margin,
          axis->logarithmic ? last * factor : last + margin);
}

void LfWriteCurves(FILE *file, const void *content)
{
  const LfChart *chart = content;
  const LfHeadline *headlines[MAX_PANELS];
  const int panels = ListPanels(chart, headlines);
  Panel panel = {.chart = chart, .axis = chart->axis, .file = file, .most_titled = MAX_TITLED * (panels > 2 ? 1 : 2)};

  for (int a = 1; a < chart->axes; a++)
    if (chart->axis[a].count > panel.axis->count) panel.axis = &chart->axis[a];
  LfChartBegin(file, chart, panels);
  LfChartSetAxis(file, chart, panel.axis, 'x');
  PadAxis(file, panel.axis);
  fputs("set key right outside center vertical\nset bmargin 3.2\n", file);
  if (panels > 1) fputs("set rmargin 21\nset lmargin 11\n", file);
  for (int p = 0; p < panels; p++) {
    LfGnuplotSetText(file, "ylabel", LfChartLabel(chart, headlines[p]->title, headlines[p]->unit_of).text,
                     panels > 2 ? "font ',10'" : "");
    SetScale(file, chart, headlines[p]);
    VisitCurves(&panel, headlines[p], WriteData);
    VisitCurves(&panel, headlines[p], WriteLayer);
    fputc('\n', file);
  }
  LfChartEnd(file, panels);
}
