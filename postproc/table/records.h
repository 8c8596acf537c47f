/* A table's text as records: lines, but for the line breaks within quotes. */
#ifndef LF_POSTPROC_TABLE_RECORDS_H
#define LF_POSTPROC_TABLE_RECORDS_H

#include "postproc/table/dialect.h"

typedef enum { LF_RECORD_FILLED, LF_RECORD_BLANK, LF_RECORD_COMMENT } LfRecordKind;

typedef struct {
  const char *text; /* up to a line break or the end */
  int line;         /* from 1 */
  LfRecordKind kind;
} LfRecord;

typedef struct {
  int64_t count, filled;
  LfRecord *item;
} LfRecords;

/* Collective. They live in the arena, on every rank. */
PetscErrorCode LfRecordsRead(MPI_Comm comm, const char *path, LfArena *arena, LfRecords *records);

#endif
