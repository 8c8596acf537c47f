/* The table of trials: which columns hold what was observed, and which rows count. Every rank holds all of it. */
#ifndef LF_STUDIES_FIT_TABLE_H
#define LF_STUDIES_FIT_TABLE_H

#include "postproc/result/value.h"
#include "studies/fit/parameters.h"

/* table.c */

typedef struct {
  LfTable table;
  int time, response, deadline, by; /* columns; only the first must exist */
  const LfTimeUnit *unit;           /* of the times, or NULL if nothing says */
  double to_model;                  /* the factor from the table's times to the model's */
  double *rt;                       /* of each row, in the table's unit and without a sign; NaN is missing */
  LfLevels responses;               /* without a column, the times' signs: -1 and 1 */
  double fixed_deadline;            /* in the model's unit, without a column; infinite for none */
  LfLevels by_levels;
} LfTrialTable;

/* Collective. It lives in the arena. */
PetscErrorCode LfTrialTableRead(LfModel model, const LfFitSettings *settings, LfArena *arena, LfWarnings *warnings,
                                LfTrialTable *table);

/* What stands for a level of -by in a sweep: its number if they all have one, and otherwise its place from 1. */
double LfTrialTableLevelValue(const LfTrialTable *table, int level);

/* Whether -missing lists it. */
bool LfIsListedAsMissing(const LfFitSettings *settings, const LfColumnLevel *level);

/* observations.c */

typedef struct {
  double time; /* in the model's unit; of an undecided trial, when it was given up */
  int outcome; /* a target; their number stands for no decision */
  int condition;
  int64_t row;
} LfObservation;

typedef struct {
  int count, undecided;
  LfObservation *trial;
  double longest, fastest; /* of all times and deadlines; of the decisions */
  bool *used;              /* of each row */
  LfValue *left_out;       /* a list of records: so many `rows`, and `why` */
} LfObservations;

/* Not collective. The trials at one level of -by, or for NaN all of them. A row must have all that the parameters use.
 */
PetscErrorCode LfObservationsSelect(LfStudy study, const LfFitSettings *settings, const LfTrialTable *table,
                                    const LfFitParameters *parameters, double level, LfArena *arena,
                                    LfWarnings *warnings, LfObservations *observations);

/* The time that this share of the trials do not exceed; among many trials, roughly. */
PetscErrorCode LfObservationsQuantile(const LfObservations *observations, double share, double *time);

#endif
