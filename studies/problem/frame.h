/* Lays the mesh along the density. Strongly coupled variables make that a thin ellipsoid across the axes, of which a
   box would be nearly empty; in variables that follow its own axes, a few cells along each do. */
#ifndef LF_STUDIES_PROBLEM_FRAME_H
#define LF_STUDIES_PROBLEM_FRAME_H

#include "studies/problem/problem.h"

/* Not collective. Judges by the linear noise approximation at the stable points. Returns false if no frame saves enough
   cells to be worth it, or if the model has walls of its own, which lie along its axes. */
bool LfChooseFrame(const LfProblem *problem, LfLinearFrame *frame);

/* Collective. Makes the same problem in the frame's variables, its box still empty. `settings` gets the study that it
   refers to, and must outlive it. */
PetscErrorCode LfProblemInFrame(const LfProblem *original, const LfLinearFrame *frame, struct _n_LfStudy *settings,
                                LfProblem *framed);

/* Not collective. The grid along the model's variables on which the fields of a mesh are saved. */
LfGrid LfProblemSavedGrid(const LfProblem *problem, const LfGrid *mesh);

#endif
