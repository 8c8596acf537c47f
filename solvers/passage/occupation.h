/* Where a system spends its time on the way to the targets: the solution g of the forward equation -Q^T g = delta, with
   the source at the start (the Green's function, or occupation density). */
#ifndef LF_SOLVERS_PASSAGE_OCCUPATION_H
#define LF_SOLVERS_PASSAGE_OCCUPATION_H

#include "solvers/passage/backward.h"

/* Collective. For each owned cell, -ln of the time spent in it over the most in any cell, from the cell `start`.
   `deepest` gets the same for the most visited cell beside a target, of the target where that is rarest. */
PetscErrorCode LfMeasureOccupation(LfBackward *backward, const LfSurfaces *surfaces, const int *start, double *rise,
                                   double *deepest);

#endif
