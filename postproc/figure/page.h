/* A figure on its page. Lengths are in points, from the lower left corner. LfFigureDraw takes these steps in turn. */
#ifndef LF_POSTPROC_FIGURE_PAGE_H
#define LF_POSTPROC_FIGURE_PAGE_H

#include "postproc/figure/lettering.h"
#include "postproc/figure/ticks.h"
#include "postproc/store/output_paths.h"

#define LF_POINTS_PER_CM (72 / 2.54)

/* A bar of colours stands so far from its panel, and is so wide. */
enum { LF_BAR_GAP = 6, LF_BAR_WIDTH = 7 };

typedef struct {
  double side[2][2]; /* by axis: the lower, and the upper */
} LfRectangle;

static inline double LfSideLength(const LfRectangle *rectangle, int axis)
{
  return rectangle->side[axis][1] - rectangle->side[axis][0];
}

typedef struct {
  int count;
  LfLayer *entry; /* their kinds, pens and labels */
} LfLegend;

/* A panel's place. */
typedef struct {
  LfPanel *panel;
  LfRectangle frame;
  double margin[2][2];
  /* The axes as they are drawn, and the share of the frame that the first two take. A relief has its heights upwards,
     and its second variable in the third place, which recedes through the rest of the frame. */
  LfScale axis[LF_PICTURE_AXES];
  double reach[2];
  bool relief;
  bool labelled[LF_PICTURE_AXES]; /* not where a neighbour's labels serve */
  LfTicks ticks[LF_PICTURE_AXES];
  LfLegend legend;
} LfPlacement;

typedef enum { LF_FLUSH_LEFT, LF_CENTRED } LfAlignment;

/* One line of text. */
typedef struct {
  const char *text;
  LfFont font;
  double x, y, angle; /* in degrees */
  LfAlignment alignment;
} LfInscription;

typedef struct {
  LfFigure *figure;
  LfPictureFormat format;
  double size[2];
  double scale; /* below 1 if the page is to be shrunk to the size that was asked for */
  LfPlacement *placement;
  LfLegend legend;
  LfPanel overlay; /* what is drawn over the panels, in the page's coordinates */
  int inscriptions;
  LfInscription *inscription;
} LfPage;

#define LfForEachPlacement(place, page)                                                                                \
  for (LfPlacement * (place) = (page)->placement; (place) < (page)->placement + (page)->figure->count; (place)++)

/* page.c */

/* The middle of the lines is at y; turned, they are moved across. */
void LfPageInscribe(LfPage *page, const LfTextLines *lines, double x, double y, double angle, LfAlignment alignment);

/* A datum's place in the frame, from 0 to 1 along each side. */
void LfPlacementShares(const LfPlacement *place, const LfDatum *datum, double *share);
/* The inverse, along one side. */
double LfPlacementValue(const LfPlacement *place, int axis, double share);

/* legends.c */

/* Gives the panels their legends, or the page one for all. Curves that would hide each other become one. */
void LfPageGatherLegends(LfPage *page);
/* Returns the height that a legend takes within a width. Unless the page is NULL it is put there, below `top`. */
double LfLegendFlow(const LfLegend *legend, double left, double width, double top, LfPage *page);

/* layout.c. Chooses the size, the frames and the ticks, and inscribes all text but the marks' names. Refuses a size
   that is too small. */
PetscErrorCode LfPageLayOut(LfPage *page);

/* strokes.c. Leaves only layers that gnuplot draws as they are: curves without errors, areas, arrows from x and y by dx
   and dy, cells and pixels. They are in the coordinates of the axes that are drawn. */
void LfPageMakeStrokes(LfPage *page);

/* marks.c */
void LfPageAddMarks(LfPage *page);

#endif
