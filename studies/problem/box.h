/* A problem's box: the first guess, the kinds of its walls, and how far they may go. Walls are numbered in the order of
   -box. Only the functions that return an error code are collective. */
#ifndef LF_STUDIES_PROBLEM_BOX_H
#define LF_STUDIES_PROBLEM_BOX_H

#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

typedef enum {
  LF_WALL_OWN,        /* the user's box, a declared wall, a period, or a face that neither drift nor noise crosses */
  LF_WALL_FORCED,     /* beyond it the model is undefined or runs away */
  LF_WALL_ARTIFICIAL, /* a parameter of the discretisation, like the cells' width */
} LfWallKind;

LfWallKind LfKindOfWall(const LfProblem *problem, int wall);

/* Whether a larger box could have the wall further out; and whether any wall could move either way. */
bool LfWallCanMove(const LfProblem *problem, int wall);
bool LfBoxCanChange(const LfProblem *problem);

/* What lies this far above a minimum changes its numbers by much less than the tolerance. Guesses and coarse meshes are
   not accurate, so they ask for the second. */
double LfNegligibleRise(const LfProblem *problem);
double LfSafeRise(const LfProblem *problem);

/* How far a wall of a box must move out for the side to grow by a share. */
double LfWayOut(const LfProblem *problem, const LfGrid *box, int wall, double share);

/* Keeps the box within its limits. */
void LfConfineBox(LfProblem *problem);
/* Pulls an outer box back, towards one within it, until the model is defined all over it. A wall of the problem's own
   box that cannot move at all is then at a limit. */
void LfKeepToModel(LfProblem *problem, const LfGrid *inner, LfGrid *outer);
/* Makes a box the problem's, in round numbers and as far as the model allows. Returns whether any wall has moved. */
bool LfMoveWalls(LfProblem *problem, const LfGrid *wanted);

/* Further limits, for when the numbers follow the walls: the file's ranges; and the faces beyond which the flow runs
   away, of which there may be no new ones. */
void LfStopAtRanges(LfProblem *problem);
PetscErrorCode LfStopAtBrinks(LfProblem *problem, double span, bool *stopped);

/* Where the walls have run into a curved end of the model, puts those that must stop at faces that the flow does not
   cross, as 0 is for a concentration, so that the others are free. Returns whether that can be done. */
bool LfStopAtFaces(LfProblem *problem);

/* first_box.c. The first box holds all that is added to it, and has some room round that. It starts empty. */
void LfGuessAddAttractors(LfProblem *problem, const LfDynamics *dynamics, const LfFixedPoints *fixed,
                          const LfAttractorRegion *region);
/* Whether the attractors say where a system goes from a start: not if they are a whole line or plane of fixed points.
 */
static inline bool LfAttractorsGuide(const LfFixedPoints *fixed, const LfAttractorRegion *region)
{
  return region->attracts && !fixed->incomplete;
}
/* A point that every later box holds too. */
void LfGuessAddPoint(LfProblem *problem, const double *x);
/* As far as drift and noise carry the system from a point, in a span of time. */
void LfGuessAddSpan(LfProblem *problem, const LfDynamics *dynamics, const double *x, double span);
/* The nearest part of each target. Returns about the time that it takes to get to the first, with nothing in the way.
 */
double LfGuessAddTargets(LfProblem *problem, const LfTargets *targets, const double *start);
/* A point just inside a region, as near to a start as can be found, in units of the box. */
bool LfFindNearestPoint(const LfProblem *problem, LfRegion region, const double *start, LfPoint *nearest);
/* Widens a box to hold the way back from a wall of the problem's, as a spike is from a threshold. Says
   if there is none, because the flow goes on outwards for ever. */
PetscErrorCode LfEncloseWayBack(const LfProblem *problem, int wall, LfGrid *box, bool *escapes);
/* Adds the probes and the room. Refuses a probe outside a box that is given. */
PetscErrorCode LfGuessFinish(LfProblem *problem);

#endif
