/* Products of small square matrices, and Lyapunov's equation. The matrices are by rows, and have at most LF_MAX_ORDER
   of them. No result may overlap an operand, unless that is said. */
#ifndef LF_SUPPORT_MATRICES_H
#define LF_SUPPORT_MATRICES_H

#include "support/dense.h"

/* The variables of a model, and one more. */
enum { LF_MAX_ORDER = LF_MAX_VARIABLES + 1, LF_MAX_ENTRIES = LF_MAX_ORDER * LF_MAX_ORDER };

/* a b, a^T b and a b^T */
void LfMultiply(int n, const double *a, const double *b, double *product);
void LfMultiplyLeftTransposed(int n, const double *a, const double *b, double *product);
void LfMultiplyRightTransposed(int n, const double *a, const double *b, double *product);

/* a v, for a vector */
static inline void LfApply(int n, const double *a, const double *v, double *image)
{
  for (ptrdiff_t i = 0; i < n; i++) image[i] = LfDot(n, a + i * n, v);
}

/* v . a v */
static inline double LfQuadraticForm(int n, const double *a, const double *v)
{
  double sum = 0;
  for (ptrdiff_t i = 0; i < n; i++) sum += v[i] * LfDot(n, a + i * n, v);
  return sum;
}

/* sum += factor * terms */
static inline void LfAddMultiple(int count, double factor, const double *terms, double *sum)
{
  for (int i = 0; i < count; i++) sum[i] += factor * terms[i];
}

/* In place. Returns whether the matrix is regular. */
bool LfInvert(int n, double *a);

/* Inverts a symmetric matrix, in place, and gives the logarithm of its determinant if that is wanted. Returns whether
   the matrix is positive definite. */
bool LfInvertPositive(int n, double *a, double *ln_determinant);

/* Overwrites the symmetric b with the solution X of a X + X a^T + b = 0. Returns false unless all eigenvalues of a have
   negative real parts. `rate` is a typical size of theirs: it affects only the time that this takes, and the rounding.
 */
bool LfSolveStableLyapunov(int n, const double *a, double rate, double *b);

#endif
