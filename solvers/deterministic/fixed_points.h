/* The fixed points of the drift. */
#ifndef LF_SOLVERS_DETERMINISTIC_FIXED_POINTS_H
#define LF_SOLVERS_DETERMINISTIC_FIXED_POINTS_H

#include "models/compiled/dynamics.h"

enum { LF_MAX_FIXED_POINTS = 1000 };

typedef enum { LF_STABLE, LF_SADDLE, LF_UNSTABLE } LfStability;
extern const char *const LF_STABILITY_NAMES[];

typedef struct {
  double x[LF_MAX_VARIABLES], error[LF_MAX_VARIABLES];
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES]; /* the eigenvalues, by falling real part */
  int eigenvalues; /* one for each variable; or with delays, the rightmost roots of the characteristic equation */
  double eigenvalue_error;
  LfStability stability;
  bool marginal; /* a real part is zero within its error, so the eigenvalues do not settle the stability */
} LfFixedPoint;

typedef struct {
  int count;
  LfFixedPoint *point;                               /* by stability, then by position */
  bool incomplete;                                   /* there are too many, or they are not isolated */
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* the box, or else one round the points */
  const struct LfCycles *cycles;                     /* the other states, where those have been sought; else NULL */
} LfFixedPoints;

/* Runs Newton's method from many starts: in the ranges that the model gives, and for other variables at all distances
   from its initial state. Every rank does the whole search, and finds the same. */
PetscErrorCode LfFindFixedPoints(const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *found);

/* One more start, after LfFindFixedPoints. Returns the index of the point that it leads to, or -1. A new point comes
   last, out of order, so the others keep their places and their names. */
int LfAddFixedPoint(const LfDynamics *dynamics, const double *start, LfFixedPoints *found);

/* The n-th point of an evenly spread sequence in the unit cube. */
void LfSpreadPoint(int dim, int n, double *u);

#endif
