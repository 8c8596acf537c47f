/* Stores a front's factors, and solves with them. */
#include "solvers/linear/elimination/front.h"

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
LF_VECTORISED void LfFrontSpread(const LfFront *front, LfTriangle triangle, LfSide side, int count, LfQuad *x)
{
  const int size = front->size, pivots = front->pivots;

  for (int k = 0; k < pivots; k++) {
    const double *row = Row(triangle, k);
    for (ptrdiff_t v = 0; v < count; v++) {
      LfQuad *values = x + v * size;
      if (side == LF_IN) values[k] *= row[k];
      const LfQuad amount = values[k];
#pragma GCC unroll 4
      for (int j = k + 1; j < size; j++) values[j] += amount * row[j];
    }
  }
}

LF_VECTORISED void LfFrontSubstitute(const LfFront *front, LfTriangle triangle, LfSide side, int count, LfQuad *x)
{
  const int size = front->size;

  for (int k = front->pivots - 1; k >= 0; k--) {
    const double *row = Row(triangle, k);
    for (ptrdiff_t v = 0; v < count; v++) {
      LfQuad *values = x + v * size, sum[4] = {values[k]};
      int j = size - 1;
      /* Four sums hide the latency. Going down leaves the newest value for last, and memory is read in one direction.
       */
      for (; j > k + 3; j -= 4)
        for (int s = 0; s < 4; s++) sum[s] += row[j - s] * values[j - s];
      for (; j > k; j--) sum[0] += row[j] * values[j];
      values[k] = ((sum[1] + sum[2]) + (sum[3] + sum[0])) * (side == LF_IN ? row[k] : 1);
    }
  }
}
