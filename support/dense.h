/* Linear algebra on row-major matrices of at most LF_MAX_VARIABLES rows, through LAPACK.
   Each function returns whether it succeeded. */
#ifndef LF_SUPPORT_DENSE_H
#define LF_SUPPORT_DENSE_H

#include "support/base.h"

/* Overwrites b with the solution of a x = b. */
bool LfDenseSolve(int n, const double *a, double *b);
bool LfDenseInvert(int n, const double *a, double *inverse);
bool LfDenseEigenvalues(int n, const double *a, double *real, double *imaginary);
/* For a symmetric matrix: the eigenvalues in rising order, and one eigenvector in each row. */
bool LfDenseEigensystem(int n, const double *a, double *values, double *vectors);

bool LfAllFinite(int count, const double *values);

#endif
