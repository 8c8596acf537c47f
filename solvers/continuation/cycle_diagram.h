/* The branches of limit cycles over a range of one parameter, and their bifurcations. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_CYCLE_DIAGRAM_H
#define LF_SOLVERS_CONTINUATION_CYCLE_DIAGRAM_H

#include "solvers/continuation/diagram.h"
#include "solvers/cycles/branch.h"
#include "solvers/cycles/floquet.h"

typedef enum {
  LF_CYCLE_FOLD,
  LF_PERIOD_DOUBLING,
  LF_TORUS,
  LF_CYCLE_BRANCH_POINT, /* a multiplier passes 1 where the branch does not turn */
  LF_HOMOCLINIC,
  LF_SNIC, /* a fold of fixed points on the cycle */
} LfCycleEventKind;

typedef struct {
  LfEstimate value, period;
  LfCycleEventKind kind;
  LfEstimate x[LF_MAX_VARIABLES]; /* the peak of the first variable; or where the period grows without bound */
  double share;                   /* of the step in which it lies */
  LfLoop loop;                    /* empty if the period is infinite */
  int doublings;                  /* that have led to its branch */
  bool followed;                  /* the branch that begins here */
} LfCycleEvent;

/* A stretch of a branch between bifurcations. Its stability is that of the point at which it is clearest. */
typedef struct {
  bool stable;
  double clarity;
} LfCycleStretch;

/* A cycle at one of the diagram's stations. */
typedef struct {
  int station, stretch;
  int next; /* at the same station, or -1 */
  LfLoop loop;
} LfCycleSighting;

/* A corner of the lines that draw the branches. */
typedef struct {
  double value, period, lowest[LF_MAX_VARIABLES], highest[LF_MAX_VARIABLES];
  int stretch;
  bool first; /* no line ends here */
} LfCycleVertex;

typedef struct {
  const LfDiagram *points; /* in whose arena it lives */
  const double *value;     /* of each station */
  LfVectorField field;
  int stretches, sightings, links, events, vertices;
  int *first; /* each station's first sighting, or -1 */
  LfCycleStretch *stretch;
  LfCycleSighting *sighting;
  LfBranchLink *link; /* sightings that follow each other on a stretch */
  LfCycleEvent *event;
  LfCycleVertex *vertex;
  bool *born; /* for each bifurcation of the points: whether the cycles of a Hopf point have been followed */
  LfMessage trouble;
} LfCycleDiagram;

/* Follows the cycles that are born at the Hopf points of a diagram that has been traced. Keeps the diagram and the
   values. */
PetscErrorCode LfCycleDiagramCreate(const LfDiagram *points, const double *values, LfCycleDiagram *diagram);

/* Follows the branch through a rough cycle at a station, unless it is known. `scale` is as in LfVectorField. */
PetscErrorCode LfCycleDiagramAdd(LfCycleDiagram *diagram, int station, const LfCycle *cycle, const double *scale);

/* cycle_events.c. These return whether there is an event, which then owns its loop. */

/* Where, in the latest step, the real part of the exponent with this index passes 0. */
bool LfLocateCycleEvent(const LfCycleBranch *branch, int exponent, LfCycleEvent *event);

/* Whether the branch has all but reached an orbit of infinite period. If it can go no further, less is asked. */
bool LfFindEndOfCycles(const LfDiagram *points, const LfCycleBranch *branch, bool stuck, LfCycleEvent *event);

/* Whether the orbit passes so near a saddle that rounding and the mesh decide all its exponents but their sum. */
bool LfGrazesSaddle(const LfCycleBranch *branch);

#endif
