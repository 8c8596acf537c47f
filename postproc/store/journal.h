/* The inside of a recorder: what its writer, and the code that sorts it into HDF5, share. */
#ifndef LF_POSTPROC_STORE_JOURNAL_H
#define LF_POSTPROC_STORE_JOURNAL_H

#include "postproc/store/store.h"
#include "postproc/store/tracks.h"

enum { LF_CHECKPOINT = -1, LF_ENTRY_VALUES = 1 << 15 };

/* A journal is a sequence of these, each followed by its bytes. */
typedef struct {
  int64_t track; /* or LF_CHECKPOINT */
  int64_t trial, first, bytes;
  uint64_t seal; /* tells an entry from what a crash may leave in its place */
} LfJournalEntry;

typedef struct {
  int journal;
  int64_t offset, bytes;
} LfCheckpointPlace;

struct _n_LfRecorder {
  MPI_Comm comm;
  int rank;
  LfArena arena;
  LfRecordingPlan plan;
  LfPath folder;
  int journals; /* those of earlier runs, and then one for each rank */
  FILE *journal;
  int failure; /* an errno */
  double synced;
  LfCheckpointPlace *checkpoint; /* for each trial, if the run was resumed */
  bool saved;
};

static inline size_t LfTrackRowBytes(const LfTrack *track)
{
  return (size_t)track->columns * (track->single ? sizeof(float) : sizeof(double));
}

LfPath LfJournalPath(LfRecorder recorder, int journal);
uint64_t LfEntrySeal(const LfJournalEntry *entry);

/* Visits the whole entries of all journals, oldest first, with the file at the entry's bytes, until a visit returns
   false. Returns whether it came to the end. */
typedef bool (*LfEntryVisitor)(void *context, const LfJournalEntry *entry, int journal, FILE *file);
bool LfJournalsVisit(LfRecorder recorder, LfEntryVisitor visit, void *context);

/* For one rank: the room that the tracks will take at most, and their groups in an open file. */
double LfRecorderBytes(LfRecorder recorder);
bool LfH5WriteTracks(hid_t file, LfRecorder recorder);

#endif
