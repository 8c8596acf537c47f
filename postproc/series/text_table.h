/* A text table as named columns of numbers, whatever they mean. */
#ifndef LF_POSTPROC_SERIES_TEXT_TABLE_H
#define LF_POSTPROC_SERIES_TEXT_TABLE_H

#include "postproc/series/dialect.h"
#include "postproc/series/formats.h"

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
