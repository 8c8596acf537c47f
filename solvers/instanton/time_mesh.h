/* The times of a path's steps: short where it bends, and ever longer towards an endless end. */
#ifndef LF_SOLVERS_INSTANTON_TIME_MESH_H
#define LF_SOLVERS_INSTANTON_TIME_MESH_H

#include "solvers/instanton/crossing.h"

/* A first guess, which moves over from the motion of one end to that of the other. At most it leaves the straight line
   by the vector `bow`. `haste` multiplies the crossing's rate. */
PetscErrorCode LfGuessTimedPath(const LfCrossing *crossing, const double *bow, double haste, LfArena *arena,
                                LfTimedPath *path);

/* Moves a path onto steps that suit it, and gives its endless ends time enough, unless it needs neither. */
PetscErrorCode LfRetime(const LfCrossing *crossing, LfArena *arena, LfTimedPath *path, bool *changed);

/* How much of the path's size is left at each step: of its momentum, or of its distance from the nearer fixed end. */
void LfMeasureRemainders(const LfCrossing *crossing, const LfTimedPath *path, double *remainders);

#endif
