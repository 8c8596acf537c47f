/* The cells and the targets' surfaces round a point, laid out for interpolation along one axis after another.

   A line runs through the point. Its nodes are where it meets the planes of the cells' centres, and it ends at a
   surface. Through each node runs a line along the next axis, and the nodes of the last are cells. So no node lies in
   a target, and every surface is met exactly, whatever its shape. */
#ifndef LF_SOLVERS_DISCRETISATION_START_STENCIL_H
#define LF_SOLVERS_DISCRETISATION_START_STENCIL_H

#include "solvers/discretisation/cut_cells.h"
#include "solvers/discretisation/generator.h"

enum { LF_LINE_NODES = 6, LF_START_STENCIL_LINES = 1 + 6 + 6 * 6, LF_START_STENCIL_CELLS = 6 * 6 * 6 };

/* Lengths are in cells. */
typedef struct {
  unsigned targets; /* a bit for each that is met there; none if no surface is near */
  double distance;  /* from the line's point */
  double speed;     /* at which the drift raises the distance */
  double peclet;    /* that over the noise across the surface; infinite if there is none */
  int nodes;        /* between the point and the surface */
} LfLineEnd;

typedef struct {
  int axis, nodes;
  bool last;
  double point;                /* from the box's low wall */
  double place[LF_LINE_NODES]; /* from the point, nearest first */
  int next[LF_LINE_NODES];     /* the line through each node; or, for a last line, the cell */
  LfLineEnd end[2];            /* below and above */
} LfLine;

/* The first line runs through the point, and each line comes before those through its nodes. */
typedef struct {
  int targets, lines, cells;
  LfLine line[LF_START_STENCIL_LINES];
  int cell[LF_START_STENCIL_CELLS][LF_MAX_DIM];
} LfStartStencil;

/* For a point outside the targets; the same on all ranks. The first line has no nodes if the targets leave no room. */
void LfStartStencilFind(const LfGenerator *generator, int targets, const LfRegion *regions, const double *x,
                        LfStartStencil *start_stencil);

/* From one end of a line to a place on it. */
static inline double LfLineDepth(const LfLine *line, int side, double place)
{
  return line->end[side].distance + (side ? -place : place);
}

/* (1 - exp(-|z| s)) / |z|, but for a constant factor: what solves D u'' + F u' = 0 and is zero at a surface. */
static inline double LfLayerProfile(double peclet, double depth)
{
  return fabs(peclet) < 1e-8 ? depth : -expm1(-fabs(peclet) * depth);
}

#endif
