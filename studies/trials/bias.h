/* The bias of the step, from runs of the same trials with longer steps. Nothing here communicates. */
#ifndef LF_STUDIES_TRIALS_BIAS_H
#define LF_STUDIES_TRIALS_BIAS_H

#include "studies/trials/averages.h"

/* All trials of a plan, at one step. Starts as {0}. */
typedef struct {
  LfArena arena;
  LfResult result;
  LfAverages readings;
  double stretch; /* its steps over those of the run that it is compared with; 0 if it has not been made */
} LfTrialRun;

static inline void LfTrialRunRelease(LfTrialRun *run)
{
  LfResultDestroy(&run->result);
  LfArenaRelease(&run->arena);
  *run = (LfTrialRun){0};
}

/* They have the same output times, and follow the same Brownian paths. The middle one is optional. */
typedef struct {
  const LfTrialRun *fine, *middle, *coarse;
  double share; /* of all trials, which are in these runs; biases are compared with the errors of all */
} LfLadder;

typedef struct {
  double ratio; /* the bias over the standard error; for a course, of their root mean squares */
  double order; /* at which it falls with the step */
  const LfAverage *reading;
} LfBias;

/* Of the fine run's readings, with or without the rough ones. Those with heavy tails have no standard error to go by.
 */
LfBias LfWorstBias(const LfLadder *ladder, bool with_rough);

/* Adds each number's bias to its error, in squares. The result may have more output times than the ladder. */
void LfAddBias(const LfLadder *ladder, const LfTrialPlan *plan, LfResult result);

/* For a trial without noise, which has no other error: a multiple of the change to a run with another step. */
void LfCoverChange(LfResult rival, double multiple, LfResult result);

#endif
