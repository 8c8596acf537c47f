/* How much room text takes, in points. The widths are those of DejaVu Sans, which is wider than the other fonts that a
   system may choose for "sans", so those fit too. */
#ifndef LF_POSTPROC_FIGURE_LETTERING_H
#define LF_POSTPROC_FIGURE_LETTERING_H

#include "support/text.h"

/* Each is its size. */
typedef enum { LF_SMALL_FONT = 8, LF_NORMAL_FONT = 9, LF_LARGE_FONT = 10 } LfFont;

enum { LF_MOST_LINES = 8 };

static inline double LfLineHeight(LfFont font)
{
  return 1.25 * font;
}

double LfInkWidth(const char *text, LfFont font);

/* Parts of a text, which must outlast them. */
typedef struct {
  LfFont font;
  int count;
  struct {
    const char *start;
    int length;
  } line[LF_MOST_LINES];
  bool shortened; /* the last line ends in an ellipsis */
  bool mangled;   /* it is shortened, or a line ends within a word */
  double width, height;
} LfTextLines;

/* Breaks a text after a comma, at a space or between the parts of a name, if it can. NULL has no lines. */
LfTextLines LfBreakLines(const char *text, LfFont font, double width, int most_lines);

LfMessage LfTextLine(const LfTextLines *lines, int index);

#endif
