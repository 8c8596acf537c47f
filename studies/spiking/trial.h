/* One trial of a network alone: its schedules, its read-out, its recording and its checkpoints. */
#ifndef LF_STUDIES_SPIKING_TRIAL_H
#define LF_STUDIES_SPIKING_TRIAL_H

#include "models/symbolic/region.h"
#include "postproc/samples/outcomes.h"
#include "spiking/median.h"
#include "studies/spiking/courses.h"
#include "studies/spiking/first_trial.h"

enum { LF_RATE_BLOCKS = 32, LF_TRACK_SAMPLES = 0, LF_TRACK_SPIKES = 1, LF_PENDING_ROWS = 2048 };

typedef struct {
  bool done;
  int64_t steps;                    /* that the trial took */
  int choice;                       /* a target, or one of the first two populations; or LF_UNDECIDED */
  double time;                      /* of the decision; NaN for none */
  double averaged;                  /* the seconds over which `fired` was counted */
  double fired[LF_MAX_POPULATIONS]; /* spikes for each cell */
} LfSpikeOutcome;

/* Each population's spikes since the trial began. */
typedef struct {
  int64_t fired[LF_MAX_POPULATIONS];
} LfSpikeCount;

/* All that is known of a trial so far, apart from its outcome and the simulator's state. */
typedef struct {
  int64_t stair_start, stair_end; /* the steps between which the parameters are constant */
  int64_t rows[2];                /* that each track has been given */
  int marks; /* the ends of blocks that have been passed; the first is the end of the discarded time */
  LfSpikeCount mark[LF_RATE_BLOCKS + 1];
  int outputs;                 /* the output times that have been passed */
  LfSpikeCount before_verdict; /* when the time began over which the choice is judged */
  LfMedianWatch watch[2];
  LfSpikeCount tick[LF_LONGEST_WINDOW + 1]; /* a ring of the last ticks */
} LfSpikeNotes;

typedef struct {
  LfNetworkPlan *plan;
  LfSimulator simulator;
  int targets;
  LfRegion region[LF_MAX_NAMED_TARGETS];
  bool standard_readout;          /* the sparse network's own, in place of targets */
  int64_t tick, discard, verdict; /* in steps */
  int window;                     /* in ticks */
  int trial;
  const LfCourses *courses;
  LfSpikeOutcome outcome;
  LfSpikeCount *at_output; /* at each output time, or at the trial's end if that came first */
  LfSpikeNotes notes;
  LfFirstTrial *first_trial; /* of trial 0 */
  struct {
    int rows;
    double *values;
  } pending[2];
  char *checkpoint;
  double last_checkpoint; /* on the wall's clock */
  bool stopped;           /* by a write that failed, or by the problem */
  LfMessage problem;
} LfSpikeRunner;

/* Collective. Takes the runner's buffers from the plan's arena; its plan, simulator and courses must be set. */
PetscErrorCode LfSpikeRunnerAllocate(LfSpikeRunner *runner);

/* The step at which a block of the averaged time ends, from 0 to LF_RATE_BLOCKS. */
static inline int64_t LfBlockEnd(const LfSpikeRunner *runner, int block)
{
  return runner->discard + (runner->plan->steps - runner->discard) * block / LF_RATE_BLOCKS;
}

/* Runs a trial, or the rest of one that was interrupted, unless the runner is stopped on the way. */
void LfSpikeRunTrial(LfSpikeRunner *runner, int trial);

#endif
