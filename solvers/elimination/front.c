/* Assembles and factors a front. */
#include "solvers/elimination/front.h"

#include "solvers/elimination/multiply.h"

PetscErrorCode LfFrontAdopt(LfFront *front, int size, int *place, LfArena *arena)
{
  return LfEmbeddingCreate(size, place, front->pivots, front->size, arena, &front->child[front->children++]);
}

typedef struct {
  double *out, *in; /* at the block's first diagonal entry */
  ptrdiff_t stride, columns;
} Block;

/* Eliminates up to LF_LANES pivots whose rows are up to date. Inlined for each count, its loops unroll into registers.
   The first lanes hold the diagonal; of the rest, the pivots need only each row's sum. */
LF_INLINE void EliminateBlock(const Block *block, const int count)
{
  double *out = block->out, *in = block->in, rest[LF_LANES], reciprocal[LF_LANES];
  const ptrdiff_t stride = block->stride;

  for (int k = 0; k < count; k++) {
    LfLanes sum = {0};
    for (ptrdiff_t j = LF_LANES; j < block->columns; j += LF_LANES) sum += *(LfLanes *)(out + k * stride + j);
    rest[k] = ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
  }
#pragma GCC unroll 8
  for (int k = 0; k < count; k++) {
    LfLanes *out_k = (LfLanes *)(out + k * stride), *in_k = (LfLanes *)(in + k * stride);
    double exit_rate = 0;
    for (int j = k + 1; j < LF_LANES; j++) exit_rate += (*out_k)[j];
    reciprocal[k] = 1 / (exit_rate + rest[k]);
    *out_k *= reciprocal[k], rest[k] *= reciprocal[k];
    for (int m = k + 1; m < count; m++) {
      *(LfLanes *)(out + m * stride) += (*in_k)[m] * *out_k;
      *(LfLanes *)(in + m * stride) += (*out_k)[m] * *in_k;
      rest[m] += (*in_k)[m] * rest[k];
    }
  }
  for (ptrdiff_t j = LF_LANES; j < block->columns; j += LF_LANES) {
    LfLanes outs[LF_LANES], ins[LF_LANES];
#pragma GCC unroll 8
    for (int k = 0; k < count; k++) {
      outs[k] = *(LfLanes *)(out + k * stride + j), ins[k] = *(LfLanes *)(in + k * stride + j);
#pragma GCC unroll 8
      for (int m = 0; m < k; m++) outs[k] += in[m * stride + k] * outs[m], ins[k] += out[m * stride + k] * ins[m];
      outs[k] *= reciprocal[k];
    }
#pragma GCC unroll 8
    for (int k = 0; k < count; k++)
      *(LfLanes *)(out + k * stride + j) = outs[k], *(LfLanes *)(in + k * stride + j) = ins[k];
  }
  for (int k = 0; k < count; k++) out[k * stride + k] = in[k * stride + k] = reciprocal[k];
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
  LfMultiply(&(LfProduct){rest, columns, half, in, out, stride, true, later.out, stride}, work);
  LfMultiply(&(LfProduct){rest, columns, half, out, in, stride, true, later.in, stride}, work);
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
  LfMultiply(&through_pivots, work->multiply);
  for (int c = 0; c < front->children; c++) LfEmbedInUpdate(&front->child[c], children[c], update);
}
