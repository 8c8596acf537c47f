/* Assembles and factors a front. */
#include "solvers/elimination/front.h"

typedef double Lanes __attribute__((vector_size(sizeof(double) * LF_LANES), aligned(sizeof(double)), may_alias));

/* Below this many cells, runs are too short to be worth a loop each. */
enum { LONG_RUNS = 40 };

PetscErrorCode LfFrontAdopt(LfFront *front, int size, int *place, LfArena *arena)
{
  LfEmbedding *child = &front->child[front->children++];

  *child = (LfEmbedding){.size = size, .place = place};
  PetscCall(LfAllocate(arena, size, &child->pivot));
  PetscCall(LfAllocate(arena, size + 1, &child->run));
  place[size] = front->size;
  for (int i = 0; i <= size; i++) {
    if (place[i] < front->pivots)
      child->pivot[child->pivots++] = i;
    else if (i && place[i - 1] >= front->pivots && place[i] == place[i - 1] + 1)
      child->run[child->runs - 1].length++;
    else
      child->run[child->runs++] = (LfRun){i, place[i] - front->pivots, 1};
  }
  return PETSC_SUCCESS;
}

LF_INLINE void AddRuns(const LfEmbedding *child, const double *restrict from, double *restrict to)
{
  for (const LfRun *run = child->run; run < child->run + child->runs; run++) {
#pragma omp simd
    for (int j = 0; j < run->length; j++) to[run->parent + j] += from[run->child + j];
  }
}

/* Adds the rows and the columns of a child's update that belong to pivots. */
LF_INLINE void AddToPanels(const LfFront *front, const LfEmbedding *child, const double *update, double *out,
                           double *in)
{
  const ptrdiff_t stride = LfRowStride(front->size), child_stride = LfRowStride(child->size);
  const int *place = child->place;

  for (int k = 0; k < child->pivots; k++) {
    const double *from = update + child->pivot[k] * child_stride;
    double *to = out + place[child->pivot[k]] * stride;
    for (int j = 0; j <= child->size; j++) to[place[j]] += from[j];
  }
  /* Columns become rows, a strip at a time so that the strip stays in the cache. */
  for (int first = 0; first < child->size; first += 32) {
    const int last = PetscMin(first + 32, child->size);
    for (int k = 0; k < child->pivots; k++) {
      const double *from = update + child->pivot[k];
      double *to = in + place[child->pivot[k]] * stride;
      for (int i = first; i < last; i++) to[place[i]] += from[i * child_stride];
    }
  }
}

LF_INLINE void AddToUpdate(const LfFront *front, const LfEmbedding *child, const double *from, double *update)
{
  const ptrdiff_t stride = LfRowStride(LfFrontBoundary(front)), child_stride = LfRowStride(child->size);

  for (int i = 0; i < child->size; i++)
    if (child->place[i] >= front->pivots)
      AddRuns(child, from + i * child_stride, update + (child->place[i] - front->pivots) * stride);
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
    Lanes sum = {0};
    for (ptrdiff_t j = LF_LANES; j < block->columns; j += LF_LANES) sum += *(Lanes *)(out + k * stride + j);
    rest[k] = ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
  }
#pragma GCC unroll 8
  for (int k = 0; k < count; k++) {
    Lanes *out_k = (Lanes *)(out + k * stride), *in_k = (Lanes *)(in + k * stride);
    double exit_rate = 0;
    for (int j = k + 1; j < LF_LANES; j++) exit_rate += (*out_k)[j];
    reciprocal[k] = 1 / (exit_rate + rest[k]);
    *out_k *= reciprocal[k], rest[k] *= reciprocal[k];
    for (int m = k + 1; m < count; m++) {
      *(Lanes *)(out + m * stride) += (*in_k)[m] * *out_k;
      *(Lanes *)(in + m * stride) += (*out_k)[m] * *in_k;
      rest[m] += (*in_k)[m] * rest[k];
    }
  }
  for (ptrdiff_t j = LF_LANES; j < block->columns; j += LF_LANES) {
    Lanes outs[LF_LANES], ins[LF_LANES];
#pragma GCC unroll 8
    for (int k = 0; k < count; k++) {
      outs[k] = *(Lanes *)(out + k * stride + j), ins[k] = *(Lanes *)(in + k * stride + j);
#pragma GCC unroll 8
      for (int m = 0; m < k; m++) outs[k] += in[m * stride + k] * outs[m], ins[k] += out[m * stride + k] * ins[m];
      outs[k] *= reciprocal[k];
    }
#pragma GCC unroll 8
    for (int k = 0; k < count; k++)
      *(Lanes *)(out + k * stride + j) = outs[k], *(Lanes *)(in + k * stride + j) = ins[k];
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
static void Eliminate(const Block *block, int count)
{
  if (count <= LF_LANES) {
    EliminateFew(block, count);
    return;
  }
  const int half = LfWholeLanes(count / 2);
  const ptrdiff_t stride = block->stride, corner = half * stride + half;
  const Block later = {block->out + corner, block->in + corner, stride, block->columns - half};

  Eliminate(block, half);
  LfMultiply(count - half, (int)later.columns, half, block->in + half, block->out + half, stride, true, later.out,
             stride);
  LfMultiply(count - half, (int)later.columns, half, block->out + half, block->in + half, stride, true, later.in,
             stride);
  Eliminate(&later, count - half);
}

LF_VECTORISED void LfFrontFactor(const LfFront *front, const double *const *children, const double *rates,
                                 double *panels, double *update)
{
  const int pivots = front->pivots, boundary = LfFrontBoundary(front);
  const ptrdiff_t stride = LfRowStride(front->size);
  double *out = panels, *in = panels + LfPanelSize(front);

  memset(panels, 0, sizeof(double) * 2 * LfPanelSize(front));
  for (int e = 0; e < front->entries; e++) panels[front->entry[e].target] = rates[front->entry[e].source];
  for (int c = 0; c < front->children; c++) AddToPanels(front, &front->child[c], children[c], out, in);
  if (pivots) Eliminate(&(Block){out, in, stride, stride}, pivots);
  LfMultiply(boundary, boundary + 1, pivots, in + pivots, out + pivots, stride, false, update, LfRowStride(boundary));
  for (int c = 0; c < front->children; c++) AddToUpdate(front, &front->child[c], children[c], update);
}
