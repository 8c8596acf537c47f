/* Writes scripts for gnuplot, and runs them. */
#ifndef LF_POSTPROC_PLOT_GNUPLOT_H
#define LF_POSTPROC_PLOT_GNUPLOT_H

#include "postproc/result/result.h"

/* Writes a string in which nothing has a meaning to gnuplot. */
void LfGnuplotQuote(FILE *script, const char *text);

/* Closes the gaps between the tiles of a surface, where gnuplot can. */
void LfGnuplotHideSeams(FILE *script);

/* A wide canvas is 1.9 times as wide, for panels side by side. */
typedef enum { LF_USUAL, LF_WIDE } LfPictureWidth;

/* Collective. Saves the script that the writer makes, after a preamble that selects the picture, and runs it.
   If gnuplot is not installed, *drawn is false. */
PetscErrorCode LfGnuplotDraw(LfResult result, const char *picture, LfPictureWidth width, LfWriter writer,
                             const void *content, PetscBool *drawn);

/* The same as a PNG of so many pixels, with smaller letters, for a grid of panels. */
PetscErrorCode LfGnuplotDrawSized(MPI_Comm comm, const char *picture, int width, int height, LfWriter writer,
                                  const void *content, PetscBool *drawn);

/* figure.c. A grid of panels, each with a map of a landscape, layers of points, or both. */

/* Collective. Draws a PNG. The picture has a `title`, the number of `columns`, and `panels`.
   A panel has a `name`, a `title`, the axes' `labels`, their `window`, those that are `logarithmic`, `layers`, and
   perhaps a `map`. A layer has a `style`, a `label`, and the lists `x`, `y`, `error` and, for cells, `z`.
   A map has `U` in `columns` and `rows` between its `ends`, a `ceiling`, and perhaps `points` and `arrows`. */
PetscErrorCode LfPlotFigure(MPI_Comm comm, const LfValue *picture, const char *path, PetscBool *drawn);

/* Of the item of a map's U that has this index. */
double LfMapCoordinate(const LfValue *map, int axis, int index);

#endif
