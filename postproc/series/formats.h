/* What the readers of the file formats share. */
#ifndef LF_POSTPROC_SERIES_FORMATS_H
#define LF_POSTPROC_SERIES_FORMATS_H

#include "postproc/series/series.h"

typedef enum { LF_ROW_FOLLOWS, LF_ROW_AFTER_GAP, LF_ROW_STARTS_TRIAL } LfRowKind;

typedef enum { LF_ROLE_VARIABLE, LF_ROLE_TIME, LF_ROLE_TRIAL, LF_ROLE_WHOLE_TRIAL, LF_ROLE_NONE } LfRole;

typedef struct {
  const char *name, *unit;
  bool numeric;
  LfRole role;     /* a variable is one by default, until the columns have been chosen */
  const char *why; /* if it has no role: what it is */
  bool surprising; /* that it is no variable, to somebody who goes by its name */
} LfColumn;

/* A reader fills the series but for its pieces. It leaves NaN for a missing value, and gives each row an LfRowKind. */
typedef struct {
  MPI_Comm comm;
  const LfSeriesRequest *request;
  LfArena *arena, *scratch; /* for the series, and for all else */
  LfWarnings *warnings;
  LfSeries *series;
  unsigned char *kind;
  double *elapsed; /* for each row, the intervals since its trial began, or NaN; NULL if the rows count them */
} LfSeriesReader;

bool LfIsRecording(const char *path);
PetscErrorCode LfReadRecording(LfSeriesReader *reading);
PetscErrorCode LfReadTable(LfSeriesReader *reading);

/* columns.c */

/* By its name or its number; refuses one that is not there. */
PetscErrorCode LfFindColumn(const LfSeriesReader *reading, const char *wanted, int count, const LfColumn *columns,
                            int *found);

/* Makes variables of the columns that the request names and of no others, and makes room for their rows. */
PetscErrorCode LfChooseColumns(LfSeriesReader *reading, int count, LfColumn *columns, int64_t rows, int *chosen);

/* These fill the series' account of what was read. */
void LfAccountForColumns(const LfSeriesReader *reading, int count, const LfColumn *columns);
void LfAccountForRows(const LfSeriesReader *reading, int64_t rows, const char *why);

#endif
