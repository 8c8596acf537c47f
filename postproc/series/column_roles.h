/* The roles of a text table's columns: the time, the trial and the variables. */
#ifndef LF_POSTPROC_SERIES_COLUMN_ROLES_H
#define LF_POSTPROC_SERIES_COLUMN_ROLES_H

#include "postproc/series/formats.h"
#include "postproc/table/table.h"

/* Times are rounded when they are printed, so a step may be this far from the usual one. */
static const double LF_TIME_JITTER = 0.4;

typedef struct {
  LfColumn *column;
  int clock;    /* the column that orders the rows, or -1 */
  double step;  /* its usual one */
  bool in_time; /* it holds times, and not the rows' numbers */
} LfRoles;

/* They live in the reading's scratch arena. If trials alternate from row to row, the table is sorted by them. */
PetscErrorCode LfAssignRoles(const LfSeriesReader *reading, LfTable *table, LfRoles *roles);

#endif
