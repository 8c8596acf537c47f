/* A map over two parameters: of the number of basins, or else of the sweep's first number. Failed runs stay white. */
#include "postproc/plot/chart.h"

const LfRowsColumn *LfRegimeColumn(const LfChart *chart, LfMessage *label)
{
  const LfRows *rows = &chart->rows;
  LfMessage name;

  *label = LfFormat(LfValueFind(chart->result->document, "bifurcations") ? "stable fixed points" : "basins");
  if (LfRowsFind(rows, "basins")) return LfRowsFind(rows, "basins");
  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern; headline++)
    LfForEachHeadlineColumn (column, &name, headline, rows) {
      const LfMessage title = LfFormat("%s%s%s", headline->title, name.text[0] ? " " : "", name.text);
      *label = LfWithUnit(title.text, LfUnitOf(chart->result, headline->unit_of));
      return column;
    }
  return NULL;
}

/* The edge before the k-th value's cell: halfway to its neighbour, or as far out as that. */
static double Edge(const LfChartAxis *axis, int k)
{
  const int inner = PetscClipInterval(k, 1, axis->count - 1);
  const double a = axis->value[inner - 1], b = axis->value[inner], share = 0.5 + k - inner;

  return axis->logarithmic ? a * pow(b / a, share) : a + (b - a) * share;
}

static LfDatum Cell(const LfChart *chart, const LfRowsColumn *column, int n)
{
  const LfChartAxis *x = &chart->axis[0], *y = &chart->axis[1];
  const int i = n / y->count, j = n % y->count;
  const LfValue *value = column->cell[x->offset[i] + y->offset[j]];

  return (LfDatum){Edge(x, i), Edge(y, j), value ? value->number : NAN, Edge(x, i + 1) - Edge(x, i),
                   Edge(y, j + 1) - Edge(y, j)};
}

/* A few whole numbers are told apart by a legend. Returns false if there are too many for that. */
static bool AddCounts(const LfChart *chart, const LfRowsColumn *column, LfPanel *panel)
{
  static const unsigned colours[] = {0xdedede, 0x56b4e9, 0x009e73, 0xf0e442, 0xe69f00, 0xd55e00, 0xcc79a7, 0x0072b2};

  for (int n = 0; n < chart->rows.count; n++)
    if (Cell(chart, column, n).z >= LfLength(colours)) return false;
  for (int count = 0; count < LfLength(colours); count++) {
    LfLayer *layer = NULL;
    for (int n = 0; n < chart->rows.count; n++) {
      const LfDatum cell = Cell(chart, column, n);
      if (cell.z != count) continue;
      if (!layer)
        layer = LfPanelAddLayer(panel, LF_AREA, (LfPen){colours[count], .opacity = 1}, LfFormat("%d", count).text);
      LfLayerAddBox(layer, cell.x, cell.x + cell.dx, cell.y, cell.y + cell.dy);
    }
  }
  return true;
}

static void AddBifurcations(const LfChart *chart, LfPanel *panel)
{
  const LfValue *list = LfValueFind(chart->result->document, "bifurcations");
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_BLACK, .marker = LF_DISC, .size = 2.5},
                                   list && list->count ? "bifurcations" : NULL);

  LfForEachChild (found, list) {
    double at[2];
    for (int a = 0; a < 2; a++)
      at[a] = strcmp(LfValueText(found, "parameter"), chart->axis[a].name)
                  ? LfValueNumber(LfValueFind(found, "at"), chart->axis[a].name)
                  : LfValueNumber(found, "value");
    LfLayerAdd(layer, at[0], at[1]);
  }
}

void LfAddRegimes(const LfChart *chart)
{
  LfMessage label;
  const LfRowsColumn *column = LfRegimeColumn(chart, &label);
  const bool counts = !strcmp(column->name, "basins");
  LfPanel *panel = LfChartAddPanel(chart, chart->axis, chart->axis[1].label);

  panel->axis[LF_Y].kind = chart->axis[1].logarithmic ? LF_LOG_SCALE : LF_LINEAR_SCALE;
  for (int k = 0; k < 4; k++)
    panel->axis[k / 2].end[k % 2] = Edge(&chart->axis[k / 2], k % 2 * chart->axis[k / 2].count);
  if (counts && AddCounts(chart, column, panel)) {
    panel->heading = LfFigureText(chart->figure, LfFormat("number of %s", label.text).text);
  } else {
    LfLayer *cells = LfPanelAddLayer(panel, LF_CELLS, (LfPen){0}, NULL);
    for (int n = 0; n < chart->rows.count; n++)
      if (isfinite(Cell(chart, column, n).z)) LfLayerAddDatum(cells, Cell(chart, column, n));
    LfPanelSetColours(panel, LF_VIRIDIS, label.text, NAN, NAN);
    panel->axis[LF_COLOUR].log_beyond = 1e3;
    panel->axis[LF_COLOUR].whole = counts;
  }
  AddBifurcations(chart, panel);
}
