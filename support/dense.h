/* Linear algebra on row-major matrices of at most LF_MAX_VARIABLES rows, mostly through LAPACK.
   A function that returns a bool says whether it succeeded. */
#ifndef LF_SUPPORT_DENSE_H
#define LF_SUPPORT_DENSE_H

#include "support/base.h"

/* Overwrites b with the solution of a x = b. */
bool LfDenseSolve(int n, const double *a, double *b);
bool LfDenseInvert(int n, const double *a, double *inverse);
/* By falling real part. */
bool LfDenseEigenvalues(int n, const double *a, double *real, double *imaginary);
/* In no order, for a matrix of any size, which is destroyed. `work` holds LF_EIGEN_WORK numbers for each row. */
enum { LF_EIGEN_WORK = 6 };
bool LfDenseEigenvaluesInPlace(int n, double *a, double *real, double *imaginary, double *work);
/* For a symmetric matrix: the eigenvalues in rising order, and one eigenvector in each row. */
bool LfDenseEigensystem(int n, const double *a, double *values, double *vectors);

bool LfAllFinite(int count, const double *values);

static inline double LfDot(int count, const double *a, const double *b)
{
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

static inline double LfDistance(int dim, const double *a, const double *b)
{
  double sum = 0;
  for (int d = 0; d < dim; d++) sum += (a[d] - b[d]) * (a[d] - b[d]);
  return sqrt(sum);
}

/* Cholesky's factor L of a = L L^T, in place in the lower triangle. Returns the first row whose pivot is no more than
   the share `least` of its diagonal entry, or -1. It is inline for the inner loop of a path, where LAPACK's call would
   cost more than the arithmetic. */
static inline int LfCholesky(int n, double (*a)[LF_MAX_VARIABLES], double least)
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++) {
      double rest = a[i][j];
      for (int k = 0; k < j; k++) rest -= a[i][k] * a[j][k];
      if (i == j && !(rest > least * fabs(a[i][i]))) return i;
      a[i][j] = i == j ? sqrt(rest) : rest / a[j][j];
    }
  return -1;
}

#endif
