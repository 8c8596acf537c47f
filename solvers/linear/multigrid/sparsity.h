/* Which unknowns of a level are coupled. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_SPARSITY_H
#define LF_SOLVERS_LINEAR_MULTIGRID_SPARSITY_H

#include "mesh/chain.h"

/* The off-diagonal pattern of this rank's rows. Columns past the rows are ghosts, which other ranks own. The entries of
   all rows that point to earlier columns are stored first, and then those to later ones, so that a sweep over one
   triangle reads no more than it needs. Starts as {0}. */
typedef struct {
  int rows, ghosts;
  int *earlier, *later; /* where each row's entries begin; they end where the next row's begin */
  int *column;
  PetscInt *number; /* of each column, over all ranks; those of the ghosts rise */
  PetscInt total;   /* the rows of all ranks */
  PetscSF halo;
} LfCoupling;

static inline int LfCouplingEntries(const LfCoupling *coupling)
{
  return coupling->later[coupling->rows];
}

/* Visits a row's entries: those to earlier columns, and then those to later ones. */
#define LfForEachCoupled(e, coupling, row)                                                                             \
  for (const int *e##_start = (coupling)->earlier; e##_start;                                                          \
       e##_start = e##_start == (coupling)->later ? NULL : (coupling)->later)                                          \
    for (int(e) = e##_start[row]; (e) < e##_start[(row) + 1]; (e)++)

/* The functions are collective, and what they make lives in the arena. */

/* The rows are the owned cells, and `link` tells each entry's link. */
PetscErrorCode LfCouplingOfChain(const LfChain *chain, LfArena *arena, LfCoupling *coupling, unsigned char **link);

/* The two steps that number a level's columns. The first gives the rows theirs, and returns the first. The second
   takes `count` numbers of any columns, or -1, makes ghosts of those that other ranks own, and finds each one's column.
 */
PetscErrorCode LfCouplingNumberRows(MPI_Comm comm, int rows, LfCoupling *coupling, PetscInt *first);
PetscErrorCode LfCouplingFindColumns(MPI_Comm comm, PetscInt first, int count, const PetscInt *numbers, LfArena *arena,
                                     LfCoupling *coupling, int *columns);

/* Fills a vector's ghosts. */
PetscErrorCode LfCouplingShare(const LfCoupling *coupling, MPI_Datatype type, void *vector);

void LfCouplingRelease(LfCoupling *coupling);

/* aggregate.c. Joins the rows of a level into those of the next coarser one. */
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

/* merge.c. Moves the rows of a small level onto fewer ranks. They keep their numbers. Starts as {0}. */
typedef struct {
  PetscSF rows, entries; /* the roots are where they were, and the leaves where they go */
} LfMerger;

/* Collective. Every rank whose number is a multiple of the stride gets the rows of those up to the next. */
PetscErrorCode LfMergerCreate(MPI_Comm comm, const LfCoupling *spread, int stride, LfArena *arena, LfMerger *merger,
                              LfCoupling *merged);
void LfMergerRelease(LfMerger *merger);

/* Collective. Move the values of the rows or of the entries there, and back. */
PetscErrorCode LfMerge(PetscSF what, MPI_Datatype type, const void *spread, void *merged);
PetscErrorCode LfUnmerge(PetscSF what, const double *merged, double *spread);

#endif
