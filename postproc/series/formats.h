/* What the readers of the file formats share. */
#ifndef LF_POSTPROC_SERIES_FORMATS_H
#define LF_POSTPROC_SERIES_FORMATS_H

#include "postproc/series/series.h"

typedef enum { LF_ROW_FOLLOWS, LF_ROW_AFTER_GAP, LF_ROW_STARTS_TRIAL } LfRowKind;

typedef struct {
  const char *name, *unit;
  bool numeric, by_default;
} LfColumn;

/* A reader fills the series but for its pieces. It leaves NaN for a missing value, and gives each row an LfRowKind. */
typedef struct {
  MPI_Comm comm;
  const LfSeriesRequest *request;
  LfArena *arena, *scratch; /* for the series, and for all else */
  LfWarnings *warnings;
  LfSeries *series;
  unsigned char *kind;
} LfSeriesReader;

bool LfIsHdf5(const char *path);
PetscErrorCode LfReadRecording(LfSeriesReader *reading);
PetscErrorCode LfReadTable(LfSeriesReader *reading);

/* Finds the columns that the request names, and makes room for their rows. */
PetscErrorCode LfChooseColumns(LfSeriesReader *reading, int count, const LfColumn *columns, int64_t rows, int *chosen);

#endif
