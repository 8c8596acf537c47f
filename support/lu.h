/* A small matrix that is factored once and solved with many times, by Gauss's elimination with partial pivoting.
   A search for fixed points makes tens of thousands of these, and LAPACK's calls would dominate. */
#ifndef LF_SUPPORT_LU_H
#define LF_SUPPORT_LU_H

#include "support/base.h"

typedef struct {
  int n;
  int order[LF_MAX_VARIABLES]; /* of the rows, as they became pivots */
  double row[LF_MAX_VARIABLES][LF_MAX_VARIABLES];
} LfSmallLu;

/* The matrix is by rows. */
void LfSmallLuFactor(int n, const double *a, LfSmallLu *lu);
/* Overwrites b with the solution of a x = b. Returns whether that is finite. */
bool LfSmallLuSolve(const LfSmallLu *lu, double *b);

#endif
