/* Anderson's acceleration of an iteration x -> g(x) (Anderson 1965, J. ACM 12, 547; Walker and Ni 2011, SIAM J. Numer.
   Anal. 49, 1715). Of the latest results g it takes the combination whose residuals g - x combine to the least norm.

   PETSc's SNESANDERSON has no way to weigh that norm, and here most cells must not count: where the density is
   negligible, the iteration need never settle. */
#ifndef LF_SUPPORT_ANDERSON_H
#define LF_SUPPORT_ANDERSON_H

#include "support/base.h"

enum { LF_ANDERSON_DEPTH = 10 };

/* Starts as {0}. */
typedef struct {
  MPI_Comm comm;
  LfArena arena;
  int size, steps;
  double *result, *residual;                                                 /* of the latest step */
  double *result_step[LF_ANDERSON_DEPTH], *residual_step[LF_ANDERSON_DEPTH]; /* their changes, in a ring */
} LfAnderson;

/* Both are collective. Each rank has its own part of the vectors. */
PetscErrorCode LfAndersonCreate(MPI_Comm comm, int size, LfAnderson *anderson);
void LfAndersonRelease(LfAnderson *anderson);

/* Takes a step's result and residual, and gives what to add to the result. A component that is not finite counts as
   unchanged. The weights multiply the residuals. */
PetscErrorCode LfAndersonMix(LfAnderson *anderson, const double *result, const double *residual, const double *weight,
                             double *shift);

#endif
