/* Finds the bifurcations within one step along a branch. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_EVENTS_H
#define LF_SOLVERS_CONTINUATION_EVENTS_H

#include "solvers/continuation/arclength.h"

typedef enum {
  LF_FOLD,
  LF_HOPF,
  LF_PITCHFORK,
  LF_TRANSCRITICAL,
  LF_CORNER,       /* the stability changes where the drift is not smooth */
  LF_BRANCH_POINT, /* where branches cross in any other way, or in one that is not known yet */
} LfBifurcationKind;

typedef struct {
  LfBifurcationKind kind;
  int multiplicity; /* the eigenvalues that cross the imaginary axis */
  double u[LF_MAX_VARIABLES], error[LF_MAX_VARIABLES], tangent[LF_MAX_VARIABLES];
  double frequency, frequency_error; /* angular, of a Hopf point */
  LfArcPoint before, after;
  double fraction; /* of the way between them */
} LfEvent;

/* Starts as {0}. */
typedef struct {
  int count;
  LfEvent event[6];
} LfEvents;

/* Adds the events from a to b, in order. Returns false if the step is too long to tell them, or has left its branch. */
bool LfFindEvents(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, LfEvents *events);

/* For two points on either side of a corner, which are as good as one. Adds an event if there is one. */
void LfFindCornerEvent(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, LfEvents *events);

/* Whether a point lies so much nearer to a bifurcation than its neighbour that rounding could spoil its tangent. */
static inline bool LfArcIsTooNear(const LfArcPoint *point, const LfArcPoint *neighbour)
{
  return point->gap < 1e-3 * neighbour->gap;
}

/* step_control.c. Steps along a branch, as long as its bends and its eigenvalues allow. Nothing here is collective. */

/* Starts as {.to = the first point}. */
typedef struct {
  LfArcPoint from, to;
  LfEvents events;
  double next_length;
} LfArcStep;

/* Goes on from step->to. Returns false, and leaves that point alone, if the branch cannot be followed. */
bool LfArcAdvance(const LfArcSpace *space, LfArcStep *step);

#endif
