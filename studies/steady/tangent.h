/* The change V of the steady landscape that a slightly different model brings, to first order: the flux of
   flux_tangent.h must balance in every cell. The chain's factors or multigrid take up what does not, again and again,
   under Anderson's acceleration. All functions are collective. */
#ifndef LF_STUDIES_STEADY_TANGENT_H
#define LF_STUDIES_STEADY_TANGENT_H

#include "studies/steady/balance.h"
#include "studies/steady/landmarks.h"
#include "studies/steady/solve.h"

/* The elimination solves for so many at the cost of one. */
enum { LF_TANGENT_LANES = 4 };

/* Starts as {0}, and must not be copied. Until it is released, the solution's chain stops at pins. */
typedef struct {
  LfArena arena;
  LfFluxTangent flux;
  LfBalance balance;
  LfLandmarks landmarks;
  double *weight, *share; /* over the owned cells: of a residual, and in a mean */
  double *shift, *field;
} LfSteadyTangent;

/* Needs the solution's U, and the rates that it gives. Fails if a landmark is too high for a double. */
PetscErrorCode LfSteadyTangentCreate(const LfProblem *problem, const LfSolution *solution, LfSteadyTangent *tangent);
void LfSteadyTangentRelease(LfSteadyTangent *tangent);

typedef struct {
  const LfSolution *model; /* its generator and its flux's coefficients are those of the other model */
  double *V;               /* gets a field with its ghost cells, whose mean is zero */
  double size;             /* of V at the landmarks, or on average; it comes as the least that counts */
  double unsettled;        /* what V may still change by, as a share of that */
} LfLandscapeChange;

/* For up to LF_TANGENT_LANES models. It is no error to miss the goal. */
PetscErrorCode LfSteadyTangentSolve(LfSteadyTangent *tangent, double goal, int count, LfLandscapeChange *changes);

#endif
