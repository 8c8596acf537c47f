/* Steps along a branch, as long as its bends and its eigenvalues allow. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_STEP_CONTROL_H
#define LF_SOLVERS_CONTINUATION_STEP_CONTROL_H

#include "solvers/continuation/events.h"

/* Starts as {.to = the first point}. */
typedef struct {
  LfArcPoint from, to;
  LfEvents events;
  double next_length;
} LfArcStep;

/* Goes on from step->to. Returns false, and leaves that point alone, if the branch cannot be followed. */
bool LfArcAdvance(const LfArcSpace *space, LfArcStep *step);

#endif
