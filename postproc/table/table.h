/* A table as named columns, whatever they mean: RFC 4180, what R, pandas, MATLAB and spreadsheets save as text, and
   arrays in HDF5. */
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

typedef struct {
  const char *path;
  char decimal;         /* of a text: '.' or ',', or zero to find out */
  const char *datasets; /* of an HDF5 file: its arrays or groups, with commas; NULL for all */
} LfTableRequest;

/* read.c. Collective. The table lives in the arena, on every rank. */
PetscErrorCode LfTableRead(MPI_Comm comm, LfTableRequest request, LfArena *arena, LfWarnings *warnings, LfTable *table);

/* For as many rows and columns as the table says. */
PetscErrorCode LfTableAllocateRows(LfArena *arena, LfTable *table);

/* The number that stands for a word among the values. */
double LfTableFingerprint(LfSpan text);

/* The text of a field, without its quotes. */
LfMessage LfTableText(const LfTable *table, int64_t row, int c);

/* Refuses a word among a column's numbers, with its line. */
PetscErrorCode LfTableRequireNumbers(const LfTable *table, int c);

static inline double LfTableAt(const LfTable *table, int64_t row, int c)
{
  return table->values[row * table->width + c];
}

#endif
