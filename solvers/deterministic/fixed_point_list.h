/* What a search for fixed points gives. */
#ifndef LF_SOLVERS_DETERMINISTIC_FIXED_POINT_LIST_H
#define LF_SOLVERS_DETERMINISTIC_FIXED_POINT_LIST_H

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

#endif
