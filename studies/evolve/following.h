/* A mesh that follows the density from a point, in the frame of solvers/evolve/moving_frame.h. It takes the place of a
   mesh at rest for as long as the density stays near a Gaussian, and clear of all walls and targets. */
#ifndef LF_STUDIES_EVOLVE_FOLLOWING_H
#define LF_STUDIES_EVOLVE_FOLLOWING_H

#include "studies/evolve/solve.h"

/* following_plan.c. Collective. Gives the plan a frame, if one may suit and would save cells. */
PetscErrorCode LfPlanFollowing(LfEvolvePlan *plan);

/* Not collective. The mesh in the frame that is so many times finer than the first, and the time at which it takes over
   from the Gaussian. Its walls move out as its cells shrink, so a ladder of them shows the error of both. Returns false
   if it would cross a wall that must stay. */
bool LfFollowingMesh(const LfEvolvePlan *plan, double fineness, LfGrid *grid, double *begin);

/* following_solve.c. Collective. */
PetscErrorCode LfSolveFollowing(LfEvolvePlan *plan, LfEvolveSolution *solution);

/* following_fields.c. A grid at rest for the fields, which holds the whole run. */
LfGrid LfFollowingFieldGrid(const LfEvolvePlan *plan, double radius);

/* Whether a grid at rest resolves a density in this pose. */
bool LfResolvesPose(const LfGrid *grid, const LfPose *pose);

/* Collective. Lays the masses of the evolution's cells on the owned cells of a mesh at rest, as a density: its values
   at the centres, or where that mesh does not resolve it, its masses shared out among the nearest cells. */
PetscErrorCode LfShowFollowing(const LfEvolution *evolution, const double *masses, const LfMesh *display,
                               double *shown);

#endif
