/* Makes a backward solution and the rates of fold.h agree: each solution gives the rates for the next, under Anderson's
   acceleration. Where the solver is direct, a step solves the chain. Otherwise it is one multigrid cycle. */
#ifndef LF_SOLVERS_PASSAGE_SETTLE_H
#define LF_SOLVERS_PASSAGE_SETTLE_H

#include "solvers/linear/factored.h"
#include "solvers/passage/fold.h"
#include "solvers/passage/plateaus.h"

/* A solution whose logarithm may still change by more than this is of no use. */
static const double LF_MOST_UNSETTLED = 0.01;

/* What the solutions are needed for. */
typedef struct {
  int starts;
  const int (*start)[LF_MAX_DIM];  /* cells outside the targets */
  const double *rise;              /* for each owned cell, -ln of the time spent in it from there, roughly */
  double tolerance;                /* what their logarithms may still change by */
  double if_slow;                  /* what will do instead, after many steps */
  bool may_give_up;                /* on a mesh that does not resolve them */
  struct LfBackwardMemory *memory; /* may be NULL; gets what their derivatives need of them */
} LfPassageGoal;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfPassageGoal goal;
  LfPlateaus plateaus;
  LfArena arena;
  LfBackwardOperator high;
  LfFolded folded;
  LfPins *pins;
  LfFactoredChain factored;
  LfRescaled multigrid; /* its chain is NULL with a direct solver */
  bool partitioned;

  /* Of the logarithms of the parts. */
  double *guide, *result, *residual, *weight, *shift;
  double *pace, *change; /* the share of its change that each takes, and its latest */
  double size;           /* of the latest change, as weighted */
  double *at_starts;     /* the solution before */

  LfTerraced u;     /* the latest solution */
  double unsettled; /* the most that any solution may still change by */
} LfSettler;

/* All functions are collective. */
PetscErrorCode LfSettlerCreate(const LfSurfaces *surfaces, const LfPlateaus *plateaus, const LfPassageGoal *goal,
                               LfSettler *settler);
void LfSettlerRelease(LfSettler *settler);

/* Gives the solution over the owned cells. It is no error to miss the goal, but once a solution is of no use, no
   more are tried. One that `follows` has no target, and starts from the rates of the solution before. */
PetscErrorCode LfSettleBackward(LfSettler *settler, const LfBackwardEquation *equation, bool follows, double *solution);

#endif
