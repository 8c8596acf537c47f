/* Where a system spends its time on the way to the targets. */
#ifndef LF_SOLVERS_OCCUPATION_H
#define LF_SOLVERS_OCCUPATION_H

#include "solvers/passage.h"

/* For each wall, in the order of -box: -ln of the most time spent in a cell at the wall, over the most in any cell, on
   the way from a cell to the targets. `depth` is the same for the surface of the target where it is largest. */
PetscErrorCode LfPassageWallClearance(LfPassage *passage, const LfSurfaces *surfaces, const int *start,
                                      double *clearance, double *depth);

#endif
