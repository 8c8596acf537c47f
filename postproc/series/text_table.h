/* A text table as named columns of numbers, whatever they mean. */
#ifndef LF_POSTPROC_SERIES_TEXT_TABLE_H
#define LF_POSTPROC_SERIES_TEXT_TABLE_H

#include "postproc/series/formats.h"

/* dialect.c. How a text table separates its fields and spells its numbers. */
enum { LF_MAX_TABLE_COLUMNS = 512 };

/* A space stands for any run of spaces and tabs. */
typedef struct {
  char separator, decimal;
} LfDialect;

typedef struct {
  const char *at;
  int length;
} LfSpan;

typedef struct {
  int count, filled; /* all fields, and those up to the last that is not empty */
  LfSpan field[LF_MAX_TABLE_COLUMNS];
} LfFields;

/* Cuts the line that starts here into fields, without their quotes, their padding and a closing comment. */
void LfSplitLine(const char *line, char separator, LfFields *fields);

typedef enum { LF_FIELD_NUMBER, LF_FIELD_MISSING, LF_FIELD_TEXT } LfFieldKind;

/* A time of day, after an ISO date or not, is a number of seconds. *value is NaN unless the field is a number. */
LfFieldKind LfReadField(LfSpan field, char decimal, double *value);

/* Judges by some lines of data. dialect->decimal may have been set. Returns false, with a value in *ambiguous, if that
   can be read in two ways. `headed` says that a header has as many names as commas would make columns. */
bool LfDetectDialect(int count, const char *const *lines, bool headed, LfDialect *dialect, LfSpan *ambiguous,
                     int *ambiguous_line);

/* text_table.c */

typedef struct {
  int width;
  LfColumn column[LF_MAX_TABLE_COLUMNS];
  int64_t rows;
  double *values;     /* by rows; NaN is missing. A column of text holds numbers that change when the text does. */
  int64_t *line;      /* of each row, from 1 */
  bool *after_header; /* the header was repeated above this row */
  int64_t blank_line; /* the first between two rows, or zero */
  struct {
    int64_t line; /* zero if there is none */
    LfSpan text;
  } stray[LF_MAX_TABLE_COLUMNS]; /* a numeric column's first field that is no number */
} LfSheet;

/* Collective. The sheet lives in the reading's scratch arena. */
PetscErrorCode LfSheetRead(const LfSeriesReader *reading, LfSheet *sheet);

#endif
