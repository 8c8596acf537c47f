#include "postproc/store/journal.h"

LfPath LfJournalPath(LfRecorder recorder, int journal)
{
  return LfRecordingFile(recorder->folder.text, journal);
}

uint64_t LfEntrySeal(const LfJournalEntry *entry)
{
  const int64_t words[] = {entry->track, entry->trial, entry->first, entry->bytes};
  uint64_t seal = 1;

  for (int i = 0; i < LfLength(words); i++) seal = (seal + (uint64_t)words[i]) * 0x9E3779B97F4A7C15U + 1;
  return seal;
}

static bool IsWhole(const LfRecordingPlan *plan, const LfJournalEntry *entry, int64_t bytes_left)
{
  if (entry->seal != LfEntrySeal(entry) || entry->bytes < 0 || entry->bytes > bytes_left) return false;
  if (entry->trial < 0 || entry->trial >= plan->trials || entry->first < 0) return false;
  return entry->track == LF_CHECKPOINT || (entry->track >= 0 && entry->track < plan->tracks &&
                                           entry->bytes <= (int64_t)sizeof(double) * LF_ENTRY_VALUES);
}

static bool VisitJournal(LfRecorder recorder, int journal, LfEntryVisitor visit, void *context)
{
  FILE *file = fopen(LfJournalPath(recorder, journal).text, "rb");
  struct stat status;
  LfJournalEntry entry;

  if (!file) return false;
  bool ok = !fstat(fileno(file), &status);
  for (off_t at = 0; ok && fread(&entry, sizeof entry, 1, file) == 1;) {
    at += (off_t)sizeof entry;
    if (!IsWhole(&recorder->plan, &entry, status.st_size - at)) break;
    at += entry.bytes;
    ok = visit(context, &entry, journal, file) && !fseeko(file, at, SEEK_SET);
  }
  ok = ok && !ferror(file);
  return !fclose(file) && ok;
}

bool LfJournalsVisit(LfRecorder recorder, LfEntryVisitor visit, void *context)
{
  for (int journal = 0; journal < recorder->journals; journal++)
    if (!VisitJournal(recorder, journal, visit, context)) return false;
  return true;
}

double LfRecorderBytes(LfRecorder recorder)
{
  double bytes = 2.0 * sizeof(int64_t) * recorder->plan.tracks * (double)recorder->plan.trials;
  struct stat status;

  for (int journal = 0; journal < recorder->journals; journal++)
    if (!stat(LfJournalPath(recorder, journal).text, &status)) bytes += (double)status.st_size;
  return bytes;
}
