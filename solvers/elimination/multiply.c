#include "solvers/elimination/front.h"

#include <petscblaslapack.h>

void LfMultiply(int m, int n, int k, const double *a, const double *b, ptrdiff_t stride, bool add, double *c,
                ptrdiff_t c_stride)
{
  const PetscBLASInt rows = n, columns = m, depth = k, ld = (PetscBLASInt)stride, ldc = (PetscBLASInt)c_stride;
  const double one = 1, keep = add;

  if (m) BLASgemm_("N", "T", &rows, &columns, &depth, &one, b, &ld, a, &ld, &keep, c, &ldc);
}
