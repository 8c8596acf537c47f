/* The nested dissection of a block of cells. Blocks of one shape share one plan, so a million cells need only a few
   hundred plans, and the symbolic analysis costs next to nothing.

   (George 1973, SIAM J. Numer. Anal. 10, 345.) */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_DISSECTION_H
#define LF_SOLVERS_LINEAR_ELIMINATION_DISSECTION_H

#include "mesh/chain.h"
#include "solvers/linear/elimination/front.h"

/* How much room a part of the elimination needs, in numbers. */
typedef struct {
  ptrdiff_t triangles; /* one side of all its factors */
  ptrdiff_t stack;     /* the updates that wait for their parents */
  ptrdiff_t panel;
  int front;
  double flops;
} LfNeeds;

void LfNeedsAddFront(LfNeeds *needs, const LfFront *front);

/* Cells are given as field offsets from the block's first cell. */
typedef struct LfPlan {
  LfFront front;
  int *cell; /* of the front */
  const struct LfPlan *child[2];
  int child_origin[2];
  LfNeeds needs; /* with its descendants */
} LfPlan;

/* The block's neighbours must lie in the padded block. The plans live in the arena. */
PetscErrorCode LfDissect(const LfChain *chain, const LfBlock *block, LfArena *arena, const LfPlan **plan);

/* About how many bytes one side of the factors and the work space take. */
typedef struct {
  double total;    /* on all ranks together */
  double unshared; /* of those, what the first rank holds however many there are: one front of each level */
} LfDissectionBytes;

/* Needs no mesh. */
LfDissectionBytes LfDissectionMemory(const LfGrid *grid, const LfStencil *stencil);

#endif
