#include "support/matrices.h"

#include "support/simd.h"

#include <petscblaslapack.h>

enum { MAX_DOUBLINGS = 60 };

/* The term that a matrix with smaller entries leaves out of a sum is lost in rounding. */
static const double NEGLIGIBLE = 1e-8;

LF_INLINE void SmallProduct(int n, bool turns_a, const double *restrict a, bool turns_b, const double *restrict b,
                            double *restrict product)
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += a[turns_a ? k * n + i : i * n + k] * b[turns_b ? j * n + k : k * n + j];
      product[i * n + j] = sum;
    }
}

/* For a few rows, BLAS's call costs several times as much as loops that are unrolled. It sees the transposes, so the
   operands change places. */
LF_INLINE void Product(int n, bool turns_a, const double *a, bool turns_b, const double *b, double *product)
{
  const PetscBLASInt size = n;
  const double one = 1, zero = 0;

  switch (n) {
  case 1: SmallProduct(1, turns_a, a, turns_b, b, product); break;
  case 2: SmallProduct(2, turns_a, a, turns_b, b, product); break;
  case 3: SmallProduct(3, turns_a, a, turns_b, b, product); break;
  case 4: SmallProduct(4, turns_a, a, turns_b, b, product); break;
  default:
    BLASgemm_(turns_b ? "T" : "N", turns_a ? "T" : "N", &size, &size, &size, &one, b, &size, a, &size, &zero, product,
              &size);
  }
}

void LfMultiply(int n, const double *a, const double *b, double *product)
{
  Product(n, false, a, false, b, product);
}

void LfMultiplyLeftTransposed(int n, const double *a, const double *b, double *product)
{
  Product(n, true, a, false, b, product);
}

void LfMultiplyRightTransposed(int n, const double *a, const double *b, double *product)
{
  Product(n, false, a, true, b, product);
}

/* A step of Gauss and Jordan's inversion in place. LAPACK takes three times as long for ten rows. */
LF_INLINE void EliminateColumn(int n, double *a, ptrdiff_t k)
{
  double *row = a + k * n;
  const double inverse = 1 / row[k];

  row[k] = 1;
  for (int j = 0; j < n; j++) row[j] *= inverse;
  for (ptrdiff_t i = 0; i < n; i++) {
    const double factor = a[i * n + k];
    if (i == k) continue;
    a[i * n + k] = 0;
    LfAddMultiple(n, -factor, row, a + i * n);
  }
}

bool LfInvertPositive(int n, double *a, double *ln_determinant)
{
  if (ln_determinant) *ln_determinant = 0;
  for (int k = 0; k < n; k++) {
    if (!(a[k * n + k] > 0)) return false;
    if (ln_determinant) *ln_determinant += log(a[k * n + k]);
    EliminateColumn(n, a, k);
  }
  return LfAllFinite(n * n, a);
}

LF_INLINE void Exchange(int count, ptrdiff_t stride, double *a, double *b)
{
  for (ptrdiff_t i = 0; i < count * stride; i += stride) {
    const double kept = a[i];
    a[i] = b[i];
    b[i] = kept;
  }
}

LF_INLINE bool Invert(int n, double *a)
{
  ptrdiff_t pivot[LF_MAX_ORDER] = {0};

  for (ptrdiff_t k = 0; k < n; k++) {
    pivot[k] = k;
    for (ptrdiff_t i = k + 1; i < n; i++)
      if (fabs(a[i * n + k]) > fabs(a[pivot[k] * n + k])) pivot[k] = i;
    Exchange(n, 1, a + k * n, a + pivot[k] * n);
    EliminateColumn(n, a, k);
  }
  for (ptrdiff_t k = PetscMin(n, LF_MAX_ORDER) - 1; k >= 0; k--) Exchange(n, n, a + k, a + pivot[k]);
  return LfAllFinite(n * n, a);
}

/* The loops are unrolled for a few rows. */
bool LfInvert(int n, double *a)
{
  return n == 2 ? Invert(2, a) : n == 3 ? Invert(3, a) : n == 4 ? Invert(4, a) : Invert(n, a);
}

static bool IsNegligible(int count, const double *values)
{
  for (int i = 0; i < count; i++)
    if (!(fabs(values[i]) < NEGLIGIBLE)) return false;
  return true;
}

/* Smith's method (SIAM J. Appl. Math. 16, 198, 1968). With R = (rate - a)^-1 and M = 2 rate R - 1,

       X = the sum over k of M^k (2 rate R b R^T) M^kT,

   and each squaring of M doubles the terms. */
bool LfSolveStableLyapunov(int n, const double *a, double rate, double *b)
{
  double M[LF_MAX_ENTRIES], half[LF_MAX_ENTRIES], term[LF_MAX_ENTRIES];

  memset(M, 0, sizeof(double) * n * n);
  LfAddMultiple(n * n, -1, a, M);
  for (int i = 0; i < n; i++) M[i * n + i] += rate;
  if (!LfInvert(n, M)) return false;
  LfMultiply(n, M, b, half);
  for (int i = 0; i < n * n; i++) M[i] *= 2 * rate;
  LfMultiplyRightTransposed(n, half, M, b);
  for (int i = 0; i < n; i++) M[i * n + i] -= 1;
  for (int doublings = 0; !IsNegligible(n * n, M); doublings++) {
    if (doublings == MAX_DOUBLINGS) return false;
    LfMultiply(n, M, b, half);
    LfMultiplyRightTransposed(n, half, M, term);
    LfAddMultiple(n * n, 1, term, b);
    LfMultiply(n, M, M, term);
    memcpy(M, term, sizeof(double) * n * n);
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++) b[i * n + j] = b[j * n + i] = (b[i * n + j] + b[j * n + i]) / 2;
  return LfAllFinite(n * n, b);
}
