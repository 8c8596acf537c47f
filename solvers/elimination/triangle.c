/* Stores a front's factors, and solves with them. */
#include "solvers/elimination/front.h"

LfTriangle LfFrontPanel(const LfFront *front, const double *panels, LfSide side)
{
  return (LfTriangle){panels + side * LfPanelSize(front), LfRowStride(front->size) + 1, 0};
}

LfTriangle LfFrontPacked(const LfFront *front, const double *packed)
{
  return (LfTriangle){packed, front->size, 1};
}

/* Row k, indexed by the front's cells: only entries from k on exist. */
LF_INLINE const double *Row(LfTriangle triangle, int k)
{
  return triangle.first + k * (triangle.step - 1) - (ptrdiff_t)triangle.shrink * k * (k - 1) / 2;
}

void LfFrontPack(const LfFront *front, LfTriangle triangle, double *packed)
{
  for (int k = 0; k < front->pivots; k++) {
    memcpy(packed, Row(triangle, k) + k, sizeof(double) * (front->size - k));
    packed += front->size - k;
  }
}

/* The rows of LF_OUT are divided by the exit rate already, so it is always with LF_IN that a solve divides. */
LF_VECTORISED void LfFrontSpread(const LfFront *front, LfTriangle triangle, LfSide side, int count, double *x)
{
  const int size = front->size;

  for (int k = 0; k < front->pivots; k++) {
    const double *restrict row = Row(triangle, k);
    for (ptrdiff_t v = 0; v < count; v++) {
      double *restrict values = x + v * size;
      if (values[k] == 0) continue;
      const double amount = side == LF_IN ? values[k] *= row[k] : values[k];
#pragma omp simd
      for (int j = k + 1; j < size; j++) values[j] += amount * row[j];
    }
  }
}

LF_VECTORISED void LfFrontSubstitute(const LfFront *front, LfTriangle triangle, LfSide side, int count, double *x)
{
  const int size = front->size;

  for (int k = front->pivots - 1; k >= 0; k--) {
    const double *restrict row = Row(triangle, k);
    for (ptrdiff_t v = 0; v < count; v++) {
      double *restrict values = x + v * size, sum = values[k];
#pragma omp simd reduction(+ : sum)
      for (int j = k + 1; j < size; j++) sum += row[j] * values[j];
      values[k] = side == LF_IN ? sum * row[k] : sum;
    }
  }
}
