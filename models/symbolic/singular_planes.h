/* The planes on which a formula may break down: where a linear factor of a denominator, or of the argument of a root,
   a power or a logarithm, is zero. Whether it does break down there is for the caller to find out. */
#ifndef LF_MODELS_SYMBOLIC_SINGULAR_PLANES_H
#define LF_MODELS_SYMBOLIC_SINGULAR_PLANES_H

#include "models/symbolic/equations.h"

/* The points x with normal . x = offset. The normal's largest entry is 1 or -1. */
typedef struct {
  double normal[LF_MAX_VARIABLES], offset;
} LfPlane;

static inline double LfPlaneHeight(const LfPlane *plane, int dim, const double *x)
{
  double height = -plane->offset;

  for (int d = 0; d < dim; d++) height += plane->normal[d] * x[d];
  return height;
}

/* Of these roots, whose first `dim` inputs are the variables. Planes that depend on another input are left out, and
   one may come several times. */
PetscErrorCode LfFindPlanes(LfGraph *graph, int dim, int roots, const LfNode *root, LfArena *arena, int *count,
                            LfPlane **planes);

#endif
