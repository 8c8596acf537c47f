#include "solvers/linear/elimination/front.h"

typedef int64_t Bits __attribute__((vector_size(sizeof(LfLanes)), aligned(sizeof(int64_t)), may_alias));

#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int64_t Order __attribute__((vector_size(sizeof(LfQuad))));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Order){__VA_ARGS__})
#endif

/* Counts the pieces for the columns placed from `first` on, and lists them if there is a list. */
static int CutPieces(const LfEmbedding *embedding, int first, LfPiece *list)
{
  int count = 0, from = 0, to = -1;

  for (int i = 0; i <= embedding->size; i++) {
    const int column = embedding->place[i] - first, lane = column % LF_LANES;
    if (column < 0) continue;
    count += from != i - lane || to != column - lane;
    from = i - lane;
    to = column - lane;
    if (list) {
      list[count - 1].from = from;
      list[count - 1].to = to;
      list[count - 1].lanes[lane] = -1;
    }
  }
  return count;
}

static PetscErrorCode ListPieces(const LfEmbedding *embedding, int first, LfArena *arena, LfPieces *pieces)
{
  PetscCall(LfAllocate(arena, CutPieces(embedding, first, NULL), &pieces->piece));
  pieces->count = CutPieces(embedding, first, pieces->piece);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFrontAdopt(LfFront *front, int size, int *place, LfArena *arena)
{
  LfEmbedding *embedding = &front->child[front->children++];

  *embedding = (LfEmbedding){.size = size, .parent_pivots = front->pivots, .parent_size = front->size, .place = place};
  place[size] = front->size;
  PetscCall(ListPieces(embedding, 0, arena, &embedding->into_panel));
  return ListPieces(embedding, front->pivots, arena, &embedding->into_update);
}

LF_INLINE void AddRow(LfPieces pieces, const double *from, double *to)
{
  for (const LfPiece *piece = pieces.piece; piece < pieces.piece + pieces.count; piece++)
    *(LfLanes *)(to + piece->to) += (LfLanes)(*(const Bits *)(from + piece->from) & *(const Bits *)piece->lanes);
}

/* Turns four columns of a child's update into rows, whose absorption entries are zero. */
LF_INLINE void TransposeColumns(const double *columns, int size, double *rows)
{
  const ptrdiff_t stride = LfRowStride(size);

  for (int i = 0; i < size; i += 4) {
    LfQuad q[4];
    for (int r = 0; r < 4; r++) q[r] = *(const LfQuad *)(columns + PetscMin(i + r, size - 1) * stride);
    const LfQuad even01 = SHUFFLE(q[0], q[1], 0, 4, 2, 6), odd01 = SHUFFLE(q[0], q[1], 1, 5, 3, 7);
    const LfQuad even23 = SHUFFLE(q[2], q[3], 0, 4, 2, 6), odd23 = SHUFFLE(q[2], q[3], 1, 5, 3, 7);
    *(LfQuad *)(rows + i) = SHUFFLE(even01, even23, 0, 1, 4, 5);
    *(LfQuad *)(rows + i + stride) = SHUFFLE(odd01, odd23, 0, 1, 4, 5);
    *(LfQuad *)(rows + i + 2 * stride) = SHUFFLE(even01, even23, 2, 3, 6, 7);
    *(LfQuad *)(rows + i + 3 * stride) = SHUFFLE(odd01, odd23, 2, 3, 6, 7);
  }
  for (int r = 0; r < 4; r++) rows[r * stride + size] = 0;
}

LF_VECTORISED void LfEmbedInPanels(const LfEmbedding *embedding, const double *child, double *out, double *in,
                                   double *work)
{
  const LfEmbedding e = *embedding;
  const ptrdiff_t stride = LfRowStride(e.parent_size), child_stride = LfRowStride(e.size);
  double *columns = work + LF_LANES;
  int transposed = -4; /* the first of the columns at hand */

  for (int i = 0; i < e.size; i++) {
    if (e.place[i] >= e.parent_pivots) continue;
    if (i >= transposed + 4) {
      transposed = i;
      TransposeColumns(child + i, e.size, columns);
    }
    AddRow(e.into_panel, child + i * child_stride, out + e.place[i] * stride);
    AddRow(e.into_panel, columns + (i - transposed) * child_stride, in + e.place[i] * stride);
  }
}

LF_VECTORISED void LfEmbedInUpdate(const LfEmbedding *embedding, const double *child, double *update)
{
  const LfEmbedding e = *embedding;
  const ptrdiff_t stride = LfRowStride(e.parent_size - e.parent_pivots), child_stride = LfRowStride(e.size);

  for (int i = 0; i < e.size; i++)
    if (e.place[i] >= e.parent_pivots)
      AddRow(e.into_update, child + i * child_stride, update + (e.place[i] - e.parent_pivots) * stride);
}
