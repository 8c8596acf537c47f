/* A problem in other variables than the model's. slant.h and stretch.h choose them. */
#ifndef LF_STUDIES_PROBLEM_FRAME_H
#define LF_STUDIES_PROBLEM_FRAME_H

#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

/* What such a problem refers to, and must outlive it. */
typedef struct {
  LfMeshFrame frame;
  struct _n_LfStudy settings;
} LfFraming;

/* Who sets a mesh, or asks for the plain rates, gets the model's own axes. */
static inline bool LfMayUseFrame(LfStudy study)
{
  return !study->grid[0] && !study->plain_rates;
}

/* Collective. Makes the same problem in the variables of the framing's frame. A stretch takes over the first box; that
   of a slant is still empty. */
PetscErrorCode LfProblemInFrame(const LfProblem *original, LfFraming *framing, LfProblem *framed);

/* Collective. Compiles the targets' regions again, for a problem whose axes are stretched. */
PetscErrorCode LfTargetsStretch(LfProblem *framed, LfTargets *targets);

/* Not collective. */
void LfMoveIntoFrame(const LfProblem *framed, double *x);

/* Not collective. The grid along the model's variables on which the fields of a mesh are saved. */
LfGrid LfProblemSavedGrid(const LfProblem *problem, const LfGrid *mesh);

#endif
