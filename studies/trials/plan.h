/* What `trials` is asked to do, settled before the first trial. The functions that return an error code are collective:
   every rank makes the same plan. */
#ifndef LF_STUDIES_TRIALS_PLAN_H
#define LF_STUDIES_TRIALS_PLAN_H

#include "solvers/trials/measure.h"
#include "solvers/trials/sample_paths.h"
#include "studies/problem/targets.h"

/* In place of the index of one of the system's formulas. */
enum { LF_BOLD_SIGNAL = -1 };
enum { LF_MAX_COLUMNS = LF_MAX_VARIABLES + LF_MAX_FORMULAS };

/* A measure or an observable. */
enum { LF_PILOT_TRIALS = 64 }; /* the most that are run to choose the step */

typedef struct {
  const char *name, *text;
  int formula;
  LfMeasure measure;
} LfQuantity;

/* Must not be copied. */
typedef struct {
  LfStudy study;
  LfModel model;
  LfArena *arena; /* that it lives in */
  LfWarnings warnings;
  LfTargets targets;
  LfSystem system;
  LfProtocol protocol;
  int trials, times;
  bool repeats; /* nothing is random, so all trials are alike */

  int observables, measures;
  LfQuantity observable[LF_MAX_FORMULAS], measure[LF_MAX_FORMULAS];
  bool bold;
  int drive; /* the formula of the BOLD signal's */

  double duration;   /* that a trial lasts at least, on average; zero if nothing depends on it */
  double forcing;    /* the fastest rate of the terms in t */
  int saved_trials;  /* whose trajectories are saved */
  double save_every; /* zero if none are */
} LfTrialPlan;

PetscErrorCode LfTrialPlanCreate(LfStudy study, LfArena *arena, LfTrialPlan *plan);
/* Again, after a change of the step. */
PetscErrorCode LfPlanSaving(LfTrialPlan *plan);

/* The variables, and then the observables. */
static inline int LfPlanColumns(const LfTrialPlan *plan)
{
  return plan->model->dim + plan->observables;
}

static inline const char *LfPlanColumnName(const LfTrialPlan *plan, int column)
{
  const int dim = plan->model->dim;
  return column < dim ? LfModelVariable(plan->model, column)->name : plan->observable[column - dim].name;
}

/* quantities.c. Reads the model's and the study's, and gives their formulas to the system, which is not yet compiled.
 */
PetscErrorCode LfPlanQuantities(LfTrialPlan *plan);

/* choose_step.c. Sets the step, the end and the jumps, with a few pilot trials if need be. */
PetscErrorCode LfPlanPace(LfTrialPlan *plan);
/* Sets the duration, with a few pilot trials if need be. The forecast is zero for a small run. */
typedef struct {
  double steps, seconds;
} LfForecast;

PetscErrorCode LfPlanMeasureWork(LfTrialPlan *plan, LfForecast *forecast);
/* Zero if the end is left to the trials. */
double LfPlanGivenEnd(const LfTrialPlan *plan);
/* Warns if the step is too long for the states that these trials have visited. */
PetscErrorCode LfPlanJudgeStep(const LfTrialPlan *plan, const LfSamplePaths *paths, bool *too_long,
                               LfWarnings *warnings);

#endif
