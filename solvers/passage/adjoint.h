/* What a slightly different model or target does to numbers that are read off the backward solutions of high order.

   A solution u has no residual, R(u) = 0, and the other model leaves it a small one, s. A number with the gradient b by
   u then changes by g . s, where g solves the adjoint equation

       -(dR/du)^T g = b.

   For the value at a start, g is the time that is spent in each cell from there. It is the same for every model, so
   each parameter costs only its residual. The chain's forward equation takes up what g leaves of b, again and again
   under Anderson's acceleration. All functions are collective. */
#ifndef LF_SOLVERS_PASSAGE_ADJOINT_H
#define LF_SOLVERS_PASSAGE_ADJOINT_H

#include "solvers/passage/backward.h"
#include "solvers/passage/linearised.h"
#include "support/estimate.h"

/* The numbers that are read off a pair of solutions. The last `of_both` depend on the second too. */
typedef struct {
  int count, of_both;
  double *gradient[2]; /* by each solution, as LfBackward has it: a field for each number that depends on it */
} LfReadNumbers;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfArena arena;
  int count, of_both;
  LfProbed probed[2];
  LfFrozenTerm term[2], source; /* the last has no weights unless the second solution is a variance */
  double *usual;                /* the terms' sums for the model itself: a field for each equation */
  double *adjoint[2];           /* as the gradients */
  double unsettled;             /* what they may still change by, relatively */
} LfBackwardAdjoint;

/* For the pair of a target, or for LF_NO_TARGET the times. `high` must be that of the model which left the memory, and
   its mesh must last. The gradients are lost. It is no error to miss the goal. */
PetscErrorCode LfBackwardAdjointSolve(const LfBackwardOperator *high, const LfBackwardMemory *memory, int target,
                                      LfReadNumbers numbers, double goal, LfBackwardAdjoint *adjoint);
void LfBackwardAdjointRelease(LfBackwardAdjoint *adjoint);

/* The change of each number, for another model whose mesh and stencil are the same. Its surfaces are
 * those of LfSurfacesMove. */
PetscErrorCode LfBackwardAdjointChanges(const LfBackwardAdjoint *adjoint, const LfBackwardOperator *other,
                                        LfEstimate *changes);

/* adjoint_iteration.c */

/* Those of one solution, for several numbers. */
typedef struct {
  const LfSettledEquation *settled;
  const LfProbed *probed;
  const LfFrozenTerm *term;
  int count;
  const double *b; /* a field for each number: what the probes change of it */
  double *g;       /* a field for each; they start as zero */
} LfAdjointEquations;

/* The operator must just have been applied to the solution. Raises `unsettled` to what g may still change by. */
PetscErrorCode LfSettleAdjoints(const LfBackwardOperator *high, const LfBackwardMemory *memory,
                                const LfAdjointEquations *equations, double goal, double *unsettled);

#endif
