/* The matrix product in which the elimination spends most of its time. */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_GEMM_H
#define LF_SOLVERS_LINEAR_ELIMINATION_GEMM_H

#include "support/base.h"

/* c = a^T b, or c += a^T b. All are stored by rows: a has k rows of m, and b has k rows of n, `stride` apart. The rows
   of c must have room for whole lanes, whose contents past n are lost; a and b are read up to LF_OVERREAD past theirs.
 */
typedef struct {
  int m, n, k;
  const double *a, *b;
  ptrdiff_t stride;
  bool add;
  double *c;
  ptrdiff_t c_stride;
} LfProduct;

enum { LF_OVERREAD = 32 };

/* The numbers of work space that our own kernel needs; zero on a processor for which BLAS is the better choice. */
ptrdiff_t LfMultiplyWorkSize(void);

/* Without work space this calls BLAS. */
void LfMultiply(const LfProduct *product, double *work);

#endif
