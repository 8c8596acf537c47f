/* The parts of LfFindCycles. Nothing here is collective. */
#ifndef LF_SOLVERS_CYCLES_SEARCH_H
#define LF_SOLVERS_CYCLES_SEARCH_H

#include "solvers/cycles/cycle.h"
#include "solvers/cycles/recurrence.h"

/* An orbit that was given up while it still wound in or out. */
typedef struct {
  double x[LF_MAX_VARIABLES];                        /* its end */
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* round its last stretch */
  bool shrinks;
} LfStrayOrbit;

/* The cycles so far are rough: each has only its loop, its size and its stability, and perhaps a name. */
typedef struct {
  const LfDynamics *dynamics;
  const LfFixedPoints *fixed;
  LfArena *arena; /* in which they live */
  LfCycles *found;
  LfVectorField field;
  LfTrail trail;
  double (*reach)[LF_MAX_VARIABLES]; /* see LfLinearReach; for each fixed point, and zero until it is needed */
  int unsettled;                     /* orbits that came to no end, or only crept towards one */
  bool doubt_is_centre;              /* the doubt comes from an orbit that seemed to close */
  int strays;
  LfStrayOrbit *stray;
} LfCycleSearch;

/* search.c. The search starts as {0}, and must not be copied. */
PetscErrorCode LfCycleSearchBegin(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfArena *arena,
                                  LfCycles *found, LfCycleSearch *search);
void LfCycleSearchRelease(LfCycleSearch *search);
const double *LfReachOfPoint(const LfCycleSearch *search, int point);

/* Adds a loop as it is. */
PetscErrorCode LfCycleSearchAdd(LfCycleSearch *search, const LfLoop *loop, bool stable, const char *name);

/* Converges a guess, and adds its cycle if that is new. With a way of time, 1 or -1, only a cycle that attracts in that
   way is wanted. *index gets the cycle's, or else one of these. */
enum { LF_NO_CYCLE = -1, LF_NEUTRAL_CYCLE = -2 };
PetscErrorCode LfCycleSearchTry(LfCycleSearch *search, LfLoop *guess, int way, int *index);

/* Whether two loops are one, to a share of the first one's sizes. */
bool LfLoopsCoincide(LfModel model, const LfLoop *a, const double *size, const LfLoop *b, double share);

/* launch.c. Starts orbits, and keeps the cycles that they lead to. */
PetscErrorCode LfCycleSearchRun(LfCycleSearch *search, LfCycleScope scope);

/* fate.c. Follows the flow from a start until its end is known. *index gets the cycle that it ends on, or LF_NO_CYCLE.
 */
PetscErrorCode LfFollowToEnd(LfCycleSearch *search, const double *start, int way, int *index);

/* loose_ends.c. No orbit may end in silence, unless on a known attractor or at infinity. */

/* Keeps the first doubt of a search. */
void LfDoubtOrbit(LfCycleSearch *search, const double *x, const char *what);
/* For the trail, where it has stopped moving; and where it has been given up. */
void LfJudgeHalt(LfCycleSearch *search);
PetscErrorCode LfJudgeUnsettled(LfCycleSearch *search);
/* For one that has reached no cycle. */
void LfJudgeVisits(LfCycleSearch *search);
/* Once all cycles are known. */
void LfJudgeStrays(LfCycleSearch *search);

/* unfolding.c. Seeks the cycles that wind round the fixed points. */
PetscErrorCode LfUnfoldFoci(LfCycleSearch *search);

/* describe.c. Refines a rough cycle, and fills in the rest. Says why if that cannot be done. */
PetscErrorCode LfCycleDescribe(const LfCycleSearch *search, LfCycle *cycle, const char **failure);

/* A multiplier nearer than this to the unit circle is on it. */
static const double LF_NEUTRAL_MULTIPLIER = 1e-8;

#endif
