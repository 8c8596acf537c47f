/* The densities of the first-passage times, for a caller that asks for them at many parameters. A plan is chosen once
   and then held, so that they are smooth in the parameters, in the targets' places and in the start.

   The model, the targets and the schedules are the study's, as they are at each call. Both functions are collective. */
#ifndef LF_STUDIES_EVOLVE_FIRST_PASSAGE_H
#define LF_STUDIES_EVOLVE_FIRST_PASSAGE_H

#include "solvers/evolve/evolution.h"
#include "studies/study.h"

/* Plain data. */
typedef struct {
  LfGrid grid; /* of level 0 */
  double until;
  int targets; /* in the study's order, with -to last */
  int finest;  /* the last level that is allowed */
  int order;   /* of the error, in the cells' width */
  double step; /* by which the width shrinks from each level to the next */

  bool plain_rates;
  LfMeshLayout layout;
  LfAnchors anchors;           /* none if the mesh has flat ends, or cannot move */
  double room[2 * LF_MAX_DIM]; /* how far each wall moves out to be measured, as a share of its side */
  int graded_steps;
  LfPoint start, centre[LF_MAX_TARGETS]; /* of a named state, and of each ball: they stay where they were */
  double radius[LF_MAX_TARGETS];
} LfFirstPassagePlan;

/* Chooses a box, and a mesh that gives the densities to about 1% of their peaks, at the present parameters. The start
   is the study's -from, which must be a point or a state; without that it is the model's initial state. */
PetscErrorCode LfFirstPassagePlanCreate(LfStudy study, double until, LfFirstPassagePlan *plan);

/* A part of the start. */
typedef struct {
  LfPoint offset;
  double weight;
} LfStartShare;

typedef struct {
  /* The orders. */
  int level;
  bool widened; /* with more cells of the same width beyond the artificial walls */
  int shares;   /* zero for one point without an offset */
  const LfStartShare *share;
  int times; /* evenly spaced from 0 to the plan's `until`, both included */

  /* The caller's arrays, with target k at [k * times]. No density is negative; one under about 1e-6 of the peak may be
     all error, and zero. A start inside a target is in `probability` from time 0 on, and not in `density`. */
  double *density, *probability;
  bool unsuited; /* the plan does not suit these parameters, and the arrays mean nothing: make another */
} LfFirstPassageTimes;

PetscErrorCode LfFirstPassageTimesSolve(LfStudy study, const LfFirstPassagePlan *plan, LfFirstPassageTimes *times);

#endif
