/* The eigensystem of a small chain K whose rates may lie hundreds of orders of magnitude apart.

   s (s - K)^-1 is found without subtraction, and has no entry above 1. So it shows the eigenvalues near s with all
   their digits, and a ladder of values of s shows all. */
#ifndef LF_SOLVERS_SPECTRUM_RARE_MODES_H
#define LF_SOLVERS_SPECTRUM_RARE_MODES_H

#include "solvers/linear/pinning/pins.h"
#include "solvers/spectrum/columns.h"

/* Not collective. It lives in the arena. An eigenvalue below a double's range is zero, as is that of a steady state. */
PetscErrorCode LfRareModesFind(const LfSmallChain *chain, LfArena *arena, LfEigensystem *system);

#endif
