#include "postproc/plot/chart.h"

LfMessage LfChartLabel(const LfChart *chart, const char *name, const char *unit_of)
{
  const char *unit = "";

  for (int row = 0; row < chart->rows.count && *unit_of && !*unit; row++)
    unit = LfValueText(LfValueFind(chart->rows.run[row], "units"), unit_of);
  return LfFormat(*unit ? "%s (%s)" : "%s%s", name, unit);
}

void LfChartSetAxis(FILE *file, const LfChart *chart, const LfChartAxis *axis, char letter)
{
  LfGnuplotSetText(file, letter == 'x' ? "xlabel" : "ylabel", LfChartLabel(chart, axis->name, axis->name).text, "");
  if (axis->logarithmic) fprintf(file, "set logscale %c\nset format %c '%%g'\n", letter, letter);
  if (axis->count > 1)
    fprintf(file, "set %crange [%.15g:%.15g]\n", letter, axis->value[0], axis->value[axis->count - 1]);
}

void LfChartBegin(FILE *file, const LfChart *chart, int panels)
{
  const char *title = LfValueText(chart->result->inputs, "title");

  fputs("set border 3\nset tics out nomirror scale 0.6\nset key below horizontal reverse Left samplen 2 font ',9'\n",
        file);
  fputs("set xlabel offset 0,0.5\nset bmargin 5.2\n", file);
  if (panels > 2) fputs("set tics font ',9'\nset key font ',8'\n", file);
  LfGnuplotSetText(file, panels > 1 ? "multiplot title" : "title", title,
                   panels > 2   ? "layout 2,2"
                   : panels > 1 ? "layout 1,2"
                                : "");
}

void LfChartEnd(FILE *file, int panels)
{
  if (panels > 1) fputs("unset multiplot\n", file);
}
