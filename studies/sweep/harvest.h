/* Brings a record for each of many runs to the writer. Another rank keeps its own in a temporary file until all are
   done, so it neither waits for a writer that is busy nor grows. */
#ifndef LF_STUDIES_SWEEP_HARVEST_H
#define LF_STUDIES_SWEEP_HARVEST_H

#include "postproc/result/value.h"

/* Declare it LfScoped(LfHarvestRelease), and set the first three. */
typedef struct {
  MPI_Comm comm;
  LfArena *arena;  /* in which rank 0 keeps the records */
  LfValue **slots; /* where it puts them, by run */
  FILE *spool;
  int count;      /* of the records in there */
  double largest; /* in bytes */
} LfHarvest;

/* Collective on a group of the ranks, whose first rank's record counts. */
PetscErrorCode LfHarvestAdd(LfHarvest *harvest, MPI_Comm group, int run, const LfValue *record);

/* Collective. */
PetscErrorCode LfHarvestGather(LfHarvest *harvest);

void LfHarvestRelease(LfHarvest *harvest);

#endif
