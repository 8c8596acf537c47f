/* Where a straight line meets the targets. Points are measured in cells, with their centres at whole numbers. */
#ifndef LF_SOLVERS_DISCRETISATION_RAY_H
#define LF_SOLVERS_DISCRETISATION_RAY_H

#include "mesh/interpolate.h"
#include "models/symbolic/region.h"

typedef struct {
  const LfMesh *mesh;
  int count;
  const LfRegion *region;
  bool smooth; /* borders between targets are placed so closely that a small move of them shows */
} LfTargetSet;

/* Visits the targets whose bits are set. */
#define LfForEachTarget(t, bits)                                                                                       \
  for (unsigned rest_ = (bits), t; rest_ && ((t) = __builtin_ctz(rest_), true); rest_ &= rest_ - 1)

/* The points origin + distance * step. One beyond a wall stands for the nearest on it. */
typedef struct {
  const LfTargetSet *targets;
  LfPoint origin;
  const int *step;
} LfRay;

/* A bit for each target that holds a point of the ray. */
unsigned LfRayHolders(const LfRay *ray, double distance);

/* At up to LF_LANES points of the ray: the least level of the targets whose bits are set. */
void LfRayLevels(const LfRay *ray, unsigned targets, int count, const double *distance, double *least);

/* In steps: a resolution that is about the rounding of a point. */
static const double LF_FINEST_RESOLUTION = 1e-13;

/* Finds the surface between a point outside the targets and one further on that is inside. Returns a bit for each
   target that is met there. */
unsigned LfRayEnter(const LfRay *ray, double outside, double inside, double resolution, double *distance);

/* shared_faces.c. Shares a link's flux among targets that touch. */

/* For a link that meets the targets `met` at a distance: writes the share that each target has of the surface round
   that point. Returns false, and writes nothing, if all of it is theirs. */
bool LfShareFootprint(const LfRay *link, double distance, unsigned met, double *share);

/* window_edges.c. A window: a target that begins at a wall, and covers only part of it. */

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
