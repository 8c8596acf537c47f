/* The arrays of somebody's own HDF5 file, and which of them make a table. Nothing here communicates. */
#ifndef LF_POSTPROC_TABLE_ARRAYS_H
#define LF_POSTPROC_TABLE_ARRAYS_H

#include "postproc/store/store.h"
#include "postproc/table/table.h"

typedef struct {
  const char *path; /* without the leading slash */
  int rank;         /* but for axes of length one, as MATLAB's vectors have */
  hsize_t shape[3]; /* of the first that are left */
} LfArray;

typedef struct {
  int count;
  LfArray *item;
  int64_t rows; /* of those that were chosen: the length that each has along an axis */
} LfArrays;

bool LfIsHdf5(const char *path);

/* Those that `wanted` names, with commas: datasets, or groups of them. NULL stands for the whole file. If they make no
   table, *problem says why, what the file holds, and how to choose. */
PetscErrorCode LfChooseArrays(hid_t file, const char *wanted, LfArena *arena, LfArrays *chosen, LfMessage *problem);

/* read_arrays.c. Collective. Fills a table that has its path and room for its columns. */
PetscErrorCode LfTableReadArrays(const char *wanted, LfArena *arena, LfWarnings *warnings, LfTable *table);

#endif
