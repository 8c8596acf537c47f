/* The forward equation y' = Q(t)^T y with the plain rates. They are of second order only, but they are positive: they
   keep rare events and far tails, and bear any noise, any wall and targets that move in any way.

   A *state* is a field of the density, with zero in its ghost cells, followed by what each target has absorbed from
   this rank's cells, in the same unit: a probability over the volume of a cell. The functions that return an error code
   are collective. */
#ifndef LF_SOLVERS_EVOLVE_FORWARD_H
#define LF_SOLVERS_EVOLVE_FORWARD_H

#include "models/compiled/timed_model.h"
#include "solvers/discretisation/absorbing_boundary.h"
#include "solvers/discretisation/start_stencil.h"
#include "solvers/evolve/bicgstab.h"
#include "solvers/linear/factored.h"

/* long_step.c. Solves (I - gamma Q^T) y = b for a step of any length, as the steady state of the same chain with
   1 / gamma more absorption. */

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfArena arena;
  LfChain shifted;
  LfFactoredChain factored;
  double gamma; /* of the factors; set it to zero when the chain's rates change */
  double *column;
} LfLongStep;

/* b and y are fields. */
PetscErrorCode LfLongStepSolve(LfLongStep *long_step, const LfChain *chain, double gamma, const double *b, double *y);
void LfLongStepRelease(LfLongStep *long_step);

/* point_start.c. A start at a point between the cells' centres. */

/* Adds a unit mass at a start stencil's point to the owned cells of a field of the density, and to what each target has
   absorbed from this rank, in the same unit. Some parts are negative. */
void LfPlacePoint(const LfGenerator *generator, const LfStartStencil *start_stencil, double *density, double *absorbed);

/* forward.c */

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfTimedModel *model;
  LfLinearOde ode;
  LfEpoch epoch;
  LfArena arena;
  LfDynamics dynamics;
  LfGenerator generator;
  LfStencil stencil; /* with the largest weight that each direction ever has */
  double jump_rate;  /* out of a cell, with those weights */
  int order;         /* the lowest that the rates have had */
  int targets;
  LfSurfaces surfaces;
  bool sweeps;     /* in this epoch the surfaces move through the cells */
  double *signals; /* those for which the rates were filled */

  const double *point;          /* a start outside the targets that is still to be put into the state, or NULL */
  LfStartStencil start_stencil; /* of that point */

  LfIteration iteration;
  double too_long; /* the shortest gamma for which the iteration has been too slow */
  LfLongStep long_step;
} LfForward;

PetscErrorCode LfForwardCreate(LfTimedModel *model, const LfGrid *grid, LfForward *forward);
void LfForwardRelease(LfForward *forward);

/* Finds an epoch's first surfaces and rates. */
PetscErrorCode LfForwardEnter(LfForward *forward, const LfEpoch *epoch);
/* Gives the density that lies inside the targets to them, and puts a waiting point into the state. */
void LfForwardCapture(LfForward *forward, double *state);

/* Gives the chain the rates of a time in the epoch. */
PetscErrorCode LfForwardSetTime(LfForward *forward, double time);

/* Adds `scale` times this rank's flow into each target. */
void LfForwardAddOutflow(const LfForward *forward, double scale, const double *state, double *flows);

#endif
