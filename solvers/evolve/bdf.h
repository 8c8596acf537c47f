/* Integrates y' = A(t) y by CVODE's backward differentiation formulas of variable order and step (Hindmarsh et al.
   2005, ACM Trans. Math. Softw. 31, 363). Each step solves (I - gamma A) y = b. The functions are collective. */
#ifndef LF_SOLVERS_EVOLVE_BDF_H
#define LF_SOLVERS_EVOLVE_BDF_H

#include "models/time/breakpoints.h"
#include "solvers/evolve/linear_ode.h"

/* A step's error in a cell is held to `relative` times the sum of its density and `depth` times the peak's. */
typedef struct {
  double relative, depth;
} LfStepAccuracy;

typedef struct LfStepperData *LfStepper;

PetscErrorCode LfStepperCreate(const LfLinearOde *ode, LfStepAccuracy accuracy, LfStepper *created);
void LfStepperDestroy(LfStepper *stepper);

/* Starts from a state at the beginning of an epoch, in which mass leaves a cell at up to about `jump_rate`. */
PetscErrorCode LfStepperRestart(LfStepper stepper, const LfTimeline *timeline, const LfEpoch *epoch, double jump_rate,
                                const double *state);

/* Takes one step, which ends no later than the next stop of the timeline. Gives the time and the state reached. */
PetscErrorCode LfStepperStep(LfStepper stepper, double *time, double *state);

/* The state at a time within the last step. */
PetscErrorCode LfStepperInterpolate(LfStepper stepper, double time, double *state);

/* The peak of a state's density, but no less than that of a faint one. */
PetscErrorCode LfStatePeak(const LfLinearOde *ode, const double *state, double *peak);

#endif
