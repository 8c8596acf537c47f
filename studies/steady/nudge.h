/* The derivatives of `steady`. All functions are collective. */
#ifndef LF_STUDIES_STEADY_NUDGE_H
#define LF_STUDIES_STEADY_NUDGE_H

#include "studies/driver/slopes.h"
#include "studies/steady/estimates.h"

/* Keeps with the estimates what their derivatives will need of the solution, if any are wanted. */
PetscErrorCode LfKeepForNudges(LfProblem *problem, const LfSolution *solution, LfSteadyEstimates *estimates);

typedef struct {
  const LfProblem *problem;
  double *of_borders; /* gets for each knob what the basins' borders add to the error of a derivative of ln(weight) */
} LfSteadyNudges;

/* The driver's linearised solve, with that as its context. */
PetscErrorCode LfSteadyNudge(void *context, LfNudging *nudging);

/* derivatives.c. Adds them to the document of an answer, if any are wanted. */
PetscErrorCode LfSteadyAddDerivatives(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                                      const LfValue *document);

#endif
