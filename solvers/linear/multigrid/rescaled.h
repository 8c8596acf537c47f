/* Solves a chain's equations by iteration, to a small relative error in every component.

   An iteration bounds only the norm of its error, so each cell's unknown is divided by the latest estimate of it, which
   is kept as a logarithm. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_RESCALED_H
#define LF_SOLVERS_LINEAR_MULTIGRID_RESCALED_H

#include "solvers/linear/elimination/elimination.h"
#include "solvers/linear/multigrid/krylov.h"

/* Starts as {0}, and must not be copied. */
typedef struct {
  const LfChain *chain;
  LfArena arena;
  LfMultigrid multigrid;
  KSP ksp;
  double *ln_exit, *ln_scale, *residual, *correction;
  double depth;                   /* every cell has a source of exp(-depth) times its exit rate, so that none is zero */
  double jumps;                   /* the most that the scaled chain makes before it stops; zero until that is known */
  double *ln_occupation;          /* the forward solution for b = 1, which weighs the backward equations */
  bool occupied;                  /* whether that is known */
  FILE *terminal;                 /* for progress, or NULL */
  int solves, cycles, iterations; /* so far; cycles of the positive multigrid, and iterations of the Krylov method */
} LfRescaled;

/* A basin that the chain leaves too rarely for the equations to be solved until it is stopped there. */
typedef struct {
  bool found;
  int at[LF_MAX_DIM];
} LfTrap;

PetscErrorCode LfRescaledCreate(const LfChain *chain, LfRescaled *solver);
void LfRescaledRelease(LfRescaled *solver);

/* Call before the first solve, and whenever links into more cells, the pins, have been cut. */
PetscErrorCode LfRescaledPartition(LfRescaled *solver, const LfPartition *partition);

/* For a b over the owned cells that is nowhere negative, finds ln x or else a trap. Fails if it does not converge. */
PetscErrorCode LfRescaledSolve(LfRescaled *solver, LfEquation equation, const double *b, double *ln_x, LfTrap *trap);

/* For a chain without absorption or pins, whose rates may have changed since the last call: one positive cycle towards
   its steady density. Takes and gives -ln P over the owned cells, which is infinite where it is unknown. Each deep
   basin must be one of the partition. */
PetscErrorCode LfRescaledRelax(LfRescaled *solver, double *potential);

/* For a backward equation whose rates keep changing: one positive cycle from the estimate ln x, or `afresh` as many as
   find it to within a small factor. Every deep basin must have its pin. */
PetscErrorCode LfRescaledRelaxBackward(LfRescaled *solver, const double *b, bool afresh, double *ln_x);

/* Call before that whenever the rates have changed. If they have changed much, `reweigh` spends a cycle on the forward
   solution that weighs the equations. */
PetscErrorCode LfRescaledFollowRates(LfRescaled *solver, bool reweigh);

/* For corrections of either sign to a solution ln x. The second overwrites a right-hand side with a solution whose
   residual, relative to x, is less by the given factor. */
PetscErrorCode LfRescaledLinearise(LfRescaled *solver, LfEquation equation, const double *ln_x);
PetscErrorCode LfRescaledCorrect(LfRescaled *solver, double reduction, double *vector);

/* Not collective. After a solve: values of ln x below minus this are not to be trusted. */
double LfRescaledRange(const LfRescaled *solver);

#endif
