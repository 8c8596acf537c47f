/* Densities that go to a result's file one by one, before the result exists. The functions are collective. */
#ifndef LF_POSTPROC_STORE_SNAPSHOTS_H
#define LF_POSTPROC_STORE_SNAPSHOTS_H

#include "postproc/result/result.h"

/* Starts as {0}. LfResultSave completes and publishes the draft. */
typedef struct LfSnapshots {
  LfDraft draft;
  LfGrid grid;
  int count;
  int64_t file; /* HDF5's identifier on rank 0 while it is open, and otherwise zero */
} LfSnapshots;

/* Fails at once if the disk has no room for all that are expected. */
PetscErrorCode LfSnapshotsBegin(MPI_Comm comm, const char *path, const LfGrid *grid, int expected,
                                LfSnapshots *snapshots);
/* Takes this rank's block, without its ghost cells. It is stored in single precision. */
PetscErrorCode LfSnapshotsAdd(LfSnapshots *snapshots, const LfBlock *owned, const double *values);
PetscErrorCode LfSnapshotsEnd(LfSnapshots *snapshots);
/* Not collective. Hands them to the result, for LfResultSave. */
PetscErrorCode LfSnapshotsAttach(LfSnapshots *snapshots, LfResult result);
void LfSnapshotsDiscard(LfSnapshots *snapshots);

#endif
