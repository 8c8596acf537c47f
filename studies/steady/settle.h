/* Makes a density and the rates of log_flux.h agree: each U is the guide for the rates that give the next, under
   Anderson's acceleration. Where the solver is direct, a step solves the chain. Otherwise it is one multigrid cycle,
   since the next rates would undo most of a closer solve. */
#ifndef LF_STUDIES_STEADY_SETTLE_H
#define LF_STUDIES_STEADY_SETTLE_H

#include "solvers/discretisation/log_flux.h"
#include "solvers/steady/density.h"
#include "studies/problem/problem.h"

static inline LfDensityHints LfProblemDensityHints(const LfProblem *problem)
{
  return (LfDensityHints){LfProblemHints(problem), problem->study->probes, problem->study->probe};
}

/* What U may still change by, where the probability is and at the landmarks. */
typedef struct {
  double tolerance;
  double reduction; /* or this share of the first step's change, if that is more */
} LfSettleGoal;

/* Collective. The field U comes as a first guide. It is no error to miss the goal: `unsettled` gets what is left. */
PetscErrorCode LfSettleDensity(const LfProblem *problem, const LfLogFlux *flux, LfSettleGoal goal, double *U,
                               double *unsettled);

#endif
