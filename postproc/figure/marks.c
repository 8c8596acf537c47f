/* Each mark's name takes the place round it that is within the frame, and that covers the least ink. A name that would
   cover another name or a mark, wherever it went, is left out. */
#include "postproc/figure/page.h"

enum { CELLS = 128, MOST_NAMED = 24 };

/* In points. */
static const double MARK_SIZE = 5, NEAR = 4, FAR = 11, PADDING = 1.5, THINNEST_INK = 0.9, NARROWEST = 66;

typedef struct {
  LfPage *page;
  const LfPlacement *place;
  bool ink[CELLS][CELLS];
  bool busy;        /* with colours or arrows, so that a name needs a white ground */
  int marks, taken; /* the obstacles are the marks, and then the names */
  LfRectangle obstacle[2 * MOST_NAMED];
} Board;

/* Returns whether it is within the frame. */
static bool Locate(const LfPlacement *place, const LfMark *mark, double *at)
{
  double share[2];

  LfPlacementShares(place, &(LfDatum){mark->x, mark->y, .z = mark->z}, share);
  for (int d = 0; d < 2; d++) at[d] = place->frame.side[d][0] + share[d] * LfSideLength(&place->frame, d);
  return fabs(share[0] - 0.5) < 0.501 && fabs(share[1] - 0.5) < 0.501;
}

static void InkSegment(Board *board, const LfDatum *from, const LfDatum *to)
{
  double a[2], b[2];

  LfPlacementShares(board->place, from, a);
  LfPlacementShares(board->place, to, b);
  const int steps = 1 + (int)(CELLS * fmin(hypot(b[0] - a[0], b[1] - a[1]), 4));
  for (int k = 0; k <= steps; k++) {
    const double i = CELLS * (a[0] + (b[0] - a[0]) * k / steps), j = CELLS * (a[1] + (b[1] - a[1]) * k / steps);
    if (i >= 0 && i < CELLS && j >= 0 && j < CELLS) board->ink[(int)i][(int)j] = true;
  }
}

static void FindInk(Board *board)
{
  LfForEachLayer (layer, board->place->panel) {
    const bool line = layer->pen.width >= THINNEST_INK && !board->place->relief;
    board->busy |= board->place->panel->palette || (layer->kind == LF_ARROWS && layer->count > 1);
    for (int k = 0; k < layer->count && layer->kind == LF_CURVE && (line || layer->pen.marker); k++)
      InkSegment(board, &layer->datum[k - (line && k)], &layer->datum[k]);
  }
}

static double Cost(const Board *board, const LfRectangle *box)
{
  const LfRectangle *frame = &board->place->frame;
  int cell[2][2], ink = 0;

  for (const LfRectangle *other = board->obstacle; other < board->obstacle + board->taken; other++)
    if (box->side[0][0] < other->side[0][1] && other->side[0][0] < box->side[0][1] &&
        box->side[1][0] < other->side[1][1] && other->side[1][0] < box->side[1][1])
      return INFINITY;
  for (int k = 0; k < 4; k++) {
    const double beyond = box->side[k / 2][k % 2] + (k % 2 ? 1 : -1) - frame->side[k / 2][0];
    cell[k / 2][k % 2] = (int)fmin(fmax(CELLS * beyond / LfSideLength(frame, k / 2), 0), CELLS - 1);
  }
  for (int i = cell[0][0]; i <= cell[0][1]; i++)
    for (int j = cell[1][0]; j <= cell[1][1]; j++) ink += board->ink[i][j];
  return 3 * ink;
}

static double Middle(const LfRectangle *box, int axis)
{
  return (box->side[axis][0] + box->side[axis][1]) / 2;
}

/* Whether the name would seem to be that of another mark, which is much nearer to its middle. */
static bool Misleads(const Board *board, const double *at, const LfRectangle *box)
{
  const double x = Middle(box, LF_X), y = Middle(box, LF_Y);

  for (const LfRectangle *mark = board->obstacle; mark < board->obstacle + board->marks; mark++)
    if (hypot(Middle(mark, LF_X) - x, Middle(mark, LF_Y) - y) < 0.55 * hypot(at[0] - x, at[1] - y)) return true;
  return false;
}

/* Returns the cost, in which a point's distance from the first choice counts as one. */
static double Try(const Board *board, const double *at, const double *size, int choice, LfRectangle *box)
{
  static const int ways[][2] = {{0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
  const int *way = ways[choice % LfLength(ways)];
  const double distance = choice < LfLength(ways) ? NEAR : FAR;
  LfRectangle room = board->place->frame, *frame = &room;
  double cost = distance + 0.2 * choice;

  /* The corner beside a relief's receding axis has that axis' ticks. */
  const double *reach = board->place->reach,
               risen = (at[1] - FAR - size[1] - room.side[1][0]) / LfSideLength(&room, LF_Y);
  if (board->place->relief)
    room.side[0][1] -=
        (1 - reach[LF_X]) * LfSideLength(&room, LF_X) * (1 - PetscClipInterval(risen / (1 - reach[LF_Y]), 0, 1));

  for (int d = 0; d < 2; d++) {
    const double wanted = at[d] + way[d] * (distance + size[d] / 2) - size[d] / 2;
    box->side[d][0] = fmax(fmin(wanted, frame->side[d][1] - PADDING - size[d]), frame->side[d][0] + PADDING);
    box->side[d][1] = box->side[d][0] + size[d];
    cost += fabs(box->side[d][0] - wanted) / 8;
  }
  return Misleads(board, at, box) ? INFINITY : cost + Cost(board, box);
}

static void AddName(Board *board, const char *name, const double *at)
{
  enum { CHOICES = 16 };
  const LfTextLines lines =
      LfBreakLines(name, LF_SMALL_FONT, fmax(0.3 * LfSideLength(&board->place->frame, LF_X), NARROWEST), 4);
  const double size[] = {lines.width + 2 * PADDING, lines.height};
  LfRectangle best = {0}, box;
  double least = INFINITY;

  for (int choice = 0; choice < CHOICES; choice++) {
    const double cost = Try(board, at, size, choice, &box);
    if (cost < least) best = box;
    least = fmin(least, cost);
  }
  if (isinf(least)) return;
  board->obstacle[board->taken++] = best;
  if (board->busy)
    LfLayerAddBox(LfPanelAddLayer(&board->page->overlay, LF_AREA, (LfPen){LF_WHITE, .opacity = 0.8}, NULL),
                  best.side[0][0], best.side[0][1], best.side[1][0], best.side[1][1]);
  LfPageInscribe(board->page, &lines, best.side[0][0] + size[0] / 2, best.side[1][0] + size[1] / 2, 0, LF_CENTRED);
}

static void AddSymbol(LfPage *page, LfMarker marker, const double *at)
{
  const double size = MARK_SIZE * (marker == LF_DIAMOND ? 1.25 : 1);

  for (int outline = 0; outline < 2; outline++) {
    const LfPen pen = {outline ? LF_BLACK : LF_WHITE, .marker = marker + !outline, .size = size};
    LfLayerAdd(LfPanelAddLayer(&page->overlay, LF_CURVE, pen, NULL), at[0], at[1]);
  }
}

static void AddMarks(Board *board)
{
  const LfPanel *panel = board->place->panel;
  const bool named = panel->marks <= MOST_NAMED;
  const double r = MARK_SIZE / 2 + 0.5;
  double at[2];

  for (int m = 0; m < panel->marks; m++) {
    if (!Locate(board->place, &panel->mark[m], at)) continue;
    if (panel->mark[m].marker) AddSymbol(board->page, panel->mark[m].marker, at);
    if (named) board->obstacle[board->taken++] = (LfRectangle){{{at[0] - r, at[0] + r}, {at[1] - r, at[1] + r}}};
  }
  board->marks = board->taken;
  FindInk(board);
  for (int m = 0; m < panel->marks && named; m++)
    if (panel->mark[m].name && Locate(board->place, &panel->mark[m], at)) AddName(board, panel->mark[m].name, at);
}

void LfPageAddMarks(LfPage *page)
{
  LfForEachPlacement (place, page)
    if (place->panel->marks) AddMarks(&(Board){.page = page, .place = place});
}
