#include "postproc/store/recorder.h"

#include "postproc/store/journal.h"

enum { SECONDS_BETWEEN_SYNCS = 30 };

static const char *const *CopyTexts(LfArena *arena, int count, const char *const *texts)
{
  const char **copy = LfArenaTake(arena, (size_t)count, sizeof *copy);
  for (int i = 0; copy && i < count; i++) copy[i] = LfArenaText(arena, texts && texts[i] ? texts[i] : "");
  return copy;
}

static void CopyPlan(LfRecorder recorder, const LfRecordingPlan *plan)
{
  LfArena *arena = &recorder->arena;

  recorder->plan = *plan;
  LfMessage shape = LfFormat("%lld trials", (long long)plan->trials);
  for (LfTrack *track = recorder->plan.track; track < recorder->plan.track + plan->tracks; track++) {
    track->name = LfArenaText(arena, track->name);
    track->names = CopyTexts(arena, track->columns, track->names);
    track->units = CopyTexts(arena, track->columns, track->units);
    LfAppendItem(&shape, "%d columns of %zu bytes every %.17g", track->columns, LfTrackRowBytes(track),
                 track->interval);
  }
  const char *given = plan->signature ? plan->signature : "";
  const size_t size = strlen(shape.text) + strlen(given) + 3;
  char *signature = LfArenaTake(arena, size, 1);
  if (signature) (void)snprintf(signature, size, "%s\n%s\n", shape.text, given);
  recorder->plan.signature = signature;
}

static bool HasSameSignature(LfRecorder recorder)
{
  FILE *file = fopen(LfJournalPath(recorder, LF_SIGNATURE).text, "rb");
  const char *expected = recorder->plan.signature;

  if (!file) return false;
  int next = fgetc(file);
  for (; next != EOF && *expected && next == (unsigned char)*expected; expected++) next = fgetc(file);
  const bool same = !*expected && next == EOF;
  return !fclose(file) && same;
}

static bool StopAtCheckpoint(void *found, const LfJournalEntry *entry, int journal, FILE *file)
{
  (void)journal;
  (void)file;
  *(bool *)found = entry->track == LF_CHECKPOINT;
  return !*(bool *)found;
}

/* In the journals of this run or of any other. */
static bool HasCheckpoints(LfRecorder recorder)
{
  struct _n_LfRecorder any = *recorder;
  bool found = false;

  any.plan.trials = INT64_MAX;
  any.plan.tracks = LF_MAX_TRACKS;
  (void)LfJournalsVisit(&any, StopAtCheckpoint, &found);
  return found;
}

static void RemoveJournals(LfRecorder recorder)
{
  while (recorder->journals) (void)unlink(LfJournalPath(recorder, --recorder->journals).text);
  (void)unlink(LfJournalPath(recorder, LF_SIGNATURE).text);
  (void)rmdir(recorder->folder.text);
}

static bool CreateFile(const char *path, const char *text)
{
  FILE *file = fopen(path, "wb");
  if (!file) return false;
  const bool written = fputs(text, file) >= 0;
  return !fclose(file) && written;
}

/* A resumed run starts new journals, since the old ones may end in half an entry. */
static void PrepareFolder(LfRecorder recorder, int ranks, LfMessage *problem)
{
  const char *folder = recorder->folder.text;

  while (!access(LfJournalPath(recorder, recorder->journals).text, F_OK)) recorder->journals++;
  if (!HasCheckpoints(recorder))
    RemoveJournals(recorder);
  else if (!recorder->plan.resume)
    LfAppend(problem, "'%s' holds an interrupted run: continue it with -resume, or remove that folder", folder);
  else if (!HasSameSignature(recorder))
    LfAppend(problem, "the interrupted run in '%s' had other settings, which '%s' lists", folder,
             LfJournalPath(recorder, LF_SIGNATURE).text);
  if (problem->text[0]) return;
  bool ok = recorder->journals || ((!mkdir(folder, 0777) || errno == EEXIST) &&
                                   CreateFile(LfJournalPath(recorder, LF_SIGNATURE).text, recorder->plan.signature));
  for (int rank = 0; ok && rank < ranks; rank++)
    ok = CreateFile(LfJournalPath(recorder, recorder->journals++).text, "");
  if (!ok) LfAppend(problem, "cannot write in '%s': %s", folder, strerror(errno));
}

static bool NoteCheckpoint(void *context, const LfJournalEntry *entry, int journal, FILE *file)
{
  LfRecorder recorder = context;

  if (entry->track == LF_CHECKPOINT)
    recorder->checkpoint[entry->trial] = (LfCheckpointPlace){journal, ftello(file), entry->bytes};
  return true;
}

static PetscErrorCode CheckWrites(LfRecorder recorder)
{
  const LfMessage problem = LfFormat("%scannot write in '%s': %s", LfBlameRank(recorder->comm).text,
                                     recorder->folder.text, strerror(recorder->failure));
  return LfFailTogether(recorder->comm, PETSC_ERR_FILE_WRITE, recorder->failure ? problem.text : "");
}

static bool Note(LfRecorder recorder, bool succeeded)
{
  if (!succeeded && !recorder->failure) recorder->failure = errno ? errno : EIO;
  return !recorder->failure;
}

/* If each rank looked for itself, a thousand ranks would open a million files. */
static PetscErrorCode ShareCheckpoints(LfRecorder recorder)
{
  enum { BATCH = 1 << 20 };

  for (int64_t first = 0; first < recorder->plan.trials; first += BATCH) {
    const size_t bytes = sizeof(LfCheckpointPlace) * (size_t)PetscMin(BATCH, recorder->plan.trials - first);
    PetscCallMPI(MPI_Bcast(recorder->checkpoint + first, (int)bytes, MPI_BYTE, 0, recorder->comm));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode OpenJournals(LfRecorder recorder)
{
  LfMessage problem = {0};
  const int ranks = LfRanks(recorder->comm);

  if (recorder->rank == 0) PrepareFolder(recorder, ranks, &problem);
  PetscCall(LfFailTogether(recorder->comm, PETSC_ERR_USER_INPUT, problem.text));
  PetscCallMPI(MPI_Bcast(&recorder->journals, 1, MPI_INT, 0, recorder->comm));
  if (recorder->journals > ranks) {
    PetscCall(LfAllocateAll(recorder->comm, &recorder->arena, recorder->plan.trials, &recorder->checkpoint));
    if (recorder->rank == 0) Note(recorder, LfJournalsVisit(recorder, NoteCheckpoint, recorder));
    PetscCall(ShareCheckpoints(recorder));
  }
  recorder->journal = fopen(LfJournalPath(recorder, recorder->journals - ranks + recorder->rank).text, "ab");
  Note(recorder, recorder->journal);
  recorder->synced = MPI_Wtime();
  return CheckWrites(recorder);
}

PetscErrorCode LfRecorderCreate(MPI_Comm comm, const char *path, const LfRecordingPlan *plan, LfRecorder *created)
{
  LfScoped(LfRecorderDestroy) LfRecorder recorder = NULL;

  *created = NULL;
  if (!path) return PETSC_SUCCESS;
  for (int k = 0; k < plan->tracks; k++)
    PetscCheck(plan->track[k].columns >= 1 && plan->track[k].columns <= LF_MAX_TRACK_COLUMNS, comm,
               PETSC_ERR_ARG_OUTOFRANGE, "a track has 1 to %d columns", LF_MAX_TRACK_COLUMNS);
  PetscCall(LfCheckOutputPath(comm, LF_OUTPUT_HDF5, path));
  PetscCall(PetscNew(&recorder));
  recorder->comm = comm;
  recorder->rank = LfRank(comm);
  recorder->folder = LfRecordingFolder(path);
  CopyPlan(recorder, plan);
  PetscCall(LfArenaCheckAll(comm, &recorder->arena));
  PetscCall(OpenJournals(recorder));
  LfMove(created, recorder);
  return PETSC_SUCCESS;
}

void LfRecorderDestroy(LfRecorder *handle)
{
  LfRecorder recorder = *handle;

  if (!recorder) return;
  if (recorder->journal) (void)fclose(recorder->journal);
  if (recorder->rank == 0 && recorder->journals && (recorder->saved || !HasCheckpoints(recorder)))
    RemoveJournals(recorder);
  LfArenaRelease(&recorder->arena);
  (void)PetscFree(*handle);
}

static bool Put(LfRecorder recorder, const void *bytes, size_t size)
{
  return !recorder->failure && Note(recorder, fwrite(bytes, 1, size, recorder->journal) == size);
}

static bool PutEntry(LfRecorder recorder, LfJournalEntry entry)
{
  entry.seal = LfEntrySeal(&entry);
  return Put(recorder, &entry, sizeof entry);
}

static void PutValues(LfRecorder recorder, int64_t count, const double *values, bool single)
{
  float rounded[1024];

  if (!single) Put(recorder, values, sizeof(double) * (size_t)count);
  for (int64_t done = 0; single && done < count; done += LfLength(rounded)) {
    const int batch = (int)PetscMin(count - done, LfLength(rounded));
    for (int i = 0; i < batch; i++) rounded[i] = (float)values[done + i];
    Put(recorder, rounded, sizeof(float) * (size_t)batch);
  }
}

bool LfRecorderAdd(LfRecorder recorder, int track, int64_t trial, int64_t first, int64_t rows, const double *values)
{
  if (!recorder) return true;
  const LfTrack *shape = &recorder->plan.track[track];
  const int64_t most = LF_ENTRY_VALUES / shape->columns;

  for (int64_t done = 0; done < rows; done += most) {
    const int64_t batch = PetscMin(rows - done, most);
    PutEntry(recorder, (LfJournalEntry){track, trial, first + done, batch * (int64_t)LfTrackRowBytes(shape), 0});
    PutValues(recorder, batch * shape->columns, values + done * shape->columns, shape->single);
  }
  return !recorder->failure;
}

/* A flush outlives the process. A sync outlives the machine too, but is too slow for every short trial. */
bool LfRecorderCheckpoint(LfRecorder recorder, int64_t trial, const void *state, size_t size)
{
  if (!recorder) return true;
  if (!PutEntry(recorder, (LfJournalEntry){LF_CHECKPOINT, trial, 0, (int64_t)size, 0}) || !Put(recorder, state, size) ||
      !Note(recorder, !fflush(recorder->journal)))
    return false;
  if (MPI_Wtime() < recorder->synced + SECONDS_BETWEEN_SYNCS) return true;
  recorder->synced = MPI_Wtime();
  return Note(recorder, !fsync(fileno(recorder->journal)) || errno == EINVAL);
}

size_t LfRecorderRecall(LfRecorder recorder, int64_t trial, void *state, size_t capacity)
{
  if (!recorder || !recorder->checkpoint) return 0;
  const LfCheckpointPlace *place = &recorder->checkpoint[trial];
  const size_t size = (size_t)place->bytes;
  FILE *file = size && size <= capacity ? fopen(LfJournalPath(recorder, place->journal).text, "rb") : NULL;

  if (!file) return 0;
  const bool read = !fseeko(file, place->offset, SEEK_SET) && fread(state, 1, size, file) == size;
  return !fclose(file) && read ? size : 0;
}

PetscErrorCode LfRecorderFinish(LfRecorder *handle, LfResult result)
{
  LfRecorder recorder = *handle;

  if (!recorder) return PETSC_SUCCESS;
  Note(recorder, !fclose(recorder->journal));
  recorder->journal = NULL;
  PetscCall(CheckWrites(recorder));
  LfMove(&result->recorder, *handle);
  result->destroy_recorder = LfRecorderDestroy;
  return PETSC_SUCCESS;
}
