/* How far a state is from a target, in units of the noise across the target's surface: a quantity that near the surface
   moves as a standard Brownian motion does. It is negative inside, and enormous where no noise crosses the surface. */
#ifndef LF_MODELS_SYMBOLIC_TARGET_DISTANCE_H
#define LF_MODELS_SYMBOLIC_TARGET_DISTANCE_H

#include "models/symbolic/equations.h"

/* The level of a ball, or of an ellipsoid along the axes. */
LfNode LfBallLevel(LfModel model, LfGraph *graph, const double *centre, const double *semi_axes);

/* From a level, which is negative inside the target. Periodic variables must lie within their period. */
PetscErrorCode LfNoiseDistance(LfModel model, LfEquations *equations, LfNode level, LfNode *distance);

/* x, moved by whole periods to lie between lo and lo + period. */
LfNode LfGraphWrap(LfGraph *graph, LfNode x, double lo, double period);

#endif
