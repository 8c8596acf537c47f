/* Where the surfaces of two targets meet, the chance of each jumps from 0 to 1, and no difference is accurate. The
   error that this leaves is of second order, but it scatters with the seam's place in its cells, so that three meshes
   can agree by chance. It is estimated instead as the operator's own doubt near the seams, times the time spent there:
   the residual weighted by the adjoint (Becker and Rannacher 2001, Acta Numerica 10, 1). */
#ifndef LF_SOLVERS_PASSAGE_SEAMS_H
#define LF_SOLVERS_PASSAGE_SEAMS_H

#include "solvers/discretisation/backward_operator.h"

/* Collective. The relative error of a target's chance, to which the operator has last been applied. `rise` is as in
   LfPassageGoal. */
PetscErrorCode LfMeasureSeamError(const LfBackwardOperator *high, const double *rise, int target, double *error);

#endif
