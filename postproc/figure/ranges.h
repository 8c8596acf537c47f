/* The ranges of a figure's axes. */
#ifndef LF_POSTPROC_FIGURE_RANGES_H
#define LF_POSTPROC_FIGURE_RANGES_H

#include "postproc/figure/figure.h"

/* Gives every axis two finite ends that rise, and settles its kind. The options' ranges are for the first panel that
   has such an axis, and for all that label it alike. Refuses one that leaves nothing to show. */
PetscErrorCode LfFigureSettleRanges(LfFigure *figure);

/* From 0 at an axis' left or lower end to 1 at the other; and the inverse. */
double LfScaleShare(const LfScale *scale, double value);
double LfScaleValue(const LfScale *scale, double share);

/* Whether two axes have one label and one range. */
bool LfScalesAlike(const LfScale *a, const LfScale *b);

#endif
