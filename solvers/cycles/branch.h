/* Steps along a branch of periodic orbits, by Keller's pseudo-arclength method. Lengths are relative to the orbit's own
   swing, so one that is born at a Hopf point grows geometrically. Nothing here is collective. A function that returns
   a bool says whether it succeeded. */
#ifndef LF_SOLVERS_CYCLES_BRANCH_H
#define LF_SOLVERS_CYCLES_BRANCH_H

#include "solvers/cycles/collocation.h"

/* Starts as {0}. */
typedef struct {
  LfLoop loop, tangent;
} LfCyclePoint;

void LfCyclePointRelease(LfCyclePoint *point);

/* Starts as {field, range}. */
typedef struct {
  const LfVectorField *field;
  double range; /* of the parameter; a step covers a few percent of it at most */
  LfLoopMetric metric;
  LfCyclePoint from, to; /* the ends of the latest step, on one mesh */
  double length, next_length;
  int steps;
} LfCycleBranch;

void LfCycleBranchRelease(LfCycleBranch *branch);

/* Each of these gives the branch its first point, as `to`. */

/* Beside a fixed point with the eigenvalues +-i frequency. */
bool LfBranchFromHopf(LfCycleBranch *branch, const double *x, double parameter, double frequency);
/* Towards a rising parameter for the way 1, and a falling one for -1. */
bool LfBranchFromLoop(LfCycleBranch *branch, const LfLoop *loop, int way);
/* Beside a loop with the multiplier -1, on the branch of twice its period. */
bool LfBranchFromDoubling(LfCycleBranch *branch, const LfLoop *loop);

bool LfBranchAdvance(LfCycleBranch *branch);
/* Makes the latest step half as long. If that fails, it stays as it is. */
bool LfBranchShorten(LfCycleBranch *branch);

/* The point of the branch that lies a length beyond another, on that one's mesh. */
bool LfBranchStep(const LfCycleBranch *branch, const LfCyclePoint *from, double length, LfCyclePoint *to);

/* A guess of the loop at a parameter, by Hermite's cubic between two shares of the latest step. */
bool LfBranchInterpolate(const LfCycleBranch *branch, double first, double last, double parameter, LfLoop *loop);
/* The parameter on that cubic. */
double LfBranchParameter(const LfCycleBranch *branch, double share);

/* The share of the latest step at which the orbit's two halves become one, as where a doubled period ends; or NaN. */
double LfBranchMerger(const LfCycleBranch *branch);

/* Whether the orbit shrinks, and has all but become this fixed point, whose linear reach is given. */
bool LfBranchShrinksTo(const LfCycleBranch *branch, const double *x, const double *reach);

#endif
