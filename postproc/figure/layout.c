/* Each panel's margins are as wide as its text needs, and its frame takes what is left. The text in turn is broken to
   fit the frame, so both are settled by a few rounds. If the frames come out too small, the page grows. */
#include "postproc/figure/page.h"
#include "postproc/figure/ranges.h"

enum { ROUNDS = 8, GROWTHS = 14, GROWTHS_FOR_COMFORT = 6, LABEL_LINES = 3, LOW = 0, HIGH = 1 };

/* In points: round the page; between panels; between texts; from a frame to its ticks' labels at its side, and to their
   far edge below it. */
static const double EDGE = 5, GUTTER = 9, GAP = 3, TICK_REACH = 6.5, TICK_DEPTH = 15;
static const double LEAST_FRAME[] = {52, 30}, LEAST_MAP = 80, LEAST_SHARE = 0.4, GROWTH = 1.07;

/* The share of a relief's frame that its front takes. */
static const double FRONT[] = {0.76, 0.3};

static bool ServesFor(const LfPanel *b, const LfPanel *a, int axis)
{

  if (!LfScalesAlike(&a->axis[axis], &b->axis[axis])) return false;
  if (axis == LF_X) return b->row == a->row + 1 && b->column == a->column && b->columns == a->columns;
  if (axis == LF_Y) return b->row == a->row && !b->column;
  return a->palette == b->palette && (b->row < a->row || (b->row == a->row && b->column > a->column));
}

static bool IsServed(const LfPanel *panel, int axis)
{
  LfForEachPanel (other, panel->figure)
    if (ServesFor(other, panel, axis)) return true;
  return false;
}

/* An axis leaves its labels to the panel below, or to the first of its row, only if the whole row does. */
static bool SharesLabels(const LfPanel *panel, int axis)
{
  if (axis == LF_COLOUR) return IsServed(panel, axis);
  LfForEachPanel (other, panel->figure)
    if (other->row == panel->row && !IsServed(other, axis)) return false;
  return axis == LF_X || panel->column;
}

static void ChooseAxes(LfPlacement *place)
{
  const LfPanel *panel = place->panel;

  place->relief = panel->layers && panel->layers->kind == LF_RELIEF;
  for (int axis = 0; axis < LF_PICTURE_AXES; axis++) {
    place->axis[axis] = panel->axis[place->relief && axis ? LF_Y + LF_COLOUR - axis : axis];
    place->labelled[axis] = (panel->axis[axis].label || panel->axis[axis].names) && !SharesLabels(panel, axis);
  }
  for (int d = 0; d < 2; d++) place->reach[d] = place->relief ? FRONT[d] : 1;
}

static double AxisLength(const LfPlacement *place, int axis)
{
  const double width = fmax(LfSideLength(&place->frame, LF_X), 20),
               height = fmax(LfSideLength(&place->frame, LF_Y), 20);

  if (axis == LF_COLOUR) return place->relief ? (1 - place->reach[LF_Y]) * height : height;
  return place->reach[axis] * (axis == LF_X ? width : height);
}

static LfTextLines AxisLabel(const LfPlacement *place, int axis)
{
  return LfBreakLines(place->labelled[axis] ? place->axis[axis].label : NULL, LF_NORMAL_FONT,
                      AxisLength(place, axis) + GUTTER, LABEL_LINES);
}

/* From the frame to where the axis' label begins. */
static double TicksDepth(const LfPlacement *place, int axis)
{
  const LfTicks *ticks = &place->ticks[axis];

  if (!place->labelled[axis]) return axis == LF_COLOUR ? 0 : GAP;
  if (axis == LF_X && !ticks->upright) return TICK_DEPTH + 1;
  return TICK_REACH + ticks->width + GAP + (axis == LF_COLOUR && !place->relief) * (LF_BAR_GAP + LF_BAR_WIDTH + 1.5);
}

/* How far the labels of the horizontal axis stick out at one end. */
static double Overhang(const LfPlacement *place, int side)
{
  const LfTicks *ticks = &place->ticks[LF_X];
  double most = 0;

  for (int k = 0; k < ticks->count && place->labelled[LF_X] && !ticks->upright; k++) {
    const double share = place->reach[LF_X] * LfScaleShare(&place->axis[LF_X], ticks->value[k]);
    most = fmax(most, LfInkWidth(ticks->text[k], LF_SMALL_FONT) / 2 -
                          (side == HIGH ? 1 - share : share) * LfSideLength(&place->frame, LF_X));
  }
  return most;
}

static LfMessage PanelName(const LfPage *page, const LfPlacement *place)
{
  const int index = (int)(place - page->placement);

  if (page->figure->count == 1) return (LfMessage){0};
  if (place->panel->name) return LfFormat("(%.8s)", place->panel->name);
  return index < 26 ? LfFormat("(%c)", 'a' + index) : LfFormat("(%d)", index + 1);
}

/* The heading and the legend may stand over the right margin too. */
static double HeadWidth(const LfPlacement *place)
{
  return fmax(LfSideLength(&place->frame, LF_X), 20) + place->margin[LF_X][HIGH];
}

static LfTextLines Heading(const LfPlacement *place)
{
  return LfBreakLines(place->panel->heading, LF_NORMAL_FONT, HeadWidth(place), LABEL_LINES);
}

static void MeasureMargins(const LfPage *page, LfPlacement *place)
{
  const double name = LfInkWidth(PanelName(page, place).text, LF_NORMAL_FONT);
  double depth[LF_PICTURE_AXES];

  for (int axis = 0; axis < LF_PICTURE_AXES; axis++) {
    LfChooseTicks(&place->axis[axis], AxisLength(place, axis), axis == LF_X, &place->ticks[axis]);
    depth[axis] = TicksDepth(place, axis) + AxisLabel(place, axis).height;
  }
  const double head = Heading(place).height + LfLegendFlow(&place->legend, 0, HeadWidth(place), 0, NULL);
  const double needed[2][2] = {
      {fmax(fmax(depth[LF_Y], Overhang(place, LOW)), name + GAP), fmax(depth[LF_COLOUR], Overhang(place, HIGH))},
      {depth[LF_X], fmax(head, name > 0 ? LfLineHeight(LF_NORMAL_FONT) : 0) + 5}};
  for (int k = 0; k < 4; k++) place->margin[k / 2][k % 2] = fmax(place->margin[k / 2][k % 2], needed[k / 2][k % 2]);
}

/* Frames line up in a row; and in a column, among the rows that have as many. */
static void AlignMargins(const LfPage *page)
{
  LfForEachPlacement (place, page)
    LfForEachPlacement (other, page) {
      const LfPanel *a = place->panel, *b = other->panel;
      for (int side = LOW; side <= HIGH; side++) {
        const bool in_line[] = {a->column == b->column &&
                                    (a->columns == b->columns || (!a->column && side == LOW && !b->axis[LF_Y].names)),
                                a->row == b->row};
        for (int d = 0; d < 2; d++)
          if (in_line[d]) place->margin[d][side] = fmax(place->margin[d][side], other->margin[d][side]);
      }
    }
}

static int MostColumns(const LfFigure *figure)
{
  int columns = 1;

  LfForEachPanel (panel, figure) columns = PetscMax(columns, panel->columns);
  return columns;
}

/* In cm. */
static double UsualWidth(const LfFigure *figure)
{
  const int columns = MostColumns(figure);
  return figure->width > 0 ? figure->width : columns == 1 ? 12.5 : columns == 2 ? 18 : 9 + 4 * columns;
}

static double RowHeight(const LfPanel *panel)
{
  if (panel->height > 0) return panel->height;
  return panel->columns == 1 ? 9.6 : panel->columns == 2 ? 7 : 5.8;
}

static double TotalHeight(const LfFigure *figure)
{
  double sum = 0;

  LfForEachPanel (panel, figure) sum += panel->column ? 0 : RowHeight(panel);
  return sum;
}

/* A column that no row fills has the margins of the panel's own. */
static double MarginsOfColumn(const LfPage *page, const LfPlacement *place, int column)
{
  LfForEachPlacement (other, page)
    if (other->panel->columns == place->panel->columns && other->panel->column == column)
      return other->margin[LF_X][LOW] + other->margin[LF_X][HIGH];
  return place->margin[LF_X][LOW] + place->margin[LF_X][HIGH];
}

static void PlaceAcross(const LfPage *page, LfPlacement *place)
{
  const LfPanel *panel = place->panel;
  double all = 0, before = 0;

  for (int column = 0; column < panel->columns; column++) {
    if (column == panel->column) before = all;
    all += MarginsOfColumn(page, place, column) + GUTTER;
  }
  const double width = (page->size[LF_X] - 2 * EDGE - all + GUTTER) / panel->columns;
  place->frame.side[LF_X][LOW] = EDGE + before + panel->column * width + place->margin[LF_X][LOW];
  place->frame.side[LF_X][HIGH] = place->frame.side[LF_X][LOW] + width;
}

static LfTextLines Title(const LfPage *page, bool subtitle)
{
  const LfFigure *figure = page->figure;
  return LfBreakLines(subtitle ? figure->subtitle : figure->title, subtitle ? LF_SMALL_FONT : LF_LARGE_FONT,
                      page->size[LF_X] - 2 * EDGE, LF_MOST_LINES);
}

/* The page's legend begins under the first frame. */
static double FlowPageLegend(LfPage *page, double top, bool put)
{
  const double left = fmin(page->placement->frame.side[LF_X][LOW], page->size[LF_X] / 6);
  return LfLegendFlow(&page->legend, left, page->size[LF_X] - EDGE - left, top, put ? page : NULL);
}

/* Returns the share of the page's height that is left to the frames. */
static double PlaceFrames(LfPage *page)
{
  const double titles = Title(page, false).height + Title(page, true).height;
  double top = page->size[LF_Y] - EDGE - titles - (titles > 0) * GAP;

  LfForEachPlacement (place, page) PlaceAcross(page, place);
  double free = top - EDGE - FlowPageLegend(page, 0, false) + (page->legend.count ? 0 : GUTTER);
  LfForEachPlacement (place, page)
    if (!place->panel->column) free -= place->margin[LF_Y][LOW] + place->margin[LF_Y][HIGH] + GUTTER;
  LfForEachPlacement (place, page) {
    if (!place->panel->column && place > page->placement)
      top = place[-1].frame.side[LF_Y][LOW] - place[-1].margin[LF_Y][LOW] - GUTTER;
    double *side = place->frame.side[LF_Y];
    side[HIGH] = top - place->margin[LF_Y][HIGH];
    side[LOW] = side[HIGH] - free * RowHeight(place->panel) / TotalHeight(page->figure);
  }
  return free / page->size[LF_Y];
}

/* Returns whether the frames are large enough. */
static bool Arrange(LfPage *page)
{
  bool enough = true;

  LfForEachPlacement (place, page) memset(place->margin, 0, sizeof place->margin);
  for (int round = 0; round < ROUNDS; round++) {
    enough = PlaceFrames(page) >= LEAST_SHARE;
    LfForEachPlacement (place, page) MeasureMargins(page, place);
    AlignMargins(page);
  }
  LfForEachPlacement (place, page) {
    for (int d = 0; d < 2; d++) enough &= LfSideLength(&place->frame, d) >= LEAST_FRAME[d];
    enough &= LfSideLength(&place->frame, LF_X) * place->panel->columns >= LEAST_SHARE * page->size[LF_X];
  }
  return enough;
}

/* Whether no label is mangled, and every map is large enough to be read. */
static bool IsComfortable(const LfPage *page)
{
  LfForEachPlacement (place, page) {
    for (int axis = 0; axis < LF_PICTURE_AXES; axis++)
      if (AxisLabel(place, axis).mangled ||
          (place->panel->palette && AxisLength(place, axis) < LEAST_MAP && !place->relief))
        return false;
    if (Heading(place).mangled) return false;
  }
  return true;
}

/* The ticks and the label of a relief's receding axis, which gnuplot does not know. */
static void InscribeDepth(LfPage *page, const LfPlacement *place)
{
  const LfTicks *ticks = &place->ticks[LF_COLOUR];
  const double right = place->frame.side[LF_X][HIGH], bottom = place->frame.side[LF_Y][LOW];
  const double run = (1 - place->reach[LF_X]) * LfSideLength(&place->frame, LF_X), rise = AxisLength(place, LF_COLOUR);
  const LfTextLines label = AxisLabel(place, LF_COLOUR);
  LfLayer *strokes = LfPanelAddLayer(&page->overlay, LF_CURVE, (LfPen){LF_BLACK, .width = 0.6}, NULL);

  for (int k = 0; k < ticks->count; k++) {
    const double share = LfScaleShare(&place->axis[LF_COLOUR], ticks->value[k]);
    const double x = right - (1 - share) * run, y = bottom + share * rise;
    const LfTextLines text = LfBreakLines(ticks->text[k], LF_SMALL_FONT, INFINITY, 1);
    for (int end = 0; end < 2; end++) LfLayerAdd(strokes, x + end * GAP, y);
    LfLayerBreak(strokes);
    LfPageInscribe(page, &text, x + TICK_REACH + 1, y, 0, LF_FLUSH_LEFT);
  }
  const double angle = atan2(rise, run), clearance = TicksDepth(place, LF_COLOUR) + GAP + label.height / 2 / sin(angle);
  LfPageInscribe(page, &label, right - run / 2 + clearance, bottom + rise / 2, angle * 180 / M_PI, LF_CENTRED);
}

static void InscribePanel(LfPage *page, const LfPlacement *place)
{
  const double *across = place->frame.side[LF_X], *up = place->frame.side[LF_Y];
  const double top = up[HIGH] + place->margin[LF_Y][HIGH], middle = up[LOW] + AxisLength(place, LF_Y) / 2;
  const LfMessage letter = PanelName(page, place);
  const LfTextLines name = LfBreakLines(letter.text, LF_NORMAL_FONT, INFINITY, 1), heading = Heading(place);
  const LfTextLines x = AxisLabel(place, LF_X), y = AxisLabel(place, LF_Y), colours = AxisLabel(place, LF_COLOUR);
  const double legend = LfLegendFlow(&place->legend, 0, HeadWidth(place), 0, NULL);

  LfPageInscribe(page, &name, across[LOW] - place->margin[LF_X][LOW], top - name.height / 2, 0, LF_FLUSH_LEFT);
  LfPageInscribe(page, &heading, across[LOW], top - heading.height / 2, 0, LF_FLUSH_LEFT);
  (void)LfLegendFlow(&place->legend, across[LOW], HeadWidth(place), up[HIGH] + 4 + legend, page);
  LfPageInscribe(page, &x, across[LOW] + AxisLength(place, LF_X) / 2, up[LOW] - TicksDepth(place, LF_X) - x.height / 2,
                 0, LF_CENTRED);
  LfPageInscribe(page, &y, across[LOW] - TicksDepth(place, LF_Y) - y.height / 2, middle, 90, LF_CENTRED);
  if (place->relief)
    InscribeDepth(page, place);
  else
    LfPageInscribe(page, &colours, across[HIGH] + TicksDepth(place, LF_COLOUR) + colours.height / 2, middle, 90,
                   LF_CENTRED);
}

static void Inscribe(LfPage *page)
{
  double top = page->size[LF_Y] - EDGE;

  for (int subtitle = 0; subtitle < 2; subtitle++) {
    const LfTextLines lines = Title(page, subtitle);
    LfPageInscribe(page, &lines, page->size[LF_X] / 2, top - lines.height / 2, 0, LF_CENTRED);
    top -= lines.height;
  }
  LfForEachPlacement (place, page) InscribePanel(page, place);
  (void)FlowPageLegend(page, EDGE + FlowPageLegend(page, 0, false), true);
}

PetscErrorCode LfPageLayOut(LfPage *page)
{
  const LfFigure *figure = page->figure;
  const bool given = figure->options.size[LF_X] > 0;
  const double usual[] = {UsualWidth(figure), TotalHeight(figure) + 0.9}, *size = given ? figure->options.size : usual;
  bool enough = false;

  LfForEachPlacement (place, page) ChooseAxes(place);
  LfPageGatherLegends(page);
  for (int growths = 0; growths <= GROWTHS; growths++) {
    for (int d = 0; d < 2; d++) page->size[d] = size[d] * LF_POINTS_PER_CM * pow(GROWTH, growths);
    page->scale = given ? pow(GROWTH, -growths) : 1;
    enough = Arrange(page);
    if (enough && (growths >= GROWTHS_FOR_COMFORT || IsComfortable(page))) break;
  }
  LfRequire(enough || !given, figure->comm, "-plot_size %gx%g cm has no room for this picture; its usual size is %gx%g",
            size[LF_X], size[LF_Y], usual[LF_X], usual[LF_Y]);
  Inscribe(page);
  return PETSC_SUCCESS;
}
