/* Round values along an axis, as many as have room for their labels. */
#ifndef LF_POSTPROC_FIGURE_TICKS_H
#define LF_POSTPROC_FIGURE_TICKS_H

#include "postproc/figure/figure.h"

enum { LF_MOST_TICKS = 64 };

typedef struct {
  int count;
  double value[LF_MOST_TICKS];
  char text[LF_MOST_TICKS][160];
  double width; /* of the widest text */
  bool upright; /* names that have no room side by side are turned */
} LfTicks;

/* The length is in points. */
void LfChooseTicks(const LfScale *scale, double length, bool horizontal, LfTicks *ticks);

#endif
