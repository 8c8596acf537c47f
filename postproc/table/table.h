/* A text table as named columns, whatever they mean: RFC 4180, and what R, pandas, MATLAB and spreadsheets save. */
#ifndef LF_POSTPROC_TABLE_TABLE_H
#define LF_POSTPROC_TABLE_TABLE_H

#include "postproc/table/dialect.h"

typedef struct {
  const char *name, *unit; /* "" if the file gives none */
  bool numeric;
  const LfTimeUnit *time_unit; /* of a column of durations: that of its first, to which the others are converted */
  int64_t stray;               /* the first row in which a numeric column has a word, or -1 */
} LfTableColumn;

typedef struct {
  MPI_Comm comm;
  const char *path;
  LfDialect dialect;
  int width, least_width; /* a row may leave out the columns that are nearly always empty */
  LfTableColumn *column;
  int64_t rows;
  double *values;      /* by rows; NaN is missing. A column of text holds numbers that are equal if the texts are. */
  const char **record; /* the text of each row */
  int64_t *line;       /* of each row, from 1 */
  bool *after_header;  /* the header was repeated above this row */
  int64_t blank_line;  /* the first between two rows, or zero */
  int64_t titles, footers; /* lines before the header and after the last row, but for blank ones and comments */
} LfTable;

/* read.c. Collective. `decimal` is '.' or ',', or zero to find out. The table lives in the arena, on every rank. */
PetscErrorCode LfTableRead(MPI_Comm comm, const char *path, char decimal, LfArena *arena, LfWarnings *warnings,
                           LfTable *table);

/* The text of a field, without its quotes. */
LfMessage LfTableText(const LfTable *table, int64_t row, int c);

/* Refuses a word among a column's numbers, with its line. */
PetscErrorCode LfTableRequireNumbers(const LfTable *table, int c);

static inline double LfTableAt(const LfTable *table, int64_t row, int c)
{
  return table->values[row * table->width + c];
}

#endif
