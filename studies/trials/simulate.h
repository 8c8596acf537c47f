/* Runs the trials of a plan, and keeps what the report needs: nothing here grows with their number. */
#ifndef LF_STUDIES_TRIALS_SIMULATE_H
#define LF_STUDIES_TRIALS_SIMULATE_H

#include "postproc/samples/ensemble.h"
#include "postproc/samples/time_histogram.h"
#include "postproc/result/result.h"
#include "postproc/samples/outcomes.h"
#include "studies/trials/save_trajectories.h"

/* All of LfSums. */
typedef struct {
  LfTally outcomes;
  LfSampleSums changes;
  LfSum changed, diverged_later, steps;
  LfSum last[LF_MAX_GOALS], left[LF_MAX_GOALS]; /* a target was the last; it was the first, and another the last */
  LfSum at_wall[2 * LF_MAX_VARIABLES], at_border[LF_MAX_BORDERS], undefined; /* the trials with such LfTouches */
  LfSampleSums value[LF_MAX_FORMULAS], time[LF_MAX_FORMULAS];                /* of the measures */
} LfTotals;

/* Starts as {0}. */
typedef struct {
  const LfTrialPlan *plan;
  LfArena arena;
  LfTotals totals;
  LfEnsemble ensemble;
  double *arrivals;       /* [target][half of an output interval]: the start, and then the halves up to their ends */
  LfHistogram *histogram; /* of each target's times since the start */
  LfSketch sketch;
  LfSwitchLog switches[LF_MAX_FORMULAS]; /* of the first trial */

  LfColumns columns;
  LfGauge *gauge;
  LfLogbook logbook;
} LfCensus;

/* Collective. The recorder may be NULL. All ranks end with the same census. */
PetscErrorCode LfCensusTake(const LfTrialPlan *plan, LfRecorder recorder, LfCensus *census);
void LfCensusRelease(LfCensus *census);

static inline double *LfCensusArrivals(const LfCensus *census, int target)
{
  return census->arrivals + (ptrdiff_t)target * 2 * census->plan->times;
}

/* report.c. Collective. */
PetscErrorCode LfCensusReport(const LfCensus *census, LfWarnings *warnings, LfResult result);
/* wall_warnings.c. Warns of walls and borders that have changed trials, and that the user has not asked for. */
void LfCensusJudgeTouches(const LfCensus *census, LfWarnings *warnings);
/* courses.c. Adds what depends on time to the document, its `targets` and the series. */
PetscErrorCode LfCensusReportCourses(const LfCensus *census, LfValue *targets, LfResult result);

#endif
