/* The moments of a steady density, as averages over time along trials.

   Each trial gives its own averages, and their scatter the standard error. The weights are a Hann window, so that an
   oscillation averages out within a few periods, wherever the window ends (Das and others 2017, Nonlinearity 30, 4111).
   The two halves of the window show what is left of the start, and longer steps the bias of the step. */
#ifndef LF_STUDIES_SAMPLED_TIME_AVERAGES_H
#define LF_STUDIES_SAMPLED_TIME_AVERAGES_H

#include "mesh/mesh.h"
#include "studies/trials/events.h"
#include "support/estimate.h"

/* The three means and the covariances by rows, which are zero past the model's variables. Then, for a model with
   resets, the rate of events, the CV of their intervals, and each line's rate. */
enum { LF_MOMENTS = LF_MAX_DIM + LF_MAX_DIM * LF_MAX_DIM };
enum { LF_AVERAGE_RATE = LF_MOMENTS, LF_AVERAGE_CV, LF_AVERAGE_LINES, LF_AVERAGES = LF_AVERAGE_LINES + LF_MAX_RESETS };

typedef struct {
  double value[LF_AVERAGES];
  double scatter[LF_AVERAGES]; /* the standard error */
  double drift[LF_AVERAGES];   /* from the first half of the window to the second */
  bool diverged;
  LfGrid visited; /* round all that was looked at; empty if visits were counted */
} LfTimeAverages;

/* Counts of visits, over a whole grid. */
typedef struct {
  LfGrid grid;
  double *count;
} LfVisitCounts;

/* Collective. For a plan in up to three variables without targets, whose trials fill whole batches. `visits` may be
 * NULL. */
PetscErrorCode LfAverageOverTime(const LfTrialPlan *plan, const LfVisitCounts *visits, LfTimeAverages *averages);

#endif
