/* The fixed points of the drift. */
#ifndef LF_SOLVERS_DETERMINISTIC_FIXED_POINTS_H
#define LF_SOLVERS_DETERMINISTIC_FIXED_POINTS_H

#include "solvers/deterministic/fixed_point_list.h"

/* Runs Newton's method from many starts: in the ranges that the model gives, and for other variables at all distances
   from its initial state. Every rank does the whole search, and finds the same. */
PetscErrorCode LfFindFixedPoints(const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *found);

/* One more start, after LfFindFixedPoints. Returns the index of the point that it leads to, or -1. A new point comes
   last, out of order, so the others keep their places and their names. */
int LfAddFixedPoint(const LfDynamics *dynamics, const double *start, LfFixedPoints *found);

/* The n-th point of an evenly spread sequence in the unit cube. */
void LfSpreadPoint(int dim, int n, double *u);

#endif
