/* One start of Newton's method, for the search of fixed_points.h. */
#ifndef LF_SOLVERS_DETERMINISTIC_ROOT_H
#define LF_SOLVERS_DETERMINISTIC_ROOT_H

#include "solvers/deterministic/fixed_point_list.h"

/* The longest last step of a root, relative to its variables' sizes. */
static const double LF_ROOT_CONVERGED = 1e-7;

typedef struct {
  const LfDynamics *dynamics;
  LfModel model;
  int dim;
  double unit[LF_MAX_VARIABLES];    /* the size that a variable without a range is taken to have */
  double largest[LF_MAX_VARIABLES]; /* that it has at any root so far */
  LfFixedPoints *found;
  int fruitless; /* Newton's steps since the latest new point */
} LfRootSearch;

/* Returns the index of the point that it leads to, which is added if it is new; or -1. */
int LfTryStart(LfRootSearch *search, const double *start);

#endif
