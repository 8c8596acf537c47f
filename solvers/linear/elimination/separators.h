/* The top of the dissection tree: the cells that separate the ranks' subdomains.

   A rank with a neighbour above it gives its last layers of cells to the separators, and dissects the rest, its
   interior, alone. Groups of ranks then join in pairs. The first rank of a group factors the front that joins them,
   whose pivots are the separator cells that no rank outside the group can see.

   Along a periodic axis the last rank has a neighbour too, which may be itself. A rank can then see a separator cell
   more than once, and one that is alone has a join without a partner. */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_SEPARATORS_H
#define LF_SOLVERS_LINEAR_ELIMINATION_SEPARATORS_H

#include "solvers/linear/elimination/dissection.h"

enum { LF_MAX_JOINS = 40, LF_NO_RANK = -1 };

typedef struct {
  /* The separator cells in this rank's padded block. They form a front without pivots, whose child is the interior. */
  LfFront own;
  int copies;
  PetscInt *cell, *place; /* each cell and image, as a field index; and its place in the front */
  /* The rates out of the owned separator cells to other separator cells; targets are in the update of `own`. */
  int entries;
  LfFrontEntry *entry;

  /* Each join's first child is the front before it, and its second comes from the partner. */
  int joins;
  LfFront join[LF_MAX_JOINS];
  int partner[LF_MAX_JOINS];
  int parent; /* the rank that gets this rank's last update */
} LfSeparators;

LfBlock LfSeparatorsInterior(const LfMesh *mesh);

/* For all ranks that have cells. Their messages get this tag. */
PetscErrorCode LfSeparatorsPlan(const LfChain *chain, const LfPlan *interior, int tag, LfArena *arena,
                                LfSeparators *separators);

static inline const LfFront *LfSeparatorsFrontBefore(const LfSeparators *separators, int join)
{
  return join ? &separators->join[join - 1] : &separators->own;
}

#endif
