/* The limit cycles of the drift. Every rank does the whole search, and finds the same. */
#ifndef LF_SOLVERS_CYCLES_CYCLES_H
#define LF_SOLVERS_CYCLES_CYCLES_H

#include "solvers/cycles/cycle.h"

/* The cycles have no names yet, but for those that a sweep knows. They live in the arena. */
PetscErrorCode LfFindCycles(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfCycleScope scope, LfArena *arena,
                            LfCycles *found);

/* The index of the cycle to which the flow carries a point, or -1. */
PetscErrorCode LfCycleReached(const LfDynamics *dynamics, const LfFixedPoints *fixed, const LfCycles *cycles,
                              const double *start, int *reached);

#endif
