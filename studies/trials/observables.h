/* The variables and the observables of a tile's trials, and the BOLD signal among them. */
#ifndef LF_STUDIES_TRIALS_OBSERVABLES_H
#define LF_STUDIES_TRIALS_OBSERVABLES_H

#include "solvers/trials/bold.h"
#include "studies/trials/plan.h"

/* Starts as {0}. Its owner destroys the signal. */
typedef struct {
  const LfTrialPlan *plan;
  LfBold *bold;
  int64_t bold_steps; /* between the times at which the signal is brought up to date, beside outputs and jumps */
  bool bold_is_fresh;
  const double *row[LF_MAX_COLUMNS]; /* periodic variables have any value */
} LfColumns;

PetscErrorCode LfColumnsCreate(const LfTrialPlan *plan, int width, LfColumns *columns);

/* Call this first in each look. The rows are then valid at outputs and at saved times. */
void LfColumnsLook(LfColumns *columns, const LfTile *tile);

const double *LfColumnsFormula(const LfColumns *columns, int formula);

#endif
