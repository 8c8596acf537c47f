#include "support/dense.h"

#include "support/lu.h"
#include "support/simd.h"

#include <petscblaslapack.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, WORK = 8 * LF_MAX_VARIABLES };

LF_VECTORISED static long CountNotFinite(int count, const double *values)
{
  long found = 0;

  for (int i = 0; i < count; i++) found += !(fabs(values[i]) <= DBL_MAX);
  return found;
}

bool LfAllFinite(int count, const double *values)
{
  return !CountNotFinite(count, values);
}

/* LAPACK sees the transpose of a row-major matrix; "T" undoes that. */
static bool SolveMany(int n, const double *a, const char *transpose, int columns, double *b)
{
  PetscBLASInt size = n, count = columns, pivots[LF_MAX_VARIABLES], info;
  double lu[ENTRIES];

  if (!LfAllFinite(n * n, a)) return false;
  memcpy(lu, a, sizeof(double) * n * n);
  LAPACKgetrf_(&size, &size, lu, &size, pivots, &info);
  if (!info) LAPACKgetrs_(transpose, &size, &count, lu, &size, pivots, b, &size, &info);
  return !info && LfAllFinite(n * columns, b);
}

bool LfDenseSolve(int n, const double *a, double *b)
{
  LfSmallLu lu;

  if (n <= LF_MAX_DIM || !LfAllFinite(n * n, a)) return SolveMany(n, a, "T", 1, b);
  LfSmallLuFactor(n, a, &lu);
  return LfSmallLuSolve(&lu, b);
}

bool LfDenseInvert(int n, const double *a, double *inverse)
{
  for (int i = 0; i < n * n; i++) inverse[i] = i / n == i % n;
  return SolveMany(n, a, "N", n, inverse);
}

bool LfDenseEigenvaluesInPlace(int n, double *a, double *real, double *imaginary, double *work)
{
  PetscBLASInt size = n, one = 1, length = LF_EIGEN_WORK * n, info;
  double unused;

  if (!LfAllFinite(n * n, a)) return false;
  LAPACKgeev_("N", "N", &size, a, &size, real, imaginary, &unused, &one, &unused, &one, work, &length, &info);
  return !info;
}

static void SwapWithPrevious(double *value)
{
  const double previous = value[-1];
  value[-1] = *value;
  *value = previous;
}

/* The sort is stable, so a conjugate pair stays in LAPACK's order. */
bool LfDenseEigenvalues(int n, const double *a, double *real, double *imaginary)
{
  double copy[ENTRIES], work[WORK];

  if (!LfDenseEigenvaluesInPlace(n, memcpy(copy, a, sizeof(double) * n * n), real, imaginary, work)) return false;
  for (int i = 1; i < n; i++)
    for (int j = i; j > 0 && real[j] > real[j - 1]; j--) {
      SwapWithPrevious(&real[j]);
      SwapWithPrevious(&imaginary[j]);
    }
  return true;
}

bool LfDenseEigensystem(int n, const double *a, double *values, double *vectors)
{
  PetscBLASInt size = n, length = WORK, info;
  double work[WORK];

  if (!LfAllFinite(n * n, a)) return false;
  memcpy(vectors, a, sizeof(double) * n * n);
  LAPACKsyev_("V", "U", &size, vectors, &size, values, work, &length, &info);
  return !info;
}
