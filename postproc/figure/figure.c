#include "postproc/figure/figure.h"

unsigned LfLineColour(int index)
{
  static const unsigned colours[LF_LINE_COLOURS] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9};
  return colours[(unsigned)index % LF_LINE_COLOURS];
}

LfPen LfLinePen(int index)
{
  return (LfPen){LfLineColour(index), 1.3, .dashes = (unsigned)index / LF_LINE_COLOURS % (LF_DASH_DOTTED + 1)};
}

LfPen LfPenOnColours(int index)
{
  static const unsigned colours[LF_LINE_COLOURS] = {0xe8362d, 0x1f78d1, 0xf59b00, 0xcc3399, 0x000000, 0x8c564b};
  LfPen pen = LfLinePen(index);

  pen.colour = colours[(unsigned)index % LF_LINE_COLOURS];
  pen.halo = true;
  return pen;
}

static double Between(double a, double b, double share)
{
  return share > 0 ? a + share * (b - a) : a;
}

double LfSheetAt(const LfSheet *sheet, double x, double y)
{
  static const double ROUNDING = 1e-6;
  double place[] = {x, y};
  int below[2], above[2];

  for (int d = 0; d < 2; d++) {
    const int last = sheet->count[d] - 1;
    place[d] = last > 0 ? (place[d] - sheet->first[d]) / sheet->step[d] : 0;
    if (!(place[d] >= -ROUNDING && place[d] <= last + ROUNDING)) return NAN;
    below[d] = (int)place[d];
    above[d] = PetscMin(below[d] + 1, last);
    place[d] -= below[d];
  }
  const double *low = sheet->values + (ptrdiff_t)below[1] * sheet->count[0];
  const double *high = sheet->values + (ptrdiff_t)above[1] * sheet->count[0];
  return Between(Between(low[below[0]], low[above[0]], place[0]), Between(high[below[0]], high[above[0]], place[0]),
                 place[1]);
}

void LfFigureBegin(MPI_Comm comm, const char *title, LfFigure *figure)
{
  *figure = (LfFigure){.comm = comm, .options.range = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}}, .rows.columns = 1};
  figure->title = LfFigureText(figure, title);
}

void LfFigureRelease(LfFigure *figure)
{
  LfArenaRelease(&figure->arena);
}

const char *LfFigureText(LfFigure *figure, const char *text)
{
  char *copy = text && *text ? LfArenaText(&figure->arena, text) : NULL;

  for (char *c = copy; c && *c; c += LfUtf8Length(c))
    if (!LfUtf8Length(c) || (unsigned char)*c < ' ') *c = (unsigned char)*c < ' ' ? ' ' : '?';
  return copy;
}

void LfFigureRows(LfFigure *figure, int columns, double height)
{
  figure->rows.columns = PetscMax(columns, 1);
  figure->rows.height = height;
  figure->rows.fresh = true;
}

void LfFigureRowsFor(LfFigure *figure, int panels)
{
  LfFigureRows(figure, panels == 4 ? 2 : panels == 7 || panels == 8 || panels > 9 ? 4 : PetscMin(panels, 3), 0);
}

LfPanel *LfFigureAddPanel(LfFigure *figure, const char *heading, const char *x_label, const char *y_label)
{
  LfPanel *taken = LfArenaTake(&figure->arena, 1, sizeof *taken), *panel = taken ? taken : &figure->spare_panel;
  const LfPanel *before = figure->last_panel;

  *panel = (LfPanel){.heading = LfFigureText(figure, heading),
                     .axis = {{LfFigureText(figure, x_label), .end = {NAN, NAN}},
                              {LfFigureText(figure, y_label), .end = {NAN, NAN}},
                              {NULL, {NAN, NAN}, .tight = true}},
                     .columns = figure->rows.columns,
                     .height = figure->rows.height,
                     .figure = figure};
  if (!taken) return panel;
  if (before) {
    panel->column = figure->rows.fresh ? 0 : (before->column + 1) % panel->columns;
    panel->row = before->row + !panel->column;
  }
  *(before ? &figure->last_panel->next : &figure->panels) = panel;
  figure->last_panel = panel;
  figure->rows.fresh = false;
  figure->count++;
  return panel;
}

void LfPanelSetColours(LfPanel *panel, LfPalette palette, const char *label, double lo, double hi)
{
  panel->palette = palette;
  panel->axis[LF_COLOUR] = (LfScale){LfFigureText(panel->figure, label), {lo, hi}, .tight = true};
}

void LfPanelAddName(LfPanel *panel, int axis, const char *name)
{
  LfScale *scale = &panel->axis[axis];
  const char *copy = LfFigureText(panel->figure, name);
  const char **names = LfArenaExtend(&panel->figure->arena, scale->name, scale->names, sizeof *names);

  if (!names) return;
  scale->name = names;
  names[scale->names++] = copy ? copy : "";
  scale->end[0] = -0.5;
  scale->end[1] = scale->names - 0.5;
}

void LfPanelAddMark(LfPanel *panel, LfMark mark)
{
  LfMark *marks = LfArenaExtend(&panel->figure->arena, panel->mark, panel->marks, sizeof mark);

  if (!marks) return;
  mark.name = LfFigureText(panel->figure, mark.name);
  panel->mark = marks;
  marks[panel->marks++] = mark;
}

LfLayer *LfPanelAddLayer(LfPanel *panel, LfLayerKind kind, LfPen pen, const char *label)
{
  LfFigure *figure = panel->figure;
  LfLayer *taken = LfArenaTake(&figure->arena, 1, sizeof *taken), *layer = taken ? taken : &figure->spare_layer;

  *layer = (LfLayer){kind, pen, LfFigureText(figure, label), NAN, .arena = &figure->arena};
  if (!taken) return layer;
  *(panel->layers ? &panel->last_layer->next : &panel->layers) = layer;
  return panel->last_layer = layer;
}

LfLayer *LfPanelAddSheet(LfPanel *panel, LfLayerKind kind, LfSheet sheet)
{
  LfLayer *layer = LfPanelAddLayer(panel, kind, (LfPen){0}, NULL);

  layer->sheet[0] = layer->sheet[1] = sheet;
  panel->axis[LF_X].tight = panel->axis[LF_Y].tight = true;
  return layer;
}

void LfPanelAddRule(LfPanel *panel, int axis, double value)
{
  LfLayer *rule = LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_GREY, .width = 0.5}, NULL);

  for (int side = -1; side <= 1; side += 2)
    LfLayerAdd(rule, axis == LF_X ? value : side * INFINITY, axis == LF_Y ? value : side * INFINITY);
}

void LfLayerAddDatum(LfLayer *layer, LfDatum datum)
{
  LfDatum *data = LfArenaExtend(layer->arena, layer->datum, layer->count, sizeof datum);

  if (!data) return;
  layer->datum = data;
  data[layer->count++] = datum;
}

void LfLayerAdd(LfLayer *layer, double x, double y)
{
  LfLayerAddDatum(layer, (LfDatum){.x = x, .y = y});
}

void LfLayerBreak(LfLayer *layer)
{
  if (layer->count && !isnan(layer->datum[layer->count - 1].x)) LfLayerAdd(layer, NAN, NAN);
}

void LfLayerAddBox(LfLayer *layer, double left, double right, double bottom, double top)
{
  for (int corner = 0; corner <= 4; corner++)
    LfLayerAdd(layer, corner == 1 || corner == 2 ? right : left, corner == 2 || corner == 3 ? top : bottom);
  LfLayerBreak(layer);
}
