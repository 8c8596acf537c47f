/* What a sweep needs to run one fit for each level of the column of -by. */
#ifndef LF_STUDIES_FIT_BY_H
#define LF_STUDIES_FIT_BY_H

#include "postproc/result/value.h"
#include "studies/study.h"

typedef struct {
  const char *name; /* the column's, with _ for any mark */
  int count;
  double *value; /* for the study's `level` */
  const char **label;
} LfFitLevels;

/* Collective. Those that have trials. Refuses what any of the fits would. They live in the arena. */
PetscErrorCode LfFitListLevels(LfStudy study, LfArena *arena, LfFitLevels *levels);

/* Adds to a sweep's document the likelihood and the criteria of all its runs together, if none has failed. */
void LfFitAddTotals(LfValue *document);

/* Adds the estimates, with their standard errors, to a table with a line for each run. Other runs have none. */
void LfFitTabulateRuns(const LfValue *runs, LfValue *lines);

#endif
