/* The coarsest level, which every rank holds whole and solves exactly. All functions are collective. */
#ifndef LF_SOLVERS_LINEAR_MULTIGRID_COARSEST_H
#define LF_SOLVERS_LINEAR_MULTIGRID_COARSEST_H

#include "solvers/linear/multigrid/level.h"

typedef struct {
  MPI_Comm comm;
  const LfLevel *level;
  double *factors, *vector;
} LfCoarsest;

/* It lives in the arena. */
PetscErrorCode LfCoarsestCreate(MPI_Comm comm, const LfLevel *level, LfArena *arena, LfCoarsest *coarsest);

/* Call whenever the level's shares have changed. */
PetscErrorCode LfCoarsestFactor(const LfCoarsest *coarsest);

/* A positive b gives a positive y. */
PetscErrorCode LfCoarsestSolve(const LfCoarsest *coarsest, const double *b, double *y);

#endif
