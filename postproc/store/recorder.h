/* Trajectories that stream to disk while they are simulated, and end up in a result's file.

   Each rank appends to a journal of its own in the folder PATH.part, so ranks never wait for each other, and a run that
   is killed at any moment damages nothing. LfResultSave sorts the journals into the HDF5 file, trial by trial, and then
   removes them: the file does not depend on the number of ranks. doc/files.md describes its layout. */
#ifndef LF_POSTPROC_STORE_RECORDER_H
#define LF_POSTPROC_STORE_RECORDER_H

#include "postproc/store/tracks.h"

#include <landflux/result.h>

/* Declare a recorder LfScoped(LfRecorderDestroy) = NULL. Every function accepts NULL, and then does nothing. */

/* Collective. The plan is copied. A NULL path gives a NULL recorder. Refuses to overwrite the checkpoints of an
   interrupted run, and to resume a different run. */
PetscErrorCode LfRecorderCreate(MPI_Comm comm, const char *path, const LfRecordingPlan *plan, LfRecorder *recorder);

/* Not collective. Journals with checkpoints stay on disk unless they have been saved; others are removed. */
void LfRecorderDestroy(LfRecorder *recorder);

/* The next three are not collective. The first two return false once a write has failed on this rank: stop simulating,
   and LfRecorderFinish reports the cause on all ranks. */

/* Rows first .. first + rows - 1 of a trial, with the columns of a row together. Any rank may write any trial, and
   trials may alternate. A call costs 40 bytes and, at the end, an HDF5 write, so pass many rows at a time. */
bool LfRecorderAdd(LfRecorder recorder, int track, int64_t trial, int64_t first, int64_t rows, const double *values);

/* Makes the rows so far safe, together with whatever it takes to go on: a simulator's state, or a finished trial's
   outcome. Rows that followed the last checkpoint of an interrupted run must come out the same when it is resumed. */
bool LfRecorderCheckpoint(LfRecorder recorder, int64_t trial, const void *state, size_t size);

/* Copies the last checkpoint that an interrupted run made of the trial, on whatever rank. Returns its size, or zero if
   there is none or it is larger than the capacity. */
size_t LfRecorderRecall(LfRecorder recorder, int64_t trial, void *state, size_t capacity);

/* Collective. Closes the journals and hands the recorder to the result, for LfResultSave. */
PetscErrorCode LfRecorderFinish(LfRecorder *recorder, LfResult result);

#endif
