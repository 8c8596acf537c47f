/* A result as a table with a row for each run. A column's name is its path in the run's document, with dots. */
#ifndef LF_POSTPROC_RESULT_ROWS_H
#define LF_POSTPROC_RESULT_ROWS_H

#include "postproc/result/result.h"

typedef struct {
  const char *name;
  const LfValue **cell; /* NULL in a row that lacks it */
} LfRowsColumn;

/* In a sweep the first columns are the swept parameters; a course in time gives its last value, and
   paths and histograms are left out. */
typedef struct {
  LfArena *arena;
  int count, columns;
  const LfValue **run; /* each row's document */
  LfRowsColumn *column;
  size_t slots;
  int *slot; /* a hash table of the columns, by name: their numbers from 1, or zero */
} LfRows;

/* Collective. The table lives in the arena, and its cells belong to the result. */
PetscErrorCode LfRowsCreate(LfResult result, LfArena *arena, LfRows *rows);

/* NULL if there is none. */
const LfRowsColumn *LfRowsFind(const LfRows *rows, const char *name);

/* Both are NaN where the row lacks them. The column may be NULL. */
LfEstimate LfRowsEstimate(const LfRows *rows, const LfRowsColumn *column, int row);

/* What sums up the runs of a sweep, in its table and its picture. A NULL pattern ends the list. */
typedef struct {
  const char *pattern; /* of the columns' names, in which one * may stand for the names of states */
  const char *title;
  const char *unit_of; /* the key in `units` */
  bool tabulated;
} LfHeadline;

extern const LfHeadline LF_HEADLINES[];

/* Whether the column is one of the headline's, and has any number. The label gets what the * stands for. */
bool LfHeadlineMatches(const LfHeadline *headline, const LfRows *rows, const LfRowsColumn *column, LfMessage *label);

#define LfForEachHeadlineColumn(column, label, headline, rows)                                                         \
  for (const LfRowsColumn *(column) = (rows)->column; (column) < (rows)->column + (rows)->columns; (column)++)         \
    if (LfHeadlineMatches(headline, rows, column, label))

static inline bool LfRunHasFailed(const LfValue *run)
{
  return LfValueFind(run, "error");
}

/* Whether one of a run's `points` or `valleys` is an attractor or the floor of a basin. */
bool LfPointAttracts(const LfValue *point);

/* csv.c. Collective. What LfResultSaveCSV would save. */
PetscErrorCode LfResultPrintCSV(LfResult result, FILE *stream);

#endif
