/* Assembles and factors a front. */
#include "solvers/linear/elimination/front.h"

typedef struct {
  double *out, *in; /* at the block's first diagonal entry */
  ptrdiff_t stride, columns;
} Block;

enum { QUAD = sizeof(LfQuad) / sizeof(double) };

/* These kernels work on quads: on a processor whose vectors are narrower, GCC moves whole lanes through memory. */
LF_INLINE LfQuad *QuadAt(double *row, ptrdiff_t column)
{
  return (LfQuad *)(row + column);
}

/* The first lanes hold the diagonal; of the rest, the pivots need only each row's sum. */
LF_INLINE void EliminateDiagonal(const Block *block, const int count, double *reciprocal)
{
  const ptrdiff_t stride = block->stride;
  double rest[LF_LANES];

  for (int k = 0; k < count; k++) {
    double *out = block->out + k * stride;
    LfQuad low = {0}, high = {0};
    for (ptrdiff_t j = LF_LANES; j < block->columns; j += LF_LANES) {
      low += *QuadAt(out, j);
      high += *QuadAt(out, j + QUAD);
    }
    low += high;
    rest[k] = (low[0] + low[2]) + (low[1] + low[3]);
  }
#pragma GCC unroll 8
  for (int k = 0; k < count; k++) {
    double *out = block->out + k * stride, *in = block->in + k * stride, exit_rate = 0;
    for (int j = k + 1; j < LF_LANES; j++) exit_rate += out[j];
    reciprocal[k] = 1 / (exit_rate + rest[k]);
    const double onward = rest[k] * reciprocal[k];
    const LfQuad outs[] = {*QuadAt(out, 0) * reciprocal[k], *QuadAt(out, QUAD) * reciprocal[k]};
    const LfQuad ins[] = {*QuadAt(in, 0), *QuadAt(in, QUAD)};
    *QuadAt(out, 0) = outs[0];
    *QuadAt(out, QUAD) = outs[1];
#pragma GCC unroll 8
    for (int m = k + 1; m < count; m++) {
      const double into = in[m], from = out[m];
      for (ptrdiff_t half = m / QUAD; half < 2; half++) {
        *QuadAt(block->out + m * stride, half * QUAD) += into * outs[half];
        *QuadAt(block->in + m * stride, half * QUAD) += from * ins[half];
      }
      rest[m] += into * onward;
    }
  }
}

/* Brings one panel's rows up to date beyond the first lanes, with the other panel's multipliers. */
LF_INLINE void SweepPanel(const Block *block, const int count, double *panel, const double *other, const double *scale)
{
  const ptrdiff_t stride = block->stride, columns = block->columns;

  for (ptrdiff_t j = LF_LANES; j < columns; j += LF_LANES) {
    LfQuad low[LF_LANES], high[LF_LANES];
#pragma GCC unroll 8
    for (int k = 0; k < count; k++) {
      low[k] = *QuadAt(panel + k * stride, j);
      high[k] = *QuadAt(panel + k * stride, j + QUAD);
#pragma GCC unroll 8
      for (int m = 0; m < k; m++) {
        low[k] += other[m * stride + k] * low[m];
        high[k] += other[m * stride + k] * high[m];
      }
      if (scale) {
        low[k] *= scale[k];
        high[k] *= scale[k];
      }
      *QuadAt(panel + k * stride, j) = low[k];
      *QuadAt(panel + k * stride, j + QUAD) = high[k];
    }
  }
}

/* Eliminates up to LF_LANES pivots whose rows are up to date. Inlined for each count, its loops unroll into registers.
 */
LF_INLINE void EliminateBlock(const Block *given, const int count)
{
  const Block block = *given;
  double reciprocal[LF_LANES];

  EliminateDiagonal(&block, count, reciprocal);
  SweepPanel(&block, count, block.out, block.in, reciprocal);
  SweepPanel(&block, count, block.in, block.out, NULL);
  for (int k = 0; k < count; k++) block.out[k * block.stride + k] = block.in[k * block.stride + k] = reciprocal[k];
}

LF_VECTORISED static void EliminateFew(const Block *block, int count)
{
  switch (count) {
  case 1: EliminateBlock(block, 1); break;
  case 2: EliminateBlock(block, 2); break;
  case 3: EliminateBlock(block, 3); break;
  case 4: EliminateBlock(block, 4); break;
  case 5: EliminateBlock(block, 5); break;
  case 6: EliminateBlock(block, 6); break;
  case 7: EliminateBlock(block, 7); break;
  default: EliminateBlock(block, LF_LANES);
  }
}

/* Halves the pivots recursively, so that nearly all the work is in matrix products. */
static void Eliminate(const Block *block, int count, double *work)
{
  if (count <= LF_LANES) {
    EliminateFew(block, count);
    return;
  }
  const int half = LfWholeLanes(count / 2), rest = count - half, columns = (int)block->columns - half;
  const ptrdiff_t stride = block->stride, corner = half * stride + half;
  const Block later = {block->out + corner, block->in + corner, stride, columns};
  const double *out = block->out + half, *in = block->in + half;

  Eliminate(block, half, work);
  LfMultiplyBlocks(&(LfProduct){rest, columns, half, in, out, stride, true, later.out, stride}, work);
  LfMultiplyBlocks(&(LfProduct){rest, columns, half, out, in, stride, true, later.in, stride}, work);
  Eliminate(&later, rest, work);
}

void LfFrontFactor(const LfFront *front, const double *const *children, const double *rates, const LfFrontWork *work,
                   double *update)
{
  const int pivots = front->pivots, boundary = LfFrontBoundary(front);
  const ptrdiff_t stride = LfRowStride(front->size);
  double *out = work->panels, *in = out + LfPanelSize(front);
  const LfProduct through_pivots = {boundary, boundary + 1, pivots, in + pivots,          out + pivots,
                                    stride,   false,        update, LfRowStride(boundary)};

  memset(out, 0, sizeof(double) * 2 * LfPanelSize(front));
  for (int e = 0; e < front->entries; e++) out[front->entry[e].target] = rates[front->entry[e].source];
  for (int c = 0; c < front->children; c++) LfEmbedInPanels(&front->child[c], children[c], out, in, work->embedding);
  if (pivots) Eliminate(&(Block){out, in, stride, stride}, pivots, work->multiply);
  LfMultiplyBlocks(&through_pivots, work->multiply);
  for (int c = 0; c < front->children; c++) LfEmbedInUpdate(&front->child[c], children[c], update);
}
