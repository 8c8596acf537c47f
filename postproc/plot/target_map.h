/* What the pictures of `passage` share: a field over the first two variables, with the targets laid over it in grey. */
#ifndef LF_POSTPROC_PLOT_TARGET_MAP_H
#define LF_POSTPROC_PLOT_TARGET_MAP_H

#include "postproc/plot/maps.h"

/* A *plane* has a value for each cell of the result's first two axes, x fastest, on every rank. */
static inline LfBlock LfPlaneBlock(LfResult result)
{
  return (LfBlock){.hi = {result->grid.cells[0], result->grid.dim > 1 ? result->grid.cells[1] : 1, 1}};
}

/* Collective. One component of a field. Of three variables it takes the layer at a depth, or for NaN the integral. */
PetscErrorCode LfPlaneGather(LfResult result, const LfField *field, int component, double depth, LfArena *arena,
                             double **plane);

/* The cells in which a plane is above a level, with a margin. */
LfBlock LfPlaneWindow(LfResult result, const double *plane, double level);

typedef struct {
  const char *heading, *quantity;
  const double *plane; /* NaN where it is to be covered */
  LfBlock window;
  double lo, hi; /* of the colours */
  bool logarithmic;
} LfTargetMap;

/* Collective. Adds the figure's next panel. */
PetscErrorCode LfAddTargetMap(LfResult result, LfFigure *figure, const LfTargetMap *map);

/* Marks the point at a path of the document in the last panel, which is such a map. */
void LfMarkOnTargetMap(LfResult result, LfFigure *figure, const char *path, const char *name, LfMarker marker);

#endif
