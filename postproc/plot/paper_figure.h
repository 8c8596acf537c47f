/* A paper's figure: a grid of panels, each with a map of a landscape, layers of points, or both. */
#ifndef LF_POSTPROC_PLOT_PAPER_FIGURE_H
#define LF_POSTPROC_PLOT_PAPER_FIGURE_H

#include "postproc/result/value.h"

/* Collective. The picture has a `title`, the number of `columns`, and `panels`.
   A panel has a `name`, a `title`, the axes' `labels`, their `window`, those that are `logarithmic`, `layers`, and
   perhaps a `map`. A layer has a `style`, a `label`, and the lists `x`, `y`, `error` and, for cells, `z`.
   A map has `U` in `columns` and `rows` between its `ends`, a `ceiling`, whether it is `binned`, and perhaps `points`
   and `arrows`. */
PetscErrorCode LfPlotFigure(MPI_Comm comm, const LfValue *picture, const char *path, PetscBool *drawn);

/* Of the item of a map's U that has this index. */
double LfMapCoordinate(const LfValue *map, int axis, int index);

#endif
