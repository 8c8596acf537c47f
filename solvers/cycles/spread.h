/* Under weak noise the density round a stable cycle is even in time along it, and Gaussian across it, with the periodic
   solution of

       C' = J C + C J^T + 2 D,

   from which the part along the flow is taken out. Nothing here is collective. */
#ifndef LF_SOLVERS_CYCLES_SPREAD_H
#define LF_SOLVERS_CYCLES_SPREAD_H

#include "solvers/cycles/cycle.h"

/* The Gaussian at one point of the cycle. */
typedef struct {
  double share; /* of the period, that it stands for */
  double x[LF_MAX_VARIABLES], velocity[LF_MAX_VARIABLES];
  double *covariance; /* by rows */
} LfCycleSection;

/* At `count` points that lie as the cycle's mesh does; the errors fall as the square of their distances. Gives NULL if
   the noise is not finite on the cycle, or if the steps are too long. */
PetscErrorCode LfCycleSpread(const LfDynamics *dynamics, const LfCycle *cycle, int count, LfArena *arena,
                             LfCycleSection **sections);

#endif
