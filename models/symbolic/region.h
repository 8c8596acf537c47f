/* A part of the state space: the points where a level function is not positive. */
#ifndef LF_MODELS_SYMBOLIC_REGION_H
#define LF_MODELS_SYMBOLIC_REGION_H

#include "models/expr/program.h"
#include "models/symbolic/equations.h"

/* Reads a formula from the command line, with ordinary precedence. `option` is for messages, and must outlive it. */
PetscErrorCode LfParseFormula(MPI_Comm comm, const char *option, const char *text, LfArena *arena, LfSyntax **formula);

/* Turns a condition into a level that passes through zero where the condition changes. Refuses any other node. */
PetscErrorCode LfConditionLevel(MPI_Comm comm, const char *option, LfGraph *graph, LfNode condition, LfNode *level);

/* The level of a formula from LfParseFormula, in the model's names. Refuses white noise and delays. */
PetscErrorCode LfBindLevel(LfModel model, LfEquations *equations, LfSyntax *condition, LfNode *level);

/* A region is a program with the variables as its inputs and the level as its output. It lives in the arena. */
typedef const LfProgram *LfRegion;

/* Inequalities in the model's names, at the present values of its parameters, joined by & and |. They are read with
   ordinary precedence, not XPPAUT's. `option` is for messages. */
PetscErrorCode LfRegionFromInequality(LfModel model, const char *option, const char *text, LfArena *arena,
                                      LfRegion *region);

/* A curve, as an external function that gives its nearest point. All the spines in one graph share their table, which
   begins with the model's own functions. */
typedef struct LfSpine {
  const LfExternal *externals;
  int function;
} LfSpine;

/* See LfBallLevel. */
PetscErrorCode LfRegionFromBall(LfModel model, const double *centre, const double *semi_axes, const LfSpine *spine,
                                LfArena *arena, LfRegion *region);

/* NaN where the region's formula is undefined, which counts as outside. */
static inline double LfRegionLevel(LfRegion region, const double *x)
{
  double level;
  LfProgramRun(region, 1, x, &level);
  return level;
}

/* target_distance.c. How far a state is from a target, in units of the noise across the target's surface: a quantity
   that near the surface moves as a standard Brownian motion does. It is negative inside, and enormous where no noise
   crosses the surface. */

/* The level of a ball, or of an ellipsoid along the axes. With a spine, that of the tube which it sweeps along that. */
LfNode LfBallLevel(LfModel model, LfGraph *graph, const double *centre, const double *semi_axes, const LfSpine *spine);

/* From a level, which is negative inside the target. Periodic variables must lie within their period. */
PetscErrorCode LfNoiseDistance(LfModel model, LfEquations *equations, LfNode level, LfNode *distance);

/* x, moved by whole periods to lie between lo and lo + period. */
LfNode LfGraphWrap(LfGraph *graph, LfNode x, double lo, double period);

#endif
