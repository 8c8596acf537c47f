/* The bifurcation diagram: a panel for each of the first variables, with the highest and lowest values of the cycles;
   and one for their periods. */
#include "postproc/plot/chart.h"

enum { MAX_PANELS = 4, MARKS_OF_POINTS = 6 };

static const struct {
  const char *kind, *style;
} LINES[] = {{"unstable", "linewidth 1.2 dashtype 3 linecolor '#d55e00'"},
             {"saddle", "linewidth 1.2 dashtype 2 linecolor '#777777'"},
             {"stable", "linewidth 2 linecolor '#0072b2'"}},
  MARKS[] = {{"fold", "pointtype 7"},
             {"pitchfork", "pointtype 5"},
             {"hopf", "pointtype 13 pointsize 1.4"},
             {"transcritical", "pointtype 9"},
             {"branch", "pointtype 11"},
             {"corner", "pointtype 15"},
             {"cycle_fold", "pointtype 6"},
             {"period_doubling", "pointtype 4"},
             {"torus", "pointtype 12"},
             {"cycle_branch", "pointtype 10"},
             {"homoclinic", "pointtype 3 pointsize 1.4"},
             {"snic", "pointtype 2 pointsize 1.6"}},
  CYCLES[] = {{"unstable", "linewidth 1.2 dashtype 2 linecolor '#cc79a7'"},
              {"stable", "linewidth 2 linecolor '#009e73'"}};

static bool HasCycles(const LfChart *chart)
{
  return LfValueFind(chart->result->document, "cycle_branches/0");
}

int LfBranchPanels(const LfChart *chart)
{
  const LfValue *variables = LfValueFind(chart->result->document, "variables");
  return variables ? PetscMin(variables->count + HasCycles(chart), MAX_PANELS) : 0;
}

static void WritePoint(FILE *file, double value, const LfValue *x)
{
  fprintf(file, "%.12g", value);
  LfForEachChild (coordinate, x) fprintf(file, " %.12g", coordinate->number);
  fputc('\n', file);
}

static bool IsOfKind(const LfValue *record, const char *kind)
{
  return !strcmp(LfValueText(record, "kind"), kind);
}

/* Where no branch could be followed, the runs' own points are all there is. Returns whether there are any. */
static bool WriteLines(FILE *file, const LfChart *chart, const char *kind, bool followed)
{
  const LfValue *branches = LfValueFind(chart->result->document, "branches");
  const LfRowsColumn *values = LfRowsFind(&chart->rows, chart->axis->name);
  bool any = false;

  fprintf(file, "$%s << END\n", kind);
  LfForEachChild (branch, branches) {
    const LfValue *value = LfValueFind(branch, "value/0");
    for (const LfValue *x = LfValueFind(branch, "x/0"); x && value && IsOfKind(branch, kind);
         x = x->next, value = value->next) {
      WritePoint(file, value->number, x);
      any = true;
    }
    if (IsOfKind(branch, kind)) fputc('\n', file);
  }
  for (int row = 0; row < chart->rows.count && !followed; row++)
    LfForEachChild (point, LfValueFind(chart->rows.run[row], "points"))
      if (IsOfKind(point, kind)) {
        WritePoint(file, LfRowsEstimate(&chart->rows, values, row).value, LfValueFind(point, "x"));
        any = true;
      }
  fputs("END\n", file);
  return any;
}

static bool WriteMarks(FILE *file, const LfChart *chart, const char *kind)
{
  bool any = false;

  fprintf(file, "$%s << END\n", kind);
  for (int of_cycles = 0; of_cycles < 2; of_cycles++)
    LfForEachChild (found, LfValueFind(chart->result->document, of_cycles ? "cycle_bifurcations" : "bifurcations"))
      if (IsOfKind(found, kind)) {
        fprintf(file, "%.12g ", LfValueNumber(found, "period"));
        WritePoint(file, LfValueNumber(found, "value"), LfValueFind(found, "x"));
        any = true;
      }
  fputs("END\n", file);
  return any;
}

/* Each row has the period, the parameter and the extremes. Returns whether there are any. */
static bool WriteCycles(FILE *file, const LfChart *chart, bool stable)
{
  bool any = false;

  fprintf(file, "$%s_cycles << END\n", CYCLES[stable].kind);
  LfForEachChild (branch, LfValueFind(chart->result->document, "cycle_branches"))
    for (int top = 0; top < 2 && LfValueNumber(branch, "stable") == stable; top++) {
      const LfValue *value = LfValueFind(branch, "value/0"), *period = LfValueFind(branch, "period/0");
      for (const LfValue *x = LfValueFind(branch, top ? "highest/0" : "lowest/0"); x && value && period;
           x = x->next, value = value->next, period = period->next) {
        fprintf(file, "%.12g ", period->number);
        WritePoint(file, value->number, x);
        any = true;
      }
      fputc('\n', file);
    }
  fputs("END\n", file);
  return any;
}

/* Periods that grow without bound need logarithms. */
static void SetPeriodAxis(FILE *file, const LfChart *chart)
{
  double shortest = INFINITY, longest = 0;

  LfForEachChild (branch, LfValueFind(chart->result->document, "cycle_branches"))
    LfForEachChild (period, LfValueFind(branch, "period")) LfWiden(period->number, &shortest, &longest);
  LfGnuplotSetText(file, "ylabel", LfChartLabel(chart, "period", "t").text, "\nunset label");
  if (longest > 20 * shortest)
    fprintf(file, "unset offsets\nset logscale y\nset yrange [%g:%g]\n", shortest / 1.2, longest);
  else if (longest > 0)
    fprintf(file, "set yrange [0:%g]\n", 1.1 * longest);
}

/* Each stable branch gets its name halfway along. */
static void WriteNames(FILE *file, const LfChart *chart, int d)
{
  const LfChartAxis *axis = chart->axis;
  double before = NAN;
  int stacked = 0;
  LfMessage name;

  const LfMessage coordinate = LfFormat("points.*.x.%d", d);
  LfForEachHeadlineColumn (column, &name, &(LfHeadline){.pattern = coordinate.text}, &chart->rows) {
    int first = 0, last = axis->count - 1;
    while (first < last && !column->cell[axis->offset[first]]) first++;
    while (first < last && !column->cell[axis->offset[last]]) last--;
    const int middle = (first + last) / 2, row = axis->offset[middle];
    if (!column->cell[row] || !IsOfKind(LfValueFind(LfValueFind(chart->rows.run[row], "points"), name.text), "stable"))
      continue;
    const double y = column->cell[row]->number;
    stacked = fabs(y - before) <= 1e-6 * fabs(y) ? stacked + 1 : 0;
    before = y; /* mirror images may coincide */
    const LfMessage place =
        LfFormat("at %.12g,%.12g %s offset 0,%g font ',9' textcolor '#0072b2' front", axis->value[middle], y,
                 middle == 0                 ? "left"
                 : middle == axis->count - 1 ? "right"
                                             : "center",
                 0.6 + 0.7 * stacked);
    LfGnuplotSetText(file, "label", name.text, place.text);
  }
}

void LfWriteBranches(FILE *file, const void *content)
{
  const LfChart *chart = content;
  const bool followed = LfValueFind(chart->result->document, "branches/0");
  const int panels = LfBranchPanels(chart);
  bool lines[LfLength(LINES)], marks[LfLength(MARKS)], cycles[LfLength(CYCLES)], any = false;

  for (int k = 0; k < LfLength(LINES); k++) any |= lines[k] = WriteLines(file, chart, LINES[k].kind, followed);
  for (int k = 0; k < LfLength(MARKS); k++) marks[k] = WriteMarks(file, chart, MARKS[k].kind);
  for (int k = 0; k < LfLength(CYCLES); k++) any |= cycles[k] = WriteCycles(file, chart, k);
  LfChartBegin(file, chart, panels);
  LfChartSetAxis(file, chart, chart->axis, 'x');
  fputs(any ? "set offsets 0, 0, graph 0.06, graph 0.03\n" : "set yrange [0:1]\n", file);
  for (int d = 0; d < panels; d++) {
    const bool periods = HasCycles(chart) && d == panels - 1;
    const char *variable = periods ? "" : LfResultVariable(chart->result, d);
    const int column = periods ? 1 : d + 3;
    if (periods) {
      SetPeriodAxis(file, chart);
    } else {
      LfGnuplotSetText(file, "ylabel", LfChartLabel(chart, variable, variable).text, "\nunset label");
      WriteNames(file, chart, d);
    }
    fputs(any ? "plot NaN notitle" : "plot NaN title 'no fixed points'", file);
    for (int k = 0; k < LfLength(LINES); k++)
      if (lines[k] && !periods)
        fprintf(file, ", \\\n  $%s using 1:%d with %s %s title '%s'", LINES[k].kind, d + 2,
                followed ? "lines" : "points pointtype 7", LINES[k].style, LINES[k].kind);
    /* The key of the cycles stands under their periods, which leaves room for the others. */
    for (int k = 0; k < LfLength(CYCLES); k++)
      if (cycles[k])
        fprintf(file, ", \\\n  $%s_cycles using 2:%d with lines %s %s '%s cycle'", CYCLES[k].kind, column,
                CYCLES[k].style, periods ? "title" : "notitle", CYCLES[k].kind);
    for (int k = 0; k < LfLength(MARKS); k++)
      if (marks[k] && (k < MARKS_OF_POINTS || periods || !d)) /* a cycle's mark is at the first variable's peak */
        fprintf(file, ", \\\n  $%s using 2:%d with points %s linecolor 'black' %s '%s'", MARKS[k].kind, column,
                MARKS[k].style, periods == (k >= MARKS_OF_POINTS) ? "title" : "notitle", MARKS[k].kind);
    fputc('\n', file);
  }
  LfChartEnd(file, panels);
}
