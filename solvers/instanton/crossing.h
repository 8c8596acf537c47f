/* The problem of one smooth leg: its two ends, and measures of length and time that do not depend on the units. */
#ifndef LF_SOLVERS_INSTANTON_CROSSING_H
#define LF_SOLVERS_INSTANTON_CROSSING_H

#include "solvers/cycles/cycles.h"
#include "solvers/instanton/timed_path.h"

/* A path leaves or reaches a fixed point or a cycle only in an infinite time, and any other point in a finite one. */
typedef struct {
  double x[LF_MAX_VARIABLES]; /* on the turn of the periodic variables that is meant; of a cycle, at phase 0 */
  const LfFixedPoint *fixed;  /* or NULL */
  const LfCycle *cycle;       /* or NULL; the path may end anywhere on it */
} LfPathEnd;

static inline bool LfEndIsEndless(const LfPathEnd *end)
{
  return end->fixed || end->cycle;
}

typedef struct {
  const LfHamiltonian *hamiltonian;
  LfPathEnd end[2];
  double cut; /* an endless path is cut off at this share of its size from its end */
  int max_steps;

  /* LfCrossingMeasure sets the rest. */
  int dim;
  double phase[2];                    /* at which ends that are cycles come nearest to each other */
  double chord[LF_MAX_VARIABLES];     /* between the ends there */
  double rate;                        /* at which the flow moves between the ends */
  bool stiff;                         /* some of its modes are far faster */
  double spread[LF_MAX_ENTRIES];      /* the covariance that the noise builds up in that time */
  double metric[LF_MAX_ENTRIES];      /* its inverse */
  double scale;                       /* the square of the distance between the ends: a rough action */
  double added_noise[LF_MAX_ENTRIES]; /* would make any curve between them cheap */
  /* If the end is a saddle with one way out, which the noise reaches: the action that is left beside it is the square
     of crest . (x - saddle), halved. Otherwise this is zero. */
  double crest[LF_MAX_VARIABLES];
} LfCrossing;

/* `extent` is a rough size of each variable. Returns false if the model is not finite between the ends. */
bool LfCrossingMeasure(const double *extent, LfCrossing *crossing);
/* Sets only the crest anew, after the model and the ends have changed a little. */
void LfCrossingFindCrest(LfCrossing *crossing);

static inline bool LfCrossingHasCrest(const LfCrossing *crossing)
{
  return LfDot(crossing->dim, crossing->crest, crossing->crest) > 0;
}

/* Where an end is at a phase, and its velocity by the phase unless that is NULL. Only a cycle moves. */
void LfEndAt(const LfPathEnd *end, int dim, double phase, double *x, double *velocity);
/* The phase at which it comes nearest to a point, starting from a guess. */
double LfEndPhase(const LfCrossing *crossing, const LfPathEnd *end, const double *x, double phase);
/* The slowest rate at which a path leaves or nears an endless end. */
double LfEndSlowestRate(const LfCrossing *crossing, const LfPathEnd *end);

/* The square of the distance between two points. */
double LfCrossingSquare(const LfCrossing *crossing, const double *a, const double *b);

/* The eigenvector of a fixed point's first eigenvalue, which must be real: the right one, or the left. */
bool LfLeadingEigenvector(const LfDynamics *dynamics, const LfFixedPoint *point, bool left, double *vector);

/* Whether the flow leaves a fixed point in just one direction. */
static inline bool LfIsPass(const LfFixedPoint *point)
{
  return !point->marginal && point->real[0] > 0 && (point->eigenvalues == 1 || point->real[1] < 0);
}

#endif
