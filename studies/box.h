/* Whether the walls matter, and a box in which they do not. Walls are numbered in the order of -box. */
#ifndef LF_STUDIES_BOX_H
#define LF_STUDIES_BOX_H

#include "studies/problem.h"

/* What lies this far above a minimum changes its numbers by much less than the tolerance. */
double LfNegligibleRise(const LfProblem *problem);

/* The further rise that a wall needs for the variance's sake. A box that grew for more than LF_MOST_TAIL_WEIGHT would
   leave the peak too few cells. */
double LfTailWeight(const LfGrid *grid, int wall, double mean, double variance);
enum { LF_MOST_TAIL_WEIGHT = 8 };

/* A first box: round the attractors, as far as the noise reaches, and round the probes. */
void LfGuessBox(LfProblem *problem);
/* Widens a box that is still a guess, to hold a ball with some room round it. */
void LfWidenBox(LfProblem *problem, const double *centre, double radius);
/* Gives the box the model's ranges and periods, and keeps its other walls within the territory's limits. */
void LfConfineBox(LfProblem *problem);

/* Whether a larger box could have the wall further out. */
bool LfWallCanMove(const LfProblem *problem, int wall);
/* Moves each wall that can move outwards, by its share of the box's side. Returns whether any has moved. */
bool LfMoveWalls(LfProblem *problem, const double *share);

/* Warns of the walls whose clearance is too small, unless they are meant or nothing can cross them. */
void LfWarnOfWalls(LfProblem *problem, const char *what, const double *clearance);

/* How far U, or its like, rises towards each wall. */
typedef struct {
  double clearance[2 * LF_MAX_DIM];
  bool hopeless; /* a larger box would only take the density further away */
} LfWallView;

typedef PetscErrorCode (*LfWallLook)(void *context, const LfGrid *grid, LfWallView *view);

/* Collective. Grows the problem's box until its walls do not matter. If they always do, refuses the model with the
   excuse, which the look may change. */
PetscErrorCode LfGrowBox(LfProblem *problem, LfWallLook look, void *context, const LfMessage *excuse);

#endif
