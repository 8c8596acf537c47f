#ifndef LF_POSTPROC_FIGURE_DRAW_H
#define LF_POSTPROC_FIGURE_DRAW_H

#include "postproc/figure/figure.h"

/* Collective. Lays a figure out as its options ask, saves its script as PATH.gp, and runs gnuplot. If that is not
   installed, *drawn is false and the script stays. The figure must have a panel, and is used up. */
PetscErrorCode LfFigureDraw(LfFigure *figure, const char *path, PetscBool *drawn);

#endif
