/* A window: a target that begins at a wall, and covers only part of it. */
#ifndef LF_SOLVERS_DISCRETISATION_WINDOW_EDGES_H
#define LF_SOLVERS_DISCRETISATION_WINDOW_EDGES_H

#include "solvers/discretisation/ray.h"

/* In cells: a point this far off a wall is outside a window. */
static const double LF_OFF_WALL = 1e-6;

typedef struct {
  unsigned targets; /* those of the window; none for a link that has nothing to do with one */
  int axis;         /* along which its edge is nearest */
  double depth;     /* from that edge to the middle of a cell's face, in cells; negative outside, infinite far inside */
} LfWindowEdge;

/* For a link along an axis, from a cell through a wall. */
LfWindowEdge LfFindWindowEdge(const LfRay *link);

/* The share of a whole face's rate that one near an edge must have, for the noise across the wall and along it, both
   measured in cells. */
double LfWindowCover(const LfWindowEdge *edge, double across, double along);

#endif
