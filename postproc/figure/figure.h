/* A figure says what is to be shown: panels, their axes, and layers of data. Where anything goes on the page, and which
   ticks there are, is left to LfFigureDraw, which measures the text.

   Building never fails on the spot. Everything lives in the figure's arena, and texts are copied. All ranks must build
   the same figure. */
#ifndef LF_POSTPROC_FIGURE_FIGURE_H
#define LF_POSTPROC_FIGURE_FIGURE_H

#include "support/picture_options.h"
#include "support/text.h"

/* In gnuplot's numbering. */
typedef enum {
  LF_NO_MARKER,
  LF_PLUS,
  LF_CROSS,
  LF_STAR,
  LF_SQUARE,
  LF_FULL_SQUARE,
  LF_RING,
  LF_DISC,
  LF_TRIANGLE,
  LF_FULL_TRIANGLE,
  LF_WEDGE,
  LF_FULL_WEDGE,
  LF_DIAMOND,
  LF_FULL_DIAMOND,
  LF_PENTAGON,
  LF_FULL_PENTAGON,
} LfMarker;

typedef enum { LF_SOLID, LF_DASHED, LF_DOTTED, LF_DASH_DOTTED } LfDashes;

enum { LF_BLACK = 0x000000, LF_DARK_GREY = 0x505050, LF_GREY = 0x909090, LF_PALE = 0xdedede, LF_WHITE = 0xffffff };

/* Lengths are in points. */
typedef struct {
  unsigned colour;
  double width; /* zero for no line; without a marker either, a curve has only its error bars */
  LfDashes dashes;
  LfMarker marker;
  double size;    /* of a marker or an arrow's head; zero for the usual */
  double opacity; /* of an area; for a line, zero counts as one */
  bool halo;      /* a white edge keeps a line apart from every colour of a map */
} LfPen;

/* Okabe and Ito's colours, which stay apart for readers who are colour-blind. After the last they repeat. */
enum { LF_LINE_COLOURS = 6 };
unsigned LfLineColour(int index);
/* A line of that colour, whose dashes change when the colours repeat. */
LfPen LfLinePen(int index);
/* The same in colours that stand out from a map. */
LfPen LfPenOnColours(int index);

/* Values on a regular lattice, x fastest. */
typedef struct {
  int count[2];
  double first[2], step[2];
  const double *values;
} LfSheet;

/* By bilinear interpolation. NaN beyond the lattice. */
double LfSheetAt(const LfSheet *sheet, double x, double y);

typedef enum {
  /* Of data. NaN breaks a line, and an infinite coordinate stands for the panel's edge. */
  LF_CURVE,  /* a line, markers or both; dx and dy are error bars */
  LF_BAND,   /* a line, with a shaded band of dy to either side */
  LF_AREA,   /* polygons */
  LF_ARROWS, /* of one length, centred on x and y, in the direction of dx and dy */
  LF_CELLS,  /* rectangles from x and y to x + dx and y + dy, in the colours of z */
  /* Of a sheet */
  LF_SHADES,    /* the colours, with contours */
  LF_RELIEF,    /* the same as a surface; it must be the panel's only layer */
  LF_PIXELS,    /* a colour for each value, and none for NaN */
  LF_COVER,     /* grey where the values are above a half */
  LF_ZERO_LINE, /* the line on which they vanish */
  LF_FLOW,      /* arrows in the direction of two sheets, except where those are NaN */
} LfLayerKind;

typedef struct {
  double x, y, z, dx, dy;
} LfDatum;

static inline bool LfDatumIsKnown(const LfDatum *datum)
{
  return !isnan(datum->x) && !isnan(datum->y);
}

typedef struct LfLayer {
  LfLayerKind kind;
  LfPen pen;
  const char *label; /* in the legend, where layers with one label have one entry; NULL for none */
  double shade;      /* unless NaN, the place in the palette that takes the place of the pen's colour */
  int count;
  LfDatum *datum;
  LfSheet sheet[2]; /* whose values must last as long as the figure */
  LfArena *arena;
  struct LfLayer *next;
} LfLayer;

#define LfForEachLayer(layer, panel) for (LfLayer * (layer) = (panel)->layers; (layer); (layer) = (layer)->next)

typedef enum { LF_LINEAR_SCALE, LF_LOG_SCALE, LF_ROOT_SCALE } LfScaleKind; /* the last is for colours */

typedef struct {
  const char *label;
  double end[2]; /* the range; NaN for an end that is left to the data */
  LfScaleKind kind;
  double log_beyond; /* if not zero: logarithmic where the data are not negative, and vary by more than this factor */
  double least_span; /* so that the rounding errors of a constant do not fill the panel */
  bool from_zero;    /* the range holds zero */
  bool tight;        /* no room is left beyond the data */
  bool linked;       /* all linked axes with this label have one range */
  bool whole;        /* ticks are at whole numbers */
  bool reversed;
  bool unsigned_ticks; /* for what hangs below the axis only to be out of the way */
  int names;           /* if not zero, the ticks are these names, at 0, 1, 2, ... */
  const char **name;
} LfScale;

typedef enum {
  LF_NO_PALETTE,
  LF_VIRIDIS,
  LF_VIRIDIS_TO_WHITE, /* for what is too high to matter */
  LF_BLUE_TO_RED,
  LF_WHITE_TO_RED,
  LF_BLACK_TO_WHITE,
} LfPalette;

/* A point whose name is put where it hides least. It does not widen the ranges. */
typedef struct {
  const char *name; /* NULL for none */
  LfMarker marker;  /* LF_RING or LF_DIAMOND, which are filled with white; or none */
  double x, y, z;   /* z is the height on a relief */
} LfMark;

typedef struct LfPanel {
  const char *name, *heading; /* the name is by default a letter */
  LfScale axis[LF_PICTURE_AXES];
  LfPalette palette; /* with a label on the axis of colours, it gets a bar */
  LfLayer *layers, *last_layer;
  int marks;
  LfMark *mark;
  int row, column, columns;
  double height; /* of its row */
  struct LfFigure *figure;
  struct LfPanel *next;
} LfPanel;

#define LfForEachPanel(panel, figure) for (LfPanel * (panel) = (figure)->panels; (panel); (panel) = (panel)->next)

/* Starts as {0}, with LfFigureBegin. Must not be copied. */
typedef struct LfFigure {
  MPI_Comm comm;
  LfArena arena;
  LfPictureOptions options;
  const char *title, *subtitle;
  bool one_legend; /* under all the panels */
  double width;    /* in cm; zero to suit the columns */
  int count;
  LfPanel *panels, *last_panel;
  struct {
    int columns;
    double height;
    bool fresh;
  } rows;
  LfPanel spare_panel; /* these are handed out when memory has run out */
  LfLayer spare_layer;
} LfFigure;

/* With the default options. */
void LfFigureBegin(MPI_Comm comm, const char *title, LfFigure *figure);
void LfFigureRelease(LfFigure *figure);

/* A copy, in which control characters and invalid bytes are replaced. NULL and "" give NULL. */
const char *LfFigureText(LfFigure *figure, const char *text);

/* The panels that follow begin a row, and fill rows of so many columns. The height is in cm, or zero for the usual. */
void LfFigureRows(LfFigure *figure, int columns, double height);
/* The same with as many columns as suit so many panels. */
void LfFigureRowsFor(LfFigure *figure, int panels);

/* Any of the texts may be NULL. */
LfPanel *LfFigureAddPanel(LfFigure *figure, const char *heading, const char *x_label, const char *y_label);

void LfPanelSetColours(LfPanel *panel, LfPalette palette, const char *label, double lo, double hi);
/* Gives an axis its next name. */
void LfPanelAddName(LfPanel *panel, int axis, const char *name);
void LfPanelAddMark(LfPanel *panel, LfMark mark);

LfLayer *LfPanelAddLayer(LfPanel *panel, LfLayerKind kind, LfPen pen, const char *label);
/* The ranges then end at the sheet's edges. */
LfLayer *LfPanelAddSheet(LfPanel *panel, LfLayerKind kind, LfSheet sheet);
/* A thin line across the panel, at a value on an axis. */
void LfPanelAddRule(LfPanel *panel, int axis, double value);

void LfLayerAddDatum(LfLayer *layer, LfDatum datum);
void LfLayerAdd(LfLayer *layer, double x, double y);
void LfLayerBreak(LfLayer *layer);
void LfLayerAddBox(LfLayer *layer, double left, double right, double bottom, double top);

#endif
