/* Lays the mesh along the density. Strongly coupled variables make that a thin ellipsoid across the axes, of which a
   box would be nearly empty; in variables that follow its own axes, a few cells along each do. */
#ifndef LF_STUDIES_PROBLEM_SLANT_H
#define LF_STUDIES_PROBLEM_SLANT_H

#include "studies/problem/problem.h"

/* Not collective. Judges by the linear noise approximation at the stable points. Returns false if no frame saves enough
   cells to be worth it, or if the model has walls of its own, which lie along its axes. */
bool LfChooseSlant(const LfProblem *problem, LfMeshFrame *frame);

#endif
