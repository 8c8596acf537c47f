/* Where the flow carries a point, and by which way. Nothing in this folder is collective. */
#ifndef LF_SOLVERS_SWITCHING_FALL_H
#define LF_SOLVERS_SWITCHING_FALL_H

#include "solvers/cycles/cycles.h"

/* A model's states, to which a search may add fixed points. */
typedef struct {
  const LfDynamics *dynamics;
  LfFixedPoints *fixed;
  double extent[LF_MAX_VARIABLES]; /* of each variable, over the fixed points or under the noise */
} LfStateSpace;

void LfStateSpaceMeasure(const LfDynamics *dynamics, LfFixedPoints *fixed, LfStateSpace *space);

/* In units of the extents, the short way round. */
double LfStateDistance(const LfStateSpace *space, const double *a, const double *b);

typedef struct {
  const LfFixedPoint *point; /* the attractor that it reaches, if that is a point; */
  const LfCycle *cycle;      /* or one of the known cycles; both are NULL if it reaches neither */
  double phase;              /* at which it meets the cycle */
  bool restless;             /* it reaches neither, and yet does not run away */
  int count;
  double *x; /* the start, the way, and the place of arrival; periodic variables are not wrapped */
} LfFall;

PetscErrorCode LfFallFrom(LfStateSpace *space, const double *start, LfArena *arena, LfFall *fall);

/* From beside an unstable fixed point or cycle, on its side 0 or 1. `fixed` is NULL for a cycle. The first two points
   show that side. */
PetscErrorCode LfFallOff(LfStateSpace *space, const LfFixedPoint *fixed, const LfCycle *cycle, int side, LfArena *arena,
                         LfFall *fall);

/* passes.c. Looks for the saddles round an attractor, and adds those that are new. */
void LfSearchRound(LfStateSpace *space, const LfFixedPoint *attractor);

#endif
