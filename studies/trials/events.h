/* The rate of a model's resets and the spread of the intervals between them, from trials.

   An event counts with the weight of a Hann window that leaves out the first fifth of the trial. So the start is
   forgotten, and it does not matter where in a period the window ends. An interval counts with the event that ends it,
   which favours neither long nor short ones. The errors come from the scatter between trials. */
#ifndef LF_STUDIES_TRIALS_EVENTS_H
#define LF_STUDIES_TRIALS_EVENTS_H

#include "postproc/result/result.h"
#include "studies/trials/plan.h"
#include "support/exact_sum.h"

/* What one trial adds up: the weights, times the powers 0 to 2 of the intervals; the weights in the window's second
   half less those in its first; and the weights of each line's events. */
enum {
  LF_EVENT_POWERS = 3,
  LF_EVENT_TREND = LF_EVENT_POWERS,
  LF_EVENT_LINES,
  LF_EVENT_SUMS = LF_EVENT_LINES + LF_MAX_RESETS
};

typedef struct {
  const LfTrialPlan *plan;
  struct {
    double sum[LF_EVENT_SUMS], unopened; /* the last is the weight of an interval that began with the trial */
    double latest;                       /* time of an event, from the start; zero before the first */
    int bin, in_bin;
  } lane[LF_BLOCK];
  struct {
    LfSum trials, unopened, silent, events, strays, trapped[LF_MAX_RESETS];
    LfSum sum[LF_EVENT_SUMS], square[LF_EVENT_SUMS], product[LF_EVENT_POWERS]; /* of the two other powers */
  } total;
  double *counts; /* round each output time, the sum of the trials' counts and of their squares */
} LfEventTally;

/* The place in the window, which runs from 0 to 1, of a share of a trial's span; and the weight there. */
double LfWindowPlace(double share);
double LfHann(double place);

PetscErrorCode LfEventTallyCreate(const LfTrialPlan *plan, LfArena *arena, LfEventTally **created);
void LfEventTallyAdd(LfEventTally *tally, const LfResetEvent *event);
void LfEventTallyEndTrial(LfEventTally *tally, int lane, bool diverged);
/* Collective. Refuses resets that have landed beyond their thresholds, or outside the box. */
PetscErrorCode LfEventTallyCombine(LfEventTally *tally);

/* With standard errors. */
typedef struct {
  LfEstimate rate, cv, line_rate[LF_MAX_RESETS];
  LfEstimate trend; /* of the rate, from the window's first half to its second */
  double unopened;  /* the share of the intervals that are longer than their trials have been running */
  double events;    /* in all */
} LfEventRates;

LfEventRates LfEventTallyRead(const LfEventTally *tally);

/* Adds the numbers to a document. */
void LfEventTallyReport(const LfEventTally *tally, LfWarnings *warnings, LfResult result);
/* The mean rate within half an interval of an output time. */
LfEstimate LfEventTallyRateAt(const LfEventTally *tally, int k);

#endif
