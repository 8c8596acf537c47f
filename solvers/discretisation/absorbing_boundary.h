/* Makes targets absorb a chain: the Dirichlet condition P = 0 on their surfaces. A link that a surface cuts at the
   fraction s gets the rate of an edge of that length, and the cell stands for the mean of its two half links (Shortley
   and Weller 1938, J. Appl. Phys. 9, 334). */
#ifndef LF_SOLVERS_DISCRETISATION_ABSORBING_BOUNDARY_H
#define LF_SOLVERS_DISCRETISATION_ABSORBING_BOUNDARY_H

#include "solvers/discretisation/cut_cells.h"
#include "solvers/discretisation/generator.h"

/* Collective. Shortens each link that crosses a surface to end there (Shortley and Weller), which keeps the error of
   second order and smooth in the cell width, and counts its rate as absorption. Sets the crossings' rates and leans,
   and the surfaces' generator. A cell inside a target is cut off from all others, and absorbs at rate 1. The
   generator's rates must be freshly filled. */
PetscErrorCode LfAbsorb(LfGenerator *generator, LfSurfaces *surfaces);

/* The length that a cell stands for between links with these fractions, for a drift ahead with this Peclet number. */
double LfCutCellLength(double peclet, double ahead, double behind);

#endif
