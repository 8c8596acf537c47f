/* Joins the rows of a level into those of the next coarser one. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_AGGREGATE_H
#define LF_SOLVERS_LINEAR_MULTIGRID_AGGREGATE_H

#include "solvers/linear/multigrid/sparsity.h"

enum { LF_DROPPED = -1 };

/* Where a level's columns and entries go. A row that is coupled to nothing, and an entry within an aggregate, are
   LF_DROPPED. */
typedef struct {
  int *parent, *slot;
} LfContraction;

/* Collective. Makes aggregates of up to eight of this rank's rows, by pairing each with the neighbour to which it is
   most strongly tied, three times over: so they follow anisotropic noise and fast flows. The strengths of the fine
   entries are overwritten by those of the coarse ones. The results live in the arena. */
PetscErrorCode LfAggregate(MPI_Comm comm, const LfCoupling *fine, float *strength, LfArena *arena,
                           LfContraction *contraction, LfCoupling *coarse);

#endif
