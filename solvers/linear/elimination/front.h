/* One step of the multifrontal elimination: a dense chain on a few cells, of which the first are eliminated.

   Eliminating a cell sends whatever enters it on to where it would go next. Its exit rate is found as the sum of the
   rates that remain, not by subtraction (Grassmann, Taksar and Heyman), so every operation adds or multiplies numbers
   that are not negative, and every entry keeps its relative accuracy.

   A front's cells are its pivots, then its boundary. What it leaves is an *update*: the rates among the boundary
   cells, one row for each, with absorption as one more column. Diagonal entries mean nothing and are ignored. */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_FRONT_H
#define LF_SOLVERS_LINEAR_ELIMINATION_FRONT_H

#include "support/base.h"
#include "support/simd.h"

/* extend_add.c. Adds a child's update into its parent's front, a vector at a time. */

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

static inline ptrdiff_t LfEmbeddingWorkSize(int size)
{
  return 4 * LfRowStride(size) + 2 * (ptrdiff_t)LF_LANES;
}

/* Adds the rows of the parent's pivots to one panel, and their columns, as rows, to the other. */
void LfEmbedInPanels(const LfEmbedding *embedding, const double *child, double *out, double *in, double *work);

/* Adds all the rest to the parent's update. */
void LfEmbedInUpdate(const LfEmbedding *embedding, const double *child, double *update);

/* front.c */

/* Adds rates[source] to panels[target]. */
typedef struct {
  ptrdiff_t target, source;
} LfFrontEntry;

typedef struct {
  int pivots, size;
  int children;
  LfEmbedding child[2];
  int entries;
  LfFrontEntry *entry;
} LfFront;

static inline int LfFrontBoundary(const LfFront *front)
{
  return front->size - front->pivots;
}

static inline ptrdiff_t LfUpdateSize(int cells)
{
  return cells * LfRowStride(cells);
}

/* A front is factored in two panels, each with one row for each pivot. A row of the first holds the rates out of its
   pivot, and ends up as the probabilities of its next jump. A row of the second holds the rates into its pivot. In
   both, the diagonal ends up as the reciprocal of the exit rate, and what is left of it means nothing. */
typedef enum { LF_OUT, LF_IN } LfSide;

static inline ptrdiff_t LfPanelSize(const LfFront *front)
{
  return front->pivots * LfRowStride(front->size);
}

/* A panel without what is left of its diagonal. */
static inline ptrdiff_t LfTriangleSize(const LfFront *front)
{
  return (ptrdiff_t)front->pivots * (2 * front->size - front->pivots + 1) / 2;
}

/* Gives the front another child. `place` is kept, and must have room for size + 1 entries. */
PetscErrorCode LfFrontAdopt(LfFront *front, int size, int *place, LfArena *arena);

typedef struct {
  double *panels;    /* both, and LF_OVERREAD more */
  double *embedding; /* see LfEmbeddingWorkSize */
  double *multiply;  /* see LfMultiplyBlocks */
} LfFrontWork;

/* Sums the children's updates and the front's own entries, eliminates the pivots, and writes the update. */
void LfFrontFactor(const LfFront *front, const double *const *children, const double *rates, const LfFrontWork *work,
                   double *update);

/* The rows of a panel from their diagonals on, whether in place or packed. */
typedef struct {
  const double *first;
  ptrdiff_t step;
  int shrink;
} LfTriangle;

LfTriangle LfFrontPanel(const LfFront *front, const double *panels, LfSide side);
LfTriangle LfFrontPacked(const LfFront *front, const double *packed);
void LfFrontPack(const LfFront *front, LfTriangle triangle, double *packed);

/* The two halves of a solve, on `count` vectors over the front's cells, one after another. Each carries four systems
   side by side, which cost no more than one. A forward equation takes LF_OUT for the first half and LF_IN for the
   second; a backward equation takes them the other way round. */
void LfFrontSpread(const LfFront *front, LfTriangle triangle, LfSide side, int count, LfQuad *x);
void LfFrontSubstitute(const LfFront *front, LfTriangle triangle, LfSide side, int count, LfQuad *x);

/* gemm.c. The matrix product in which the elimination spends most of its time. */

/* c = a^T b, or c += a^T b. All are stored by rows: a has k rows of m, and b has k rows of n, `stride` apart. The rows
   of c must have room for whole lanes, whose contents past n are lost; a and b are read up to LF_OVERREAD past theirs.
 */
typedef struct {
  int m, n, k;
  const double *a, *b;
  ptrdiff_t stride;
  bool add;
  double *c;
  ptrdiff_t c_stride;
} LfProduct;

enum { LF_OVERREAD = 32 };

/* The numbers of work space that our own kernel needs; zero on a processor for which BLAS is the better choice. */
ptrdiff_t LfMultiplyWorkSize(void);

/* Without work space this calls BLAS. */
void LfMultiplyBlocks(const LfProduct *product, double *work);

#endif
