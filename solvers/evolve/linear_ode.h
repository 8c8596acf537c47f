/* A forward equation y' = A(t) y, as its integrators see it. A state has this rank's cells, and then what each target
   has absorbed from them. */
#ifndef LF_SOLVERS_EVOLVE_LINEAR_ODE_H
#define LF_SOLVERS_EVOLVE_LINEAR_ODE_H

#include "support/base.h"

/* (I - gamma A) y = b */
typedef struct {
  double gamma;
  const double *b, *weight;
  double allowed; /* of the 2-norm of the weighted residual */
} LfImplicitStep;

/* Once less mass than this survives, an integrator may stop following its shape. */
#define LF_FAINT_MASS 1e-6

typedef struct {
  MPI_Comm comm;
  int cells, targets;
  double all_cells; /* of all ranks, without ghosts */
  double unit;      /* the probability that a value of 1 stands for */

  /* Both are collective. The second starts from a guess in y, and conserves mass to rounding. */
  void *context;
  PetscErrorCode (*multiply)(void *context, double time, double *y, double *product);
  PetscErrorCode (*solve)(void *context, double time, const LfImplicitStep *step, double *y);
} LfLinearOde;

static inline int LfOdeSize(const LfLinearOde *ode)
{
  return ode->cells + ode->targets;
}

#endif
