/* Runs the trials of a plan, and keeps what the report needs: nothing here grows with their number. */
#ifndef LF_STUDIES_TRIALS_SIMULATE_H
#define LF_STUDIES_TRIALS_SIMULATE_H

#include "postproc/result/result.h"
#include "postproc/samples/ensemble.h"
#include "postproc/samples/outcomes.h"
#include "studies/trials/events.h"
#include "studies/trials/save_trajectories.h"

/* All of LfSums. */
typedef struct {
  LfTally outcomes;
  LfSampleSums changes;
  LfSum changed, diverged_later, steps;
  LfSum last[LF_MAX_TARGETS], left[LF_MAX_TARGETS]; /* a target was the last; it was the first, and another the last */
  LfSum at_wall[2 * LF_MAX_VARIABLES], at_border[LF_MAX_BORDERS], undefined; /* the trials with such LfTouches */
  LfSampleSums value[LF_MAX_FORMULAS], time[LF_MAX_FORMULAS];                /* of the measures */
} LfTotals;

/* Starts as {0}. */
typedef struct {
  const LfTrialPlan *plan;
  LfArena arena;
  LfTotals totals;
  LfEnsemble ensemble;
  double *arrivals; /* [target][half of an output interval]: the start, and then the halves up to their ends */
  LfTimeHistogram *histogram; /* of each target's times since the start */
  LfEventTally *events;       /* NULL without resets */
  LfSamplePaths paths;
  LfSwitchLog switches[LF_MAX_FORMULAS]; /* of the first trial */
  bool step_too_long;                    /* for the states that the sample paths have visited */

  LfColumns columns;
  LfMeasureState *measure_state;
  LfTrajectoryWriter writer;
} LfSimulation;

/* Collective. The recorder may be NULL. All ranks end with the same simulation. */
PetscErrorCode LfSimulateTrials(const LfTrialPlan *plan, LfRecorder recorder, LfSimulation *simulation);
void LfSimulationRelease(LfSimulation *simulation);

static inline double *LfSimulationArrivals(const LfSimulation *simulation, int target)
{
  return simulation->arrivals + (ptrdiff_t)target * 2 * simulation->plan->times;
}

/* report.c. Collective. */
PetscErrorCode LfSimulationReport(const LfSimulation *simulation, LfWarnings *warnings, LfResult result);
/* wall_warnings.c. Warns of walls and borders that have changed trials, and that the user has not asked for. */
void LfSimulationJudgeTouches(const LfSimulation *simulation, LfWarnings *warnings);
/* courses.c. Adds what depends on time to the document, its `targets` and the series. */
PetscErrorCode LfSimulationReportCourses(const LfSimulation *simulation, LfValue *targets, LfResult result);

#endif
