/* How a text table separates its fields and spells its numbers. */
#ifndef LF_POSTPROC_TABLE_DIALECT_H
#define LF_POSTPROC_TABLE_DIALECT_H

#include "support/text.h"
#include "support/time_units.h"

enum { LF_MAX_TABLE_COLUMNS = 4096 };

/* A space stands for any run of spaces and tabs. */
typedef struct {
  char separator, decimal;
} LfDialect;

typedef struct {
  const char *at;
  int length;
} LfSpan;

typedef struct {
  int count, filled;                      /* all fields, and those up to the last that is not empty */
  LfSpan field[LF_MAX_TABLE_COLUMNS + 1]; /* one more shows that there are too many */
} LfFields;

/* fields.c */

/* Cuts the line that starts here into fields, without their quotes, their padding and a closing comment. */
void LfSplitLine(const char *line, char separator, LfFields *fields);

/* With one quote for two, and one space for several. */
LfMessage LfFieldText(LfSpan field);

/* A duration, as "0.5 sec" or a time of day after a date or not, is a number of seconds. */
typedef enum { LF_FIELD_NUMBER, LF_FIELD_SECONDS, LF_FIELD_MISSING, LF_FIELD_TEXT } LfFieldKind;

static inline bool LfIsNumeric(LfFieldKind kind)
{
  return kind == LF_FIELD_NUMBER || kind == LF_FIELD_SECONDS;
}

/* *value is NaN unless the field is numeric. */
LfFieldKind LfReadField(LfSpan field, char decimal, double *value);

/* The unit that follows the number of a duration, or NULL. */
const LfTimeUnit *LfUnitOfField(LfSpan field);

/* dialect.c. Judges by some lines of data. dialect->decimal may have been set. Returns false, with a value in
   *ambiguous, if that can be read in two ways. `headed` says that a header has as many names as commas would make
   columns. */
bool LfDetectDialect(int count, const char *const *lines, bool headed, LfDialect *dialect, LfSpan *ambiguous,
                     int *ambiguous_line);

#endif
