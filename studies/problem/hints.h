/* What a problem knows that helps the linear solvers. */
#ifndef LF_STUDIES_PROBLEM_HINTS_H
#define LF_STUDIES_PROBLEM_HINTS_H

#include "solvers/linear/pinning/pins.h"
#include "studies/problem/problem.h"

static inline LfPinHints LfProblemHints(const LfProblem *problem)
{
  return (LfPinHints){problem->attractors, problem->attractor, problem->study->terminal};
}

#endif
