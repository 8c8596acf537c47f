/* The backward differentiation formula of fourth order, on steps that are set beforehand. An integrator that chooses
   its steps is not smooth in the parameters, and this one is. The times grow as the square of their number, since a
   density is narrowest at the start; the first steps are of lower order. The functions are collective. */
#ifndef LF_SOLVERS_EVOLVE_GRADED_STEPS_H
#define LF_SOLVERS_EVOLVE_GRADED_STEPS_H

#include "solvers/evolve/linear_ode.h"

enum { LF_GRADED_STATES = 5 };

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  const LfLinearOde *ode;
  int steps; /* from each beginning to its end */

  LfArena arena;
  double begin, end;
  int taken;
  double time[LF_GRADED_STATES], *state[LF_GRADED_STATES]; /* the latest first */
  double *b, *weight;
  double flow[LF_MAX_TARGETS][LF_GRADED_STATES], rise[LF_MAX_TARGETS][2]; /* into each target, and its slope */
} LfGradedSteps;

PetscErrorCode LfGradedStepsCreate(LfGradedSteps *graded);
void LfGradedStepsRelease(LfGradedSteps *graded);

void LfGradedStepsRestart(LfGradedSteps *graded, const double *state, double begin, double end);
PetscErrorCode LfGradedStepsTake(LfGradedSteps *graded, double *reached);

/* Not collective. As LfPropagatorLook, but without the state, within the last step. A flow and its slope are continuous
 * from step to step. */
void LfGradedStepsLook(const LfGradedSteps *graded, double time, double *absorbed, double *flow);

#endif
