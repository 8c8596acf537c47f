/* y(t) = exp(t A) y(0), where nothing depends on time.

   Each step builds a Krylov space of A y, in which y(t) - y(0) = V z with z' = H z + |A y| e1 (Saad 1992, SIAM J.
   Numer. Anal. 29, 209). No vector of that space has any mass, so mass is conserved to rounding. The step is as long as
   the residual allows. Each vector is made orthogonal to the last two only (Gaudreault, Rainwater and Tokman 2018, J.
   Comput. Phys. 372, 236). A small system is its own space, and takes one step.

   The functions that return an error code are collective. */
#ifndef LF_SOLVERS_EVOLVE_PROPAGATOR_H
#define LF_SOLVERS_EVOLVE_PROPAGATOR_H

#include "solvers/evolve/exponential.h"
#include "solvers/evolve/linear_ode.h"

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  const LfLinearOde *ode;
  double tolerance;  /* of each step, relative to the 2-norm of what survives */
  double usual_step; /* between the times that will be asked for */
  bool whole;        /* take the whole space; the product must then need no other rank */

  LfArena arena;
  double *basis; /* the state at the step's start, and then the Krylov vectors; NULL for the whole space */
  LfExponential exponential;
  double time, *coordinates, *work;
} LfPropagator;

PetscErrorCode LfPropagatorCreate(LfPropagator *propagator);
void LfPropagatorRelease(LfPropagator *propagator);

/* Starts a step from a state, with A as it is at `moment`, and says how far it reaches: at most to `end`. */
PetscErrorCode LfPropagatorStep(LfPropagator *propagator, double moment, const double *state, double begin, double end,
                                double *reached);

/* At a time within the step, and no earlier than the last that was asked for. This rank's part of each target's mass
   and of its rate of growth; and the state, unless that is NULL. */
PetscErrorCode LfPropagatorLook(LfPropagator *propagator, double time, double *absorbed, double *flow, double *state);

#endif
