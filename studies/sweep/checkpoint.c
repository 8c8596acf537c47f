#include "studies/sweep/sweep.h"

#include <dirent.h>

enum { HASH_DIGITS = 16, LONGEST_ADDITION = 128 };

static const char IDENTITY[] = "identity";

static LfPath Join(const char *folder, const char *name)
{
  LfPath path;

  if (snprintf(path.text, sizeof path.text, "%s/%s", folder, name) >= (int)sizeof path.text) path.text[0] = '\0';
  return path;
}

/* With as many digits as the last run needs, so that the files sort. */
static LfMessage RunName(LfSweep sweep, int run, const char *ending)
{
  return LfFormat("%0*d%s", snprintf(NULL, 0, "%d", sweep->runs - 1), run, ending);
}

PetscErrorCode LfJournalLocate(LfSweep sweep)
{
  LfRequire(strlen(sweep->file) + LONGEST_ADDITION < PATH_MAX, sweep->comm, "the path of -o is too long");
  sweep->journal = LfFormatPath("%s.journal", sweep->file);
  uint64_t hash = LfIdentityHash(sweep->identity);
  PetscCallMPI(MPI_Bcast(&hash, 1, MPI_UINT64_T, 0, sweep->comm));
  sweep->folder = Join(sweep->journal.text, LfFormat("%0*" PRIx64, HASH_DIGITS, hash).text);
  return PETSC_SUCCESS;
}

static void MakeFolder(const char *path, LfMessage *problem)
{
  struct stat status;

  if (problem->text[0] || !mkdir(path, 0777)) return;
  const int code = errno;
  if (stat(path, &status) || !S_ISDIR(status.st_mode))
    LfAppend(problem, "cannot make the folder '%s': %s", path, strerror(code));
}

static void RemoveIfEmpty(LfSweep sweep)
{
  (void)rmdir(sweep->folder.text);
  (void)rmdir(sweep->journal.text);
  if (sweep->save_runs) (void)rmdir(LfPathWithEnding(sweep->file, ".runs").text);
}

static PetscErrorCode RequireSeenByAll(LfSweep sweep)
{
  LfPath probe = Join(sweep->folder.text, "probe-XXXXXX");
  const int descriptor = mkstemp(probe.text);
  LfMessage problem = {0};

  if (descriptor < 0) {
    LfAppend(&problem, "%scannot write in '%s': %s; a sweep needs a folder that all ranks share",
             LfBlameRank(sweep->comm).text, sweep->journal.text, strerror(errno));
  } else {
    (void)close(descriptor);
    (void)unlink(probe.text);
  }
  const PetscErrorCode code = LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, problem.text);
  if (code && sweep->rank == 0) RemoveIfEmpty(sweep);
  return code;
}

PetscErrorCode LfJournalBegin(LfSweep sweep)
{
  LfMessage problem = {0};

  if (sweep->rank == 0) {
    if (sweep->save_runs) MakeFolder(LfPathWithEnding(sweep->file, ".runs").text, &problem);
    MakeFolder(sweep->journal.text, &problem);
    MakeFolder(sweep->folder.text, &problem);
  }
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, problem.text));
  PetscCall(RequireSeenByAll(sweep));
  return LfValueSave(sweep->comm, Join(sweep->folder.text, IDENTITY).text, sweep->identity);
}

PetscErrorCode LfJournalWrite(LfSweep sweep, int run, const LfValue *document)
{
  return LfValueSave(sweep->group, Join(sweep->folder.text, RunName(sweep, run, ".run").text).text, document);
}

LfPath LfJournalRunFile(LfSweep sweep, int run)
{
  return Join(sweep->folder.text, RunName(sweep, run, ".h5").text);
}

static LfValue *ReadRecord(const char *path, LfArena *arena)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  struct stat status;
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;

  if (!file) return NULL;
  LfBytes bytes = {LfArenaTake(&scratch, (size_t)status.st_size, 1), 0};
  if (bytes.data) bytes.size = fread(bytes.data, 1, (size_t)status.st_size, file);
  (void)fclose(file);
  return bytes.data ? LfValueUnpack(&bytes, arena) : NULL;
}

static void CloseFolder(DIR **folder)
{
  if (*folder) (void)closedir(*folder);
}

/* The next sweep's subfolder. Whatever else somebody has put in the journal is left alone. */
static const char *NextSweep(DIR *root)
{
  for (const struct dirent *entry; root && (entry = readdir(root));)
    if (strlen(entry->d_name) == HASH_DIGITS && strspn(entry->d_name, "0123456789abcdef") == HASH_DIGITS)
      return entry->d_name;
  return NULL;
}

PetscErrorCode LfJournalList(LfSweep sweep, LfArena *arena, int *count, LfJournalFolder **folders)
{
  LfScoped(CloseFolder) DIR *root = opendir(sweep->journal.text);

  *count = 0;
  *folders = NULL;
  for (const char *name; (name = NextSweep(root));) {
    const LfPath path = Join(sweep->journal.text, name);
    const LfValue *identity = ReadRecord(Join(path.text, IDENTITY).text, arena);
    if (!identity) continue;
    PetscCall(LfGrow(arena, *count, folders));
    (*folders)[(*count)++] = (LfJournalFolder){LfArenaText(arena, path.text), identity};
  }
  return LfArenaCheck(arena);
}

LfValue *LfJournalReadRun(LfSweep sweep, const char *folder, int run, LfArena *arena)
{
  return ReadRecord(Join(folder, RunName(sweep, run, ".run").text).text, arena);
}

/* From the folder that the run was taken from, which is the first that has the file. */
static PetscErrorCode PublishFile(LfSweep sweep, const char *name, const char *to)
{
  for (int f = -1; f < sweep->older_folders; f++) {
    const LfPath from = Join(f < 0 ? sweep->folder.text : sweep->older[f].path, name);
    if (access(from.text, F_OK)) continue;
    PetscCheck(!rename(from.text, to), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write '%s': %s", to,
               strerror(errno));
    break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfJournalPublishRuns(LfSweep sweep)
{
  static const char *const endings[] = {".h5", ".xdmf"};
  const LfPath folder = LfPathWithEnding(sweep->file, ".runs");

  for (int i = 0; i < sweep->runs * LfLength(endings); i++) {
    const int run = i / LfLength(endings);
    const LfMessage name = RunName(sweep, run, endings[i % LfLength(endings)]);
    const LfPath to = Join(folder.text, name.text);
    if (LfRunHasFailed(sweep->run[run]))
      (void)unlink(to.text); /* an older sweep's would pass for this one's */
    else
      PetscCall(PublishFile(sweep, name.text, to.text));
  }
  return PETSC_SUCCESS;
}

static void RemoveFolder(const char *path)
{
  struct stat status;
  LfScoped(CloseFolder) DIR *folder = lstat(path, &status) == 0 && S_ISDIR(status.st_mode) ? opendir(path) : NULL;

  for (const struct dirent *entry; folder && (entry = readdir(folder));) (void)unlink(Join(path, entry->d_name).text);
  (void)rmdir(path);
}

void LfJournalRemove(LfSweep sweep)
{
  for (int f = 0; f < sweep->older_folders; f++) RemoveFolder(sweep->older[f].path);
  RemoveFolder(sweep->folder.text);
  RemoveIfEmpty(sweep);
}
