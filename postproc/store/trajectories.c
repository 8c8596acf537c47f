/* Sorts a recorder's journals into HDF5: one pass finds each trial's length, and a second moves the rows. */
#include "postproc/store/checksums.h"
#include "postproc/store/journal.h"

typedef struct {
  int index;
  const LfTrack *track;
  int64_t *offsets; /* trial k has the rows from offsets[k] up to offsets[k + 1] */
  hid_t samples;
  double *buffer;
} Sorting;

static int64_t RowsOf(const Sorting *sorting, const LfJournalEntry *entry)
{
  return entry->track == sorting->index ? entry->bytes / (int64_t)LfTrackRowBytes(sorting->track) : 0;
}

static bool MeasureTrial(void *context, const LfJournalEntry *entry, int journal, FILE *file)
{
  const Sorting *sorting = context;
  int64_t *length = &sorting->offsets[entry->trial + 1];

  (void)journal;
  (void)file;
  if (RowsOf(sorting, entry)) *length = PetscMax(*length, entry->first + RowsOf(sorting, entry));
  return true;
}

static bool MoveRows(void *context, const LfJournalEntry *entry, int journal, FILE *file)
{
  const Sorting *sorting = context;
  const hsize_t start[] = {(hsize_t)(sorting->offsets[entry->trial] + entry->first), 0};
  const hsize_t count[] = {(hsize_t)RowsOf(sorting, entry), (hsize_t)sorting->track->columns};

  (void)journal;
  if (!count[0]) return true;
  LfH5 in_memory = H5Screate_simple(2, count, NULL);
  LfH5 in_file = H5Dget_space(sorting->samples);
  return fread(sorting->buffer, (size_t)entry->bytes, 1, file) == 1 &&
         H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
         H5Dwrite(sorting->samples, sorting->track->single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, in_memory, in_file,
                  H5P_DEFAULT, sorting->buffer) >= 0;
}

static bool WriteDescription(hid_t group, const LfTrack *track)
{
  LfH5 text = LfH5TextType();
  const hsize_t columns = (hsize_t)track->columns;
  const bool named = LfH5WriteDataset(group, "columns", text, 1, &columns, track->names) &&
                     LfH5WriteDataset(group, "units", text, 1, &columns, track->units);

  if (!named || track->interval == 0) return named;
  return LfH5WriteDataset(group, "start", H5T_NATIVE_DOUBLE, 0, NULL, &track->start) &&
         LfH5WriteDataset(group, "interval", H5T_NATIVE_DOUBLE, 0, NULL, &track->interval) &&
         LfH5WriteDataset(group, "leading", H5T_NATIVE_INT, 0, NULL,
                          track->leading ? &track->leading : &track->columns);
}

static bool WriteTrack(hid_t file, LfRecorder recorder, int index)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int64_t trials = recorder->plan.trials;
  const LfTrack *track = &recorder->plan.track[index];
  Sorting sorting = {index, track, LfArenaTake(&arena, (size_t)trials + 1, sizeof(int64_t)), H5I_INVALID_HID,
                     LfArenaTake(&arena, LF_ENTRY_VALUES, sizeof(double))};

  if (arena.exhausted || !LfJournalsVisit(recorder, MeasureTrial, &sorting)) return false;
  for (int64_t k = 0; k < trials; k++) sorting.offsets[k + 1] += sorting.offsets[k];
  LfH5 group = H5Gcreate2(file, track->name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  const hsize_t shape[] = {(hsize_t)sorting.offsets[trials], (hsize_t)track->columns};
  LfH5 space = H5Screate_simple(2, shape, NULL);
  LfH5 layout = LfH5CheckedLayout(shape, track->single ? sizeof(float) : sizeof(double));
  LfH5 samples = H5Dcreate2(group, "samples", track->single ? H5T_IEEE_F32LE : H5T_IEEE_F64LE, space, H5P_DEFAULT,
                            layout, H5P_DEFAULT);
  sorting.samples = samples;
  return samples >= 0 && WriteDescription(group, track) &&
         LfH5WriteDataset(group, "offsets", H5T_NATIVE_INT64, 1, &(hsize_t){(hsize_t)trials + 1}, sorting.offsets) &&
         LfJournalsVisit(recorder, MoveRows, &sorting);
}

bool LfH5WriteTracks(hid_t file, LfRecorder recorder)
{
  for (int index = 0; index < recorder->plan.tracks; index++)
    if (!WriteTrack(file, recorder, index)) return false;
  return true;
}
