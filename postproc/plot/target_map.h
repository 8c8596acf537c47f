/* What the pictures of `passage` share: a field over the first two variables, with the targets laid over it in grey. */
#ifndef LF_POSTPROC_PLOT_TARGET_MAP_H
#define LF_POSTPROC_PLOT_TARGET_MAP_H

#include "postproc/plot/canvas.h"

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
  LfCanvas canvas;
  LfRaster cover; /* from 0 to 1 inside the targets; without values if there are none to be seen */
  LfMessage label;
} LfTargetMap;

/* Not collective. The plane is NaN where it is to be covered. The colours run from lo to hi. */
PetscErrorCode LfTargetMapCreate(LfResult result, const double *plane, const LfBlock *window, double lo, double hi,
                                 LfArena *arena, LfTargetMap *map);

/* A place in a grid of panels under one title. */
typedef struct {
  int index, count;
} LfPanelSlot;

LfPictureWidth LfWidthForPanels(int count);
void LfBeginPanels(FILE *file, const char *title);

/* Places a panel with a heading, and gives its axes ticks that do not run together. `span` is that of each axis. */
void LfBeginPanel(FILE *file, LfPanelSlot slot, const char *heading, const double *span);

/* After the first, marks may be added. The second leaves the plot command open, as LfCanvasPlot does. */
void LfTargetMapBegin(FILE *file, const LfTargetMap *map, LfPanelSlot slot);
void LfTargetMapPlot(FILE *file, const LfTargetMap *map);

/* Marks the point at a path of the document, if the map shows it. */
void LfTargetMapMark(FILE *file, const LfTargetMap *map, const char *path, const char *name, bool diamond);

/* reactive.c. Collective. The picture of `passage -reactive`. */
PetscErrorCode LfPlotReactive(LfResult result, const char *path, PetscBool *drawn);

#endif
