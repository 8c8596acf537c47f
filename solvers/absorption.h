/* Makes targets absorb a chain. */
#ifndef LF_SOLVERS_ABSORPTION_H
#define LF_SOLVERS_ABSORPTION_H

#include "solvers/generator.h"
#include "solvers/surface.h"

/* Collective. Shortens each link that crosses a surface to end there (Shortley and Weller), which keeps the error of
   second order and smooth in the cell width, and counts its rate as absorption. Sets the crossings' rates and leans,
   and the surfaces' generator. A cell inside a target is cut off from all others, and absorbs at rate 1. The
   generator's rates must be freshly filled. */
PetscErrorCode LfAbsorb(LfGenerator *generator, LfSurfaces *surfaces);

#endif
