/* A map over two parameters: of the number of basins, or else of the sweep's first number. Failed runs stay white. */
#include "postproc/plot/chart.h"

const LfRowsColumn *LfRegimeColumn(const LfChart *chart, LfMessage *label)
{
  const LfRows *rows = &chart->rows;
  LfMessage name;

  *label =
      LfChartLabel(chart, LfValueFind(chart->result->document, "bifurcations") ? "stable fixed points" : "basins", "");
  if (LfRowsFind(rows, "basins")) return LfRowsFind(rows, "basins");
  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern; headline++)
    LfForEachHeadlineColumn (column, &name, headline, rows) {
      const LfMessage title = LfFormat("%s%s%s", headline->title, name.text[0] ? " " : "", name.text);
      *label = LfChartLabel(chart, title.text, headline->unit_of);
      return column;
    }
  return NULL;
}

/* The edge before the k-th value's cell: halfway to its neighbour, or as far out as that. */
enum { MOST_BANDS = 64 };

/* Smooth, or in so many bands. gnuplot 5.4's own `maxcolors 2` would draw three. */
static void SetPalette(FILE *file, int bands)
{
  static const double colours[][3] = {{0x3B, 0x52, 0x8B}, {0x21, 0x91, 0x8C}, {0x5E, 0xC9, 0x62}, {0xFD, 0xE7, 0x25}};
  const int last = LfLength(colours) - 1, count = bands ? bands : last + 1;

  for (int k = 0; k < count; k++) {
    const double place = (double)k * last / (count - 1);
    const int below = PetscMin((int)place, last - 1);
    LfMessage colour = {0};
    for (int c = 0; c < 3; c++)
      LfAppend(&colour, "%02x",
               (unsigned)lround(colours[below][c] + (place - below) * (colours[below + 1][c] - colours[below][c])));
    fprintf(file, "%s%d '#%s'", k ? ", " : "set palette defined (", k, colour.text);
    if (bands) fprintf(file, ", %d '#%s'", k + 1, colour.text);
  }
  fputs(")\n", file);
}

static double Edge(const LfChartAxis *axis, int k)
{
  const int inner = PetscClipInterval(k, 1, axis->count - 1);
  const double a = axis->value[inner - 1], b = axis->value[inner], share = 0.5 + k - inner;

  return axis->logarithmic ? a * pow(b / a, share) : a + (b - a) * share;
}

static void WriteCells(FILE *file, const LfChart *chart, const LfRowsColumn *column, double *lo, double *hi)
{
  const LfChartAxis *x = &chart->axis[0], *y = &chart->axis[1];

  fputs("$cells << END\n", file);
  for (int i = 0; i < x->count; i++)
    for (int j = 0; j < y->count; j++) {
      const LfValue *cell = column->cell[x->offset[i] + y->offset[j]];
      if (!cell || !isfinite(cell->number)) continue;
      fprintf(file, "%.12g %.12g %.12g %.12g %.12g %.12g %.8g\n", x->value[i], y->value[j], Edge(x, i), Edge(x, i + 1),
              Edge(y, j), Edge(y, j + 1), cell->number);
      LfWiden(cell->number, lo, hi);
    }
  fputs("END\n", file);
}

static bool WriteBifurcations(FILE *file, const LfChart *chart)
{
  const LfValue *list = LfValueFind(chart->result->document, "bifurcations");

  fputs("$bifurcations << END\n", file);
  LfForEachChild (found, list)
    for (int a = 0; a < 2; a++) {
      const bool own = !strcmp(LfValueText(found, "parameter"), chart->axis[a].name);
      fprintf(file, "%.12g%c",
              own ? LfValueNumber(found, "value") : LfValueNumber(LfValueFind(found, "at"), chart->axis[a].name),
              " \n"[a]);
    }
  fputs("END\n", file);
  return list && list->count;
}

void LfWriteRegimes(FILE *file, const void *content)
{
  const LfChart *chart = content;
  double lo = INFINITY, hi = -INFINITY;
  LfMessage label;
  const LfRowsColumn *column = LfRegimeColumn(chart, &label);

  WriteCells(file, chart, column, &lo, &hi);
  const bool marked = WriteBifurcations(file, chart);
  LfChartBegin(file, chart, 1);
  for (int a = 0; a < 2; a++) {
    LfChartSetAxis(file, chart, &chart->axis[a], "xy"[a]);
    fprintf(file, "set %crange [%.15g:%.15g]\n", "xy"[a], Edge(&chart->axis[a], 0),
            Edge(&chart->axis[a], chart->axis[a].count));
  }
  LfGnuplotSetText(file, "cblabel", label.text, "offset 1");
  fputs("set border 15 front\n", file);
  SetPalette(file, strcmp(column->name, "basins") ? 0 : (int)PetscClipInterval(fmax(hi - lo + 1, 2), 2, MOST_BANDS));
  if (!strcmp(column->name, "basins"))
    fprintf(file, "set cbrange [%g:%g]\nset cbtics %g\n", lo - 0.5, fmax(hi, lo + 1) + 0.5, ceil((hi - lo + 1) / 12));
  else if (lo > 0 && hi > 1e3 * lo)
    fputs("set logscale cb\nset format cb '%g'\n", file);
  fputs("plot $cells using 1:2:3:4:5:6:7 with boxxyerror fillstyle solid linecolor palette notitle", file);
  if (marked)
    fputs(", \\\n  $bifurcations with points pointtype 7 pointsize 0.4 linecolor 'black' title 'bifurcations'", file);
  fputc('\n', file);
}
