/* Contours of a sheet by marching squares, as lines and as polygons to fill. */
#ifndef LF_POSTPROC_FIGURE_CONTOURS_H
#define LF_POSTPROC_FIGURE_CONTOURS_H

#include "postproc/figure/figure.h"

/* Both add to a layer, with the sheet's value as z. NaN in the sheet counts as beyond its edge. */

void LfTraceLevel(const LfSheet *sheet, double level, LfLayer *lines);

/* Where lo <= value < hi. Each polygon is joined to its holes by cuts of no width. If lo is finite, the sheet's edge
   keeps all its points, for the sake of their heights. */
void LfTraceBand(const LfSheet *sheet, double lo, double hi, LfLayer *polygons);

#endif
