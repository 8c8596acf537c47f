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
  sweep->folder = Join(sweep->journal.text, LfFormat("%0*" PRIx64, HASH_DIGITS, LfIdentityHash(sweep->identity)).text);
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

PetscErrorCode LfJournalBegin(LfSweep sweep)
{
  LfMessage problem = {0};

  if (sweep->rank == 0) {
    if (sweep->save_runs) MakeFolder(LfPathWithEnding(sweep->file, ".runs").text, &problem);
    MakeFolder(sweep->journal.text, &problem);
    MakeFolder(sweep->folder.text, &problem);
  }
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, problem.text));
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

LfValue *LfJournalReadIdentity(LfSweep sweep, LfArena *arena)
{
  LfScoped(CloseFolder) DIR *root = opendir(sweep->journal.text);
  LfValue *identity = ReadRecord(Join(sweep->folder.text, IDENTITY).text, arena);

  for (const char *name; !identity && (name = NextSweep(root));)
    identity = ReadRecord(Join(Join(sweep->journal.text, name).text, IDENTITY).text, arena);
  return identity;
}

LfValue *LfJournalReadRun(LfSweep sweep, int run, LfArena *arena)
{
  return ReadRecord(Join(sweep->folder.text, RunName(sweep, run, ".run").text).text, arena);
}

LfMessage LfJournalPublishRuns(LfSweep sweep)
{
  static const char *const endings[] = {".h5", ".xdmf"};
  const LfPath folder = LfPathWithEnding(sweep->file, ".runs");

  for (int i = 0; i < sweep->runs * LfLength(endings); i++) {
    const int run = i / LfLength(endings);
    const LfMessage name = RunName(sweep, run, endings[i % LfLength(endings)]);
    const LfPath from = Join(sweep->folder.text, name.text), to = Join(folder.text, name.text);
    if (LfRunHasFailed(sweep->run[run]))
      (void)unlink(to.text); /* an older sweep's would pass for this one's */
    else if (!access(from.text, F_OK) && rename(from.text, to.text))
      return LfFormat("cannot write '%s': %s", to.text, strerror(errno));
  }
  return (LfMessage){0};
}

void LfJournalRemove(LfSweep sweep)
{
  const char *path = sweep->folder.text;
  struct stat status;
  LfScoped(CloseFolder) DIR *folder = lstat(path, &status) == 0 && S_ISDIR(status.st_mode) ? opendir(path) : NULL;

  for (const struct dirent *entry; folder && (entry = readdir(folder));) (void)unlink(Join(path, entry->d_name).text);
  (void)rmdir(path);
  (void)rmdir(sweep->journal.text);
  if (sweep->save_runs) (void)rmdir(LfPathWithEnding(sweep->file, ".runs").text);
}
