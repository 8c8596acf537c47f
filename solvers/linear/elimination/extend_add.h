/* Adds a child's update into its parent's front, a vector at a time. */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_EXTEND_ADD_H
#define LF_SOLVERS_LINEAR_ELIMINATION_EXTEND_ADD_H

#include "support/base.h"
#include "support/simd.h"

#include <stdint.h>

/* The distance between rows of `cells` cells and the absorption column. */
static inline ptrdiff_t LfRowStride(int cells)
{
  return LfWholeLanes(cells + 1);
}

/* Adds the chosen lanes of a vector of the child's row to an aligned vector of the parent's. */
typedef struct {
  int from, to;
  int64_t lanes[LF_LANES];
} LfPiece;

typedef struct {
  int count;
  LfPiece *piece;
} LfPieces;

/* Where the cells of a child's update stand in a front. An update is read up to LF_LANES beyond either end. */
typedef struct {
  int size, parent_pivots, parent_size;
  int *place; /* of each cell, and then of the absorption column */
  LfPieces into_panel, into_update;
} LfEmbedding;

/* `place` is kept, and must have room for size + 1 entries. */
PetscErrorCode LfEmbeddingCreate(int size, int *place, int parent_pivots, int parent_size, LfArena *arena,
                                 LfEmbedding *embedding);

static inline ptrdiff_t LfEmbeddingWorkSize(int size)
{
  return 4 * LfRowStride(size) + 2 * (ptrdiff_t)LF_LANES;
}

/* Adds the rows of the parent's pivots to one panel, and their columns, as rows, to the other. */
void LfEmbedInPanels(const LfEmbedding *embedding, const double *child, double *out, double *in, double *work);

/* Adds all the rest to the parent's update. */
void LfEmbedInUpdate(const LfEmbedding *embedding, const double *child, double *update);

#endif
