/* Stretches the axes along which the answer is made in a small part of the box. The problem must
   have its first box. */
#ifndef LF_STUDIES_PROBLEM_STRETCH_H
#define LF_STUDIES_PROBLEM_STRETCH_H

#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

/* Those that choose a frame return false, and leave the frame alone, if no axis gains enough. */

/* For a variable without noise that rests very near a limit, as a gate does that opens from 1e-5 to 0.6. Its density
   is smooth in the logarithm of that distance. */
bool LfStretchForGates(const LfProblem *problem, LfMeshFrame *frame);

/* For the problem in such a frame, and zero for any other: ln of how much more than its probability, a state with the
   gate wide open weighs in its variance. */
double LfLeverageOfGates(const LfProblem *framed);
/* Collective. Widens the first box by that much, and to the ways back from its walls. */
PetscErrorCode LfMakeRoomForSpikes(LfProblem *framed);

/* For targets that are much smaller than the box, near which the solutions change as the inverse of the distance. */
bool LfStretchForTargets(const LfProblem *problem, const LfTargets *targets, const double *start, LfMeshFrame *frame);

/* For the problem in such a frame. The cells beside a wall are of low order, and there they are wide enough to reach
   far in, so the artificial walls move out by a few. */
void LfMakeRoomForWideCells(LfProblem *framed);

#endif
