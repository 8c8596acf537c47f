/* The bifurcation diagram: a panel for each of the first variables, with the highest and lowest values of the cycles;
   and one for their periods. */
#include "postproc/plot/chart.h"

enum { MAX_PANELS = 4, PERIODS = -1 };

static const struct {
  const char *kind;
  LfPen pen;
} LINES[] = {{"unstable", {0xd55e00, 1.2, .dashes = LF_DOTTED}},
             {"saddle", {0x777777, 1, .dashes = LF_DASHED}},
             {"stable", {0x0072b2, .width = 1.6}}},
  CYCLES[] = {{"unstable cycle", {0xcc79a7, 1.1, .dashes = LF_DASHED}}, {"stable cycle", {0x009e73, .width = 1.6}}};

static const struct {
  const char *kind, *words;
  LfMarker marker;
} MARKS[] = {{"fold", "fold", LF_DISC},
             {"pitchfork", "pitchfork", LF_FULL_SQUARE},
             {"hopf", "Hopf", LF_FULL_DIAMOND},
             {"transcritical", "transcritical", LF_FULL_TRIANGLE},
             {"branch", "branch point", LF_FULL_WEDGE},
             {"corner", "corner", LF_FULL_PENTAGON},
             {"cycle_fold", "fold of cycles", LF_RING},
             {"period_doubling", "period doubling", LF_SQUARE},
             {"torus", "torus", LF_DIAMOND},
             {"cycle_branch", "branch point of cycles", LF_WEDGE},
             {"homoclinic", "homoclinic", LF_STAR},
             {"snic", "SNIC", LF_CROSS}};

static bool IsOfKind(const LfValue *record, const char *kind)
{
  return !strcmp(LfValueText(record, "kind"), kind);
}

/* A layer that enters the legend only if it gets data. */
static LfLayer *Begin(LfPanel *panel, LfPen pen, const char *label)
{
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, pen, label);

  LfLayerAdd(layer, NAN, NAN);
  return layer;
}

/* One coordinate of the points under a key, or else the numbers there, against the parameter. */
static void AddBranch(LfLayer *layer, const LfValue *branch, const char *key, int d)
{
  const LfValue *value = LfValueFind(branch, "value/0");

  for (const LfValue *x = LfValueItem(LfValueFind(branch, key), 0); x && value; x = x->next, value = value->next)
    LfLayerAdd(layer, value->number, d == PERIODS ? x->number : LfCoordinate(x, d));
  LfLayerBreak(layer);
}

/* Where no branch could be followed, the runs' own points are all there is. */
static void AddFixedPoints(const LfChart *chart, LfPanel *panel, int d)
{
  const LfValue *branches = LfValueFind(chart->result->document, "branches");
  const LfRowsColumn *values = LfRowsFind(&chart->rows, chart->axis->name);
  const bool followed = branches && branches->count;

  for (int k = 0; k < LfLength(LINES); k++) {
    LfLayer *layer =
        Begin(panel, followed ? LINES[k].pen : (LfPen){LINES[k].pen.colour, .marker = LF_DISC}, LINES[k].kind);
    LfForEachChild (branch, branches)
      if (IsOfKind(branch, LINES[k].kind)) AddBranch(layer, branch, "x", d);
    for (int row = 0; row < chart->rows.count && !followed; row++)
      LfForEachChild (point, LfValueFind(chart->rows.run[row], "points"))
        if (IsOfKind(point, LINES[k].kind))
          LfLayerAdd(layer, LfRowsEstimate(&chart->rows, values, row).value, LfCoordinate(LfValueFind(point, "x"), d));
  }
}

static void AddCycles(const LfChart *chart, LfPanel *panel, int d)
{
  for (int stable = 0; stable < 2; stable++) {
    LfLayer *layer = Begin(panel, CYCLES[stable].pen, CYCLES[stable].kind);
    LfForEachChild (branch, LfValueFind(chart->result->document, "cycle_branches")) {
      if (LfValueNumber(branch, "stable") != stable) continue;
      AddBranch(layer, branch, d == PERIODS ? "period" : "lowest", d);
      if (d != PERIODS) AddBranch(layer, branch, "highest", d);
    }
  }
}

/* A cycle's bifurcation is known at the peak of the first variable only. */
static void AddBifurcations(const LfChart *chart, LfPanel *panel, int d)
{
  for (int k = 0; k < LfLength(MARKS); k++) {
    LfLayer *layer = Begin(panel, (LfPen){LF_BLACK, .marker = MARKS[k].marker, .size = 5}, MARKS[k].words);
    for (int of_cycles = 0; of_cycles < (d > 0 ? 1 : 2); of_cycles++)
      LfForEachChild (found, LfValueFind(chart->result->document, of_cycles ? "cycle_bifurcations" : "bifurcations"))
        if (IsOfKind(found, MARKS[k].kind))
          LfLayerAdd(layer, LfValueNumber(found, "value"),
                     d == PERIODS ? LfValueNumber(found, "period") : LfCoordinate(LfValueFind(found, "x"), d));
  }
}

/* Each stable branch gets its name halfway along. */
static void AddNames(const LfChart *chart, LfPanel *panel, int d)
{
  const LfChartAxis *axis = chart->axis;
  const LfMessage coordinate = LfFormat("points.*.x.%d", d);
  LfMessage name;

  LfForEachHeadlineColumn (column, &name, &(LfHeadline){.pattern = coordinate.text}, &chart->rows) {
    int first = 0, last = axis->count - 1;
    while (first < last && !column->cell[axis->offset[first]]) first++;
    while (first < last && !column->cell[axis->offset[last]]) last--;
    const int middle = (first + last) / 2, row = axis->offset[middle];
    if (column->cell[row] && IsOfKind(LfValueFind(LfValueFind(chart->rows.run[row], "points"), name.text), "stable"))
      LfPanelAddMark(panel, (LfMark){name.text, LF_NO_MARKER, axis->value[middle], .y = column->cell[row]->number});
  }
}

static void AddPanel(const LfChart *chart, int d)
{
  LfResult result = chart->result;
  LfPanel *panel =
      LfChartAddPanel(chart, chart->axis,
                      (d == PERIODS ? LfWithUnit("period", LfUnitOf(result, "t")) : LfVariableLabel(result, d)).text);

  panel->axis[LF_X].end[0] = chart->axis->value[0];
  panel->axis[LF_X].end[1] = chart->axis->value[chart->axis->count - 1];
  if (d == PERIODS) {
    panel->axis[LF_Y].from_zero = true;
    panel->axis[LF_Y].log_beyond = 20; /* for periods that grow without bound */
  } else {
    AddFixedPoints(chart, panel, d);
    AddNames(chart, panel, d);
  }
  AddCycles(chart, panel, d);
  AddBifurcations(chart, panel, d);
}

void LfAddBranches(const LfChart *chart)
{
  const LfValue *variables = LfValueFind(chart->result->document, "variables");
  const bool cycles = LfValueFind(chart->result->document, "cycle_branches/0");
  const int shown = variables ? PetscMin(variables->count, MAX_PANELS - cycles) : 0;
  bool any = cycles;

  for (int row = 0; row < chart->rows.count; row++) any |= LfValueFind(chart->rows.run[row], "points/0") != NULL;
  if (!any) chart->figure->subtitle = "no fixed points";
  chart->figure->one_legend = true;
  LfFigureRowsFor(chart->figure, shown + cycles);
  for (int d = 0; d < shown; d++) AddPanel(chart, d);
  if (cycles) AddPanel(chart, PERIODS);
}
