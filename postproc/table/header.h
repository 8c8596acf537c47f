/* Where a table's rows begin, and what stands above them. */
#ifndef LF_POSTPROC_TABLE_HEADER_H
#define LF_POSTPROC_TABLE_HEADER_H

#include "postproc/table/records.h"
#include "postproc/table/table.h"

/* Indices of records. */
typedef struct {
  int64_t names, units; /* -1 if there is none */
  int64_t first;        /* of the rows */
} LfTableHead;

/* Whether a record has a field for each column, and mostly numbers where those belong. */
bool LfRecordIsRow(const LfTable *table, const LfRecord *record);

/* The table must have its dialect and its columns. Names those, adds any that only the header has, and counts the
   titles. */
PetscErrorCode LfTableReadHead(const LfRecords *records, LfArena *arena, LfWarnings *warnings, LfTable *table,
                               LfTableHead *head);

/* Splits a record that may be a comment, as NumPy's header is. */
void LfSplitHeading(const LfRecord *record, char separator, LfFields *fields);

#endif
