/* Digits for modes that are far slower than the others, where the filter is a resolvent that is found without
   subtraction. At a shift near their own rates they are its only large eigenvalues. */
#ifndef LF_SOLVERS_SPECTRUM_SLOW_MODES_H
#define LF_SOLVERS_SPECTRUM_SLOW_MODES_H

#include "solvers/spectrum/modes.h"

/* Collective. The first mode must be the steady state. It tunes the filter again, and leaves the vectors alone. */
PetscErrorCode LfRefineSlowModes(LfFilter *filter, const LfModeSearch *search, LfModes *modes);

#endif
