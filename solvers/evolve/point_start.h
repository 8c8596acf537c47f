/* A start at a point between the cells' centres. */
#ifndef LF_SOLVERS_EVOLVE_POINT_START_H
#define LF_SOLVERS_EVOLVE_POINT_START_H

#include "solvers/discretisation/start_stencil.h"

/* Adds a unit mass at a start stencil's point to the owned cells of a field of the density, and to what each target has
   absorbed from this rank, in the same unit. Some parts are negative. */
void LfPlacePoint(const LfGenerator *generator, const LfStartStencil *start_stencil, double *density, double *absorbed);

#endif
