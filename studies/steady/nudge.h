/* The derivatives of `steady`. All functions are collective. */
#ifndef LF_STUDIES_STEADY_NUDGE_H
#define LF_STUDIES_STEADY_NUDGE_H

#include "studies/driver/slopes.h"
#include "studies/steady/estimates.h"

/* Keeps with the estimates what their derivatives will need of the solution, if any are wanted. */
PetscErrorCode LfKeepForNudges(LfProblem *problem, const LfSolution *solution, LfSteadyEstimates *estimates);

/* The driver's linearised solve. The context is the problem. */
PetscErrorCode LfSteadyNudge(void *context, LfNudging *nudging);

/* derivatives.c. Adds them to the document of an answer, if any are wanted. */
PetscErrorCode LfSteadyAddDerivatives(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                                      const LfValue *document);

#endif
