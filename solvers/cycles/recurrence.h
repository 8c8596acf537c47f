/* Follows the flow, forwards or backwards, and looks for the orbit's return to where it has been. Nothing here is
   collective. */
#ifndef LF_SOLVERS_CYCLES_RECURRENCE_H
#define LF_SOLVERS_CYCLES_RECURRENCE_H

#include "solvers/cycles/field.h"
#include "support/sundials.h"

/* Starts as {dynamics, field}, and must not be copied. */
typedef struct {
  const LfDynamics *dynamics;
  const LfVectorField *field;
  LfArena arena;
  SUNContext context;
  LfSmallOde ode;
  int way; /* of time: 1 or -1 */
  double start[LF_MAX_VARIABLES];
  int count, room;
  double *time, *x; /* of every step; periodic variables are not wrapped */
} LfTrail;

void LfTrailRelease(LfTrail *trail);

/* Forgets any earlier orbit. */
PetscErrorCode LfTrailBegin(LfTrail *trail, const double *start, int way);

/* Returns whether the orbit goes on: not if it escapes, cannot be followed, or the memory is used up. */
bool LfTrailStep(LfTrail *trail);

static inline const double *LfTrailPoint(const LfTrail *trail, int step)
{
  return trail->x + (ptrdiff_t)step * trail->dynamics->dim;
}

static inline const double *LfTrailEnd(const LfTrail *trail)
{
  return LfTrailPoint(trail, trail->count - 1);
}

/* The box round the steps from `first` up to, but not including, `end`. */
void LfTrailBounds(const LfTrail *trail, int first, int end, double *lo, double *hi);

/* The largest swing in the latest quarter of the steps, or an earlier one, in units of the scales. */
double LfTrailSwing(const LfTrail *trail, int quarters_ago);
void LfTrailQuarter(const LfTrail *trail, int quarters_ago, double *lo, double *hi);

/* An earlier passage through the plane across the orbit's end. */
typedef struct {
  double time, gap; /* from the end, in units of the swings in between */
  int step;         /* the last before it */
  int rounds;       /* the passages since then that came near */
} LfReturn;

/* The latest of those that come about as near as any. Returns whether one comes near at all. */
bool LfTrailFindReturn(const LfTrail *trail, LfReturn *found);

/* The orbit since then, closed, and run forwards in time. Returns whether it succeeded. */
bool LfTrailClose(const LfTrail *trail, const LfReturn *since, LfLoop *loop);

#endif
