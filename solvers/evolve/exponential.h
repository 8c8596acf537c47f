/* c(t) = exp(t G) c(0) for a small dense G, at any number of times. Scaling and squaring (Moler and Van Loan 2003, SIAM
   Rev. 45, 3) gives the exponentials of a ladder of steps that double, and a time is a sum of those steps. */
#ifndef LF_SOLVERS_EVOLVE_EXPONENTIAL_H
#define LF_SOLVERS_EVOLVE_EXPONENTIAL_H

#include "support/base.h"

enum { LF_MAX_RUNGS = 96 };

/* Starts as {0}. Matrices are stored by columns. */
typedef struct {
  LfArena arena;
  int room, size;
  double *generator; /* the caller's to fill, with columns `size` apart */
  double step;       /* of the lowest rung */
  int rungs;
  double *rung[LF_MAX_RUNGS]; /* exp(2^k step G) - I, which keeps the digits of a slow leak */
  double *work;
} LfExponential;

/* For a size up to `room`. */
PetscErrorCode LfExponentialCreate(int room, LfExponential *exponential);
void LfExponentialRelease(LfExponential *exponential);

/* Call once the generator is filled. The ladder gets a rung for the usual step, which so takes one product. */
void LfExponentialPrepare(LfExponential *exponential, double usual_step);

PetscErrorCode LfExponentialAdvance(LfExponential *exponential, double time, double *c);

/* y = keep y + A x, for a matrix whose columns are `stride` apart. */
void LfMatrixTimes(int rows, int columns, const double *a, ptrdiff_t stride, const double *x, double keep, double *y);

#endif
