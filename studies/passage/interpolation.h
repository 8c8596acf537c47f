/* Interpolates solutions of the backward equations, with a small relative error however near a surface is. The values
   are those at a start stencil's cells, and the results are logarithms. */
#ifndef LF_STUDIES_PASSAGE_INTERPOLATION_H
#define LF_STUDIES_PASSAGE_INTERPOLATION_H

#include "solvers/discretisation/start_stencil.h"

/* The f of L u = -f, on the nearest surface and at the point. */
typedef struct {
  double on_surface, here;
} LfBackwardSource;

/* For a solution that is zero on all surfaces. */
double LfReadLnVanishing(const LfStartStencil *start_stencil, LfBackwardSource source, const double *values);

/* Whether the point lies in a boundary layer, of a drift away from the nearest surface, that the mesh does not resolve.
 */
bool LfIsInThinLayer(const LfStartStencil *start_stencil);

/* The chance to hit a target, on the nearest surface. */
double LfChanceOnSurface(const LfStartStencil *start_stencil, int target);

/* For the chance to hit one target, given with the chance to miss it. */
double LfReadLnChance(const LfStartStencil *start_stencil, int target, const double *hit, const double *miss);

#endif
