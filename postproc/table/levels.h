/* A table's columns by their names, and the distinct values of a column. Nothing here communicates. */
#ifndef LF_POSTPROC_TABLE_LEVELS_H
#define LF_POSTPROC_TABLE_LEVELS_H

#include "postproc/table/table.h"

enum { LF_NO_COLUMN = -1, LF_NO_LEVEL = -1 };

/* Ignores case, and takes any mark or space in a heading for _. Gives LF_NO_COLUMN if there is none, and refuses a name
   that two columns have. */
PetscErrorCode LfTableLookUp(const LfTable *table, const char *name, int *column);

/* The same, for a name or a number from 1, which the table must have. `option` is for the message. */
PetscErrorCode LfTableFindColumn(const LfTable *table, const char *option, const char *name, int *column);

/* "a, b, c", for a message. */
LfMessage LfTableHeadings(const LfTable *table);

typedef struct {
  double number; /* NaN for a word, but True and False are 1 and 0 */
  const char *label;
} LfColumnLevel;

/* Numbers come first, in rising order, and then words. Words that differ only in case are one level. */
typedef struct {
  int count;
  LfColumnLevel *level;
  int *of_row; /* LF_NO_LEVEL where the value is missing */
} LfLevels;

/* Of the rows that are `wanted`, or of all for NULL. The others have no level. */
PetscErrorCode LfTableLevels(const LfTable *table, int column, const bool *wanted, LfArena *arena, LfLevels *levels);

/* Whether a user's word means this level, as "1" means 1.0 and True. */
bool LfLevelIs(const LfColumnLevel *level, const char *word);

/* The first few, for a message. */
LfMessage LfLevelsList(const LfLevels *levels);

#endif
