/* Solves (I - gamma L^T) y = b for the rates of high order. On a line that is an elimination within the band. Otherwise
   it is PETSc's BiCGStab without a preconditioner, whose every correction has no mass. */
#ifndef LF_SOLVERS_EVOLVE_IMPLICIT_SOLVE_H
#define LF_SOLVERS_EVOLVE_IMPLICIT_SOLVE_H

#include "solvers/discretisation/high_order_rates.h"
#include "solvers/evolve/linear_ode.h"

#include <petscksp.h>

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfArena arena;
  double *band;
  KSP ksp;
  Mat matrix;
  Vec b, y;
  const LfHighOrderRates *rates;
  double gamma;
  int64_t products; /* with L^T, so far; a solve that does not converge counts as very many */
} LfImplicitSolver;

static inline bool LfIsLine(const LfGrid *grid)
{
  return grid->dim == 1 && !grid->periodic[0];
}

/* Collective. A line must lie on one rank. */
PetscErrorCode LfImplicitSolve(LfImplicitSolver *solver, const LfHighOrderRates *rates, const LfImplicitStep *step,
                               double *y);
void LfImplicitSolverRelease(LfImplicitSolver *solver);

#endif
