/* The backward operator L u = F . grad u + D : grad grad u, to high order, on a mesh with targets.

   Along a direction of the stencil, measured in its edges, L has the part a u' + w u''. On the way to a rare event, u
   leaves a level c exponentially, and it is W = ln |u - c| that is smooth, as U is in log_flux.h. That part is then

       (u - c) (a W' + w (W'' + W'^2)).

   The derivatives come from seven cells in line: of u itself, of ln u, and of W for the plateau of the nearest deep
   basin. The three results are weighed by their smoothness, as in a WENO scheme (Liu, Osher and Chan 1994, J. Comput.
   Phys. 115, 200). The order is six; five where the drift outweighs the noise, and beside a surface. */
#ifndef LF_SOLVERS_DISCRETISATION_BACKWARD_OPERATOR_H
#define LF_SOLVERS_DISCRETISATION_BACKWARD_OPERATOR_H

#include "solvers/discretisation/backward_fields.h"

/* All functions are collective. The surfaces must have been absorbed. */
PetscErrorCode LfBackwardOperatorCreate(const LfSurfaces *surfaces, LfBackwardOperator *high);
void LfBackwardOperatorRelease(LfBackwardOperator *high);

/* Gives L u as the blend's value. */
PetscErrorCode LfBackwardOperatorApply(const LfBackwardOperator *high, const LfTerraced *u);

/* Gives grad u . D grad u / unit instead. */
PetscErrorCode LfBackwardOperatorSquare(const LfBackwardOperator *high, const LfTerraced *u, double unit);

#endif
