/* Solves the linear equations of a chain with absorption, without subtraction, on any number of ranks. Every component
   of a solution has a small relative error, however small it is, down to the range of a double.

   Gaussian elimination of -Q, with each pivot taken as the sum of the rates that remain (Grassmann, Taksar and Heyman
   1985, Oper. Res. 33, 1107), in the multifrontal form (Duff and Reid 1983, ACM Trans. Math. Softw. 9, 302). */
#ifndef LF_SOLVERS_LINEAR_ELIMINATION_ELIMINATION_H
#define LF_SOLVERS_LINEAR_ELIMINATION_ELIMINATION_H

#include "solvers/linear/elimination/separators.h"

typedef enum {
  LF_FORWARD,  /* -Q^T x = b: x is the time spent in each cell by mass that starts as b */
  LF_BACKWARD, /* -Q x = b: x is what b adds up to over time, from each start */
} LfEquation;

/* Starts as {0}. */
typedef struct {
  const LfChain *chain;
  LfArena plan_arena, factor_arena;
  const LfPlan *interior;
  LfSeparators separators;
  LfNeeds needs; /* of this rank */
  int tag;
  bool use_blas;        /* even where our own matrix product is faster */
  double *triangles[2]; /* by LfSide; NULL until factored */
} LfElimination;

/* `count` vectors over the owned cells, `stride` apart. The solutions may overwrite the right-hand sides. */
typedef struct {
  int count;
  const double *b;
  double *x;
  ptrdiff_t b_stride, x_stride;
} LfSystems;

/* All are collective. The plan depends on the mesh and the stencil only. */
PetscErrorCode LfEliminationPlan(const LfChain *chain, LfElimination *elimination);
void LfEliminationRelease(LfElimination *elimination);

/* Factors the chain's present rates, unless factors are at hand, and keeps them for later solves. */
PetscErrorCode LfEliminationSolve(LfElimination *elimination, LfEquation equation, const LfSystems *systems);

/* Uses one side of the factors as it arises and never stores it, which halves the memory. Keeps nothing. */
PetscErrorCode LfEliminationSolveOnce(LfElimination *elimination, LfEquation equation, const LfSystems *systems);

/* Drops the factors, as when the rates have changed. */
void LfEliminationForget(LfElimination *elimination);

#endif
