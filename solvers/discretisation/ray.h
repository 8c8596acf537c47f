/* Where a straight line meets the targets. Points are measured in cells, with their centres at whole numbers. */
#ifndef LF_SOLVERS_DISCRETISATION_RAY_H
#define LF_SOLVERS_DISCRETISATION_RAY_H

#include "mesh/interpolate.h"
#include "models/symbolic/region.h"

typedef struct {
  const LfMesh *mesh;
  int count;
  const LfRegion *region;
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

/* In steps: a resolution that is about the rounding of a point. */
static const double LF_FINEST_RESOLUTION = 1e-13;

/* Finds the surface between a point outside the targets and one further on that is inside. Returns a bit for each
   target that is met there. */
unsigned LfRayEnter(const LfRay *ray, double outside, double inside, double resolution, double *distance);

#endif
