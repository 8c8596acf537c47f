/* The moments of a steady density, as averages over time along trials.

   Each trial gives its own averages, and their scatter the standard error. The weights are a Hann window, so that an
   oscillation averages out within a few periods, wherever the window ends (Das and others 2017, Nonlinearity 30, 4111).
   The two halves of the window show what is left of the start, and longer steps the bias of the step. */
#ifndef LF_STUDIES_SAMPLED_TIME_AVERAGES_H
#define LF_STUDIES_SAMPLED_TIME_AVERAGES_H

#include "mesh/mesh.h"
#include "studies/trials/plan.h"
#include "support/estimate.h"

/* The three means, and then the covariances by rows. */
enum { LF_MOMENTS = LF_MAX_DIM + LF_MAX_DIM * LF_MAX_DIM };

typedef struct {
  double value[LF_MOMENTS];
  double scatter[LF_MOMENTS]; /* the standard error */
  double drift[LF_MOMENTS];   /* from the first half of the window to the second */
  bool diverged;
  LfGrid visited; /* round all that was looked at; empty if visits were counted */
} LfTimeAverages;

/* Counts of visits, over a whole grid. */
typedef struct {
  LfGrid grid;
  double *count;
} LfVisitCounts;

/* Collective. For a plan in three variables without targets, whose trials fill whole batches. `visits` may be NULL. */
PetscErrorCode LfAverageOverTime(const LfTrialPlan *plan, const LfVisitCounts *visits, LfTimeAverages *averages);

#endif
