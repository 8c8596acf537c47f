/* Trials in groups that can be looked at: the conditions themselves if they are few. A covariate is cut into bins with
   equal numbers of trials, and a column that would make too many groups is pooled. */
#ifndef LF_STUDIES_FIT_GROUPS_H
#define LF_STUDIES_FIT_GROUPS_H

#include "studies/fit/design.h"

typedef struct {
  int trials;
  double stimulus;         /* its mean; NaN if there is none */
  LfMessage label, series; /* "coh = 0.1, task = speed"; the same without the stimulus */
} LfTrialGroup;

typedef struct {
  const LfTableColumn *stimulus; /* the column of numbers with the most values, or NULL */
  int count;
  LfTrialGroup *group; /* by series, and then by stimulus */
  int *of_condition;
} LfTrialGroups;

/* Not collective. They live in the arena. */
PetscErrorCode LfTrialGroupsCreate(const LfDesign *design, LfArena *arena, LfTrialGroups *groups);

#endif
