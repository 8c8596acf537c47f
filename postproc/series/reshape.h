/* Brings a table into the one layout that is read as a series: trial after trial, with a row for each sample. The new
   rows live in the arena. */
#ifndef LF_POSTPROC_SERIES_RESHAPE_H
#define LF_POSTPROC_SERIES_RESHAPE_H

#include "postproc/table/table.h"

/* Sorts the rows by these columns, and else keeps their order, if the trials that they label alternate. */
PetscErrorCode LfGatherTrials(int count, const int *labels, LfArena *arena, LfTable *table);

/* Puts columns that are each a trial under each other. The table then has the columns trial and x, and the clock if
   that is not -1. Its rows keep their lines, but not their texts. */
PetscErrorCode LfStackTrials(int count, const int *trials, int clock, LfArena *arena, LfTable *table);

#endif
