#include "support/lu.h"

#include "support/simd.h"

/* A network's Jacobian is mostly zeros, which are passed over. */
LF_VECTORISED static void Eliminate(LfSmallLu *lu)
{
  const int n = lu->n;
  int *order = lu->order;

  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(lu->row[order[i]][k]) > fabs(lu->row[order[pivot]][k])) pivot = i;
    const int chosen = order[pivot];
    order[pivot] = order[k];
    order[k] = chosen;
    const double *restrict top = lu->row[chosen];
    for (int i = k + 1; i < n; i++) {
      double *restrict below = lu->row[order[i]];
      if (below[k] == 0) continue;
      const double factor = below[k] /= top[k];
      for (int j = k + 1; j < n; j++) below[j] -= factor * top[j];
    }
  }
}

void LfSmallLuFactor(int n, const double *a, LfSmallLu *lu)
{
  lu->n = n;
  for (ptrdiff_t i = 0; i < n; i++) {
    memcpy(lu->row[i], a + i * n, sizeof(double) * n);
    lu->order[i] = (int)i;
  }
  Eliminate(lu);
}

bool LfSmallLuSolve(const LfSmallLu *lu, double *b)
{
  double y[LF_MAX_VARIABLES] = {0};
  bool finite = true;

  for (int i = 0; i < lu->n; i++) {
    const double *row = lu->row[lu->order[i]];
    double rest = b[lu->order[i]];
    for (int j = 0; j < i; j++) rest -= row[j] * y[j];
    y[i] = rest;
  }
  for (int i = lu->n - 1; i >= 0; i--) {
    const double *row = lu->row[lu->order[i]];
    double rest = y[i];
    for (int j = lu->n - 1; j > i; j--) rest -= row[j] * b[j];
    b[i] = rest / row[i];
    finite &= isfinite(b[i]);
  }
  return finite;
}
