/* A problem's attractors as states: its stable points, and the stable cycles that it holds. */
#ifndef LF_STUDIES_PROBLEM_ATTRACTORS_H
#define LF_STUDIES_PROBLEM_ATTRACTORS_H

#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

/* Not collective. Cycles count once LfProblemFindCycles has found them. */
int LfCountAttractors(const LfProblem *problem);

/* Collective. Seeks the cycles too. The points come first, in the order of their names. */
PetscErrorCode LfListAttractors(LfProblem *problem, int *count, LfPlace **places);

#endif
