/* Where a chain leaves for the targets. With g the time spent in each cell from a start, -Q^T g = delta, the chance to
   leave by a cut link is g times its rate, and the place is where the link meets the surface.

   The mean of a function over those places is the solution of the backward equation with that function on the
   surfaces, taken at the start. So it has the order of the plain rates, whatever the surfaces' shape. */
#ifndef LF_SOLVERS_PASSAGE_EXIT_FLOW_H
#define LF_SOLVERS_PASSAGE_EXIT_FLOW_H

#include "solvers/discretisation/start_stencil.h"
#include "solvers/linear/factored.h"

typedef struct {
  LfPoint place;
  double chance;
  int target;
} LfExitPoint;

/* This rank's points. */
typedef struct {
  int count;
  LfExitPoint *point;
} LfExitFlow;

/* Collective. One forward solve of the chain that the surfaces absorb, from a start with this stencil. The points live
   in the arena. */
PetscErrorCode LfMeasureExitFlow(const LfSurfaces *surfaces, LfFactoredChain *factored,
                                 const LfStartStencil *start_stencil, const double *start, LfArena *arena,
                                 LfExitFlow *flow);

#endif
