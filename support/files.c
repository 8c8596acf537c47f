#include "support/files.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/statvfs.h>
#include <sys/utsname.h>

LfPath LfFormatPath(const char *format, ...)
{
  LfPath path;
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(path.text, sizeof path.text, format, arguments);
  va_end(arguments);
  return path;
}

const char *LfFileName(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

LfPath LfPathWithEnding(const char *path, const char *ending)
{
  const char *name = LfFileName(path), *dot = strrchr(name, '.');
  const size_t stem = dot && dot != name ? (size_t)(dot - path) : strlen(path);

  return LfFormatPath("%.*s%s", (int)stem, path, ending);
}

static bool SameInode(const char *a, const char *b)
{
  struct stat first, second;
  return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

LfPath LfFolderOf(const char *path)
{
  return LfFormatPath("%.*s.", (int)(LfFileName(path) - path), path);
}

bool LfSameFile(const char *a, const char *b)
{
  return SameInode(a, b) ||
         (!strcmp(LfFileName(a), LfFileName(b)) && SameInode(LfFolderOf(a).text, LfFolderOf(b).text));
}

LfMessage LfBlameRank(MPI_Comm comm)
{
  return LfRank(comm) ? LfFormat("rank %d ", LfRank(comm)) : (LfMessage){0};
}

/* Names a file of the same folder, if one is near. */
static LfMessage SuggestFile(const char *path)
{
  DIR *folder = opendir(LfFolderOf(path).text);
  const char *name = LfFileName(path), *ending = strrchr(name, '.');
  const LfMessage stem = LfFormat("%.*s", (int)(ending ? ending - name : INT_MAX), name);
  LfMessage advice = {0};
  int nearest = INT_MAX;

  for (const struct dirent *entry; folder && (entry = readdir(folder));) {
    const char *own = strrchr(entry->d_name, '.');
    if (!own || (ending && strcasecmp(own, ending) != 0) || !strcmp(entry->d_name, name)) continue;
    const LfMessage known = LfFormat("%.*s", (int)(own - entry->d_name), entry->d_name);
    LfSuggestion suggestion = {.typed = stem.text};
    LfSuggestionConsider(&suggestion, known.text);
    if (!suggestion.nearest || suggestion.distance >= nearest) continue;
    nearest = suggestion.distance;
    advice = LfFormat("; did you mean '%.*s%s'?", (int)(name - path), path, entry->d_name);
  }
  if (folder) (void)closedir(folder);
  return advice;
}

/* A file that would fill the capacity is not read at all. */
static size_t ReadUpTo(const char *path, size_t capacity, char *bytes, LfMessage *problem)
{
  struct stat status;

  if (!stat(path, &status) && S_ISREG(status.st_mode) && (size_t)status.st_size >= capacity) return capacity;
  FILE *file = fopen(path, "rb");
  const size_t size = file ? fread(bytes, 1, capacity, file) : 0;
  const int cause = errno;

  if (!file || ferror(file))
    LfAppend(problem, "cannot read '%s': %s%s", path, strerror(cause), cause == ENOENT ? SuggestFile(path).text : "");
  if (file) (void)fclose(file);
  return size;
}

PetscErrorCode LfFileRead(MPI_Comm comm, const char *path, size_t limit, LfArena *arena, char **bytes, size_t *size)
{
  LfMessage problem = {0};
  int length = 0;

  PetscCall(LfAllocate(arena, limit + 2, bytes));
  if (!LfRank(comm)) length = (int)ReadUpTo(path, limit + 1, *bytes, &problem);
  if ((size_t)length > limit) LfAppend(&problem, "'%s' is larger than the limit of %zu bytes", path, limit);
  PetscCall(LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text));
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(*bytes, length, MPI_CHAR, 0, comm));
  *size = (size_t)length;
  return PETSC_SUCCESS;
}

/* Follows a link, so that the file behind it is replaced and the link stays. */
static LfPath RealPath(const char *path)
{
  LfPath real;
  return realpath(path, real.text) ? real : LfFormatPath("%s", path);
}

/* Jobs on two nodes may have one process number, and write to one folder. */
LfPath LfDraftPath(const char *destination, int number)
{
  struct utsname node = {0};
  const LfPath real = RealPath(destination);

  (void)uname(&node);
  return LfFormatPath("%.*s.landflux-%s-%ld-%d.part", (int)(LfFileName(real.text) - real.text), real.text,
                      node.nodename, (long)getpid(), number);
}

LfPath LfRecordingFolder(const char *output)
{
  return LfFormatPath("%s.part", output);
}

LfPath LfRecordingFile(const char *folder, int journal)
{
  return LfFormatPath(journal == LF_SIGNATURE ? "%.*s/settings" : "%.*s/%d", PATH_MAX - 16, folder, journal);
}

/* Returns why the draft cannot be made, or NULL. */
static const char *CreateDraft(const char *destination, LfDraft *draft)
{
  struct stat status;

  if (stat(destination, &status) && errno != ENOENT) return strerror(errno);
  draft->destination = RealPath(destination);
  const char *path = draft->destination.text, *name = LfFileName(path);
  if (!*name) return "it is not a file name";
  if (stat(path, &status) == 0) {
    if (!S_ISREG(status.st_mode)) return S_ISDIR(status.st_mode) ? "it is a folder" : "it is not a regular file";
    if (access(path, W_OK)) return strerror(errno);
  }
  for (int attempt = 0; attempt < 1000; attempt++) {
    draft->path = LfDraftPath(path, attempt);
    if (!LfEndsWith(draft->path.text, ".part")) return strerror(ENAMETOOLONG);
    const int descriptor = open(draft->path.text, O_WRONLY | O_CREAT | O_EXCL, 0666);
    draft->mine = descriptor >= 0;
    if (draft->mine) return close(descriptor) ? strerror(errno) : NULL;
    if (errno != EEXIST) break;
  }
  return errno == ENOENT ? "its folder does not exist or takes no files" : strerror(errno);
}

static PetscErrorCode FailToWrite(MPI_Comm comm, PetscErrorCode code, const char *path, const char *cause)
{
  return LfFailTogether(comm, code, cause ? LfFormat("cannot write '%s': %s", path, cause).text : "");
}

PetscErrorCode LfDraftBegin(MPI_Comm comm, const char *destination, LfDraft *draft)
{
  draft->comm = comm;
  PetscCall(
      FailToWrite(comm, PETSC_ERR_USER_INPUT, destination, !LfRank(comm) ? CreateDraft(destination, draft) : NULL));
  PetscCallMPI(MPI_Bcast(draft->path.text, PATH_MAX, MPI_CHAR, 0, comm));
  PetscCallMPI(MPI_Bcast(draft->destination.text, PATH_MAX, MPI_CHAR, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LfDraftCheck(const LfDraft *draft, const char *cause)
{
  return FailToWrite(draft->comm, PETSC_ERR_FILE_WRITE, draft->destination.text, cause);
}

/* The data must reach the disk before the name does, or a crash could leave the new name on an empty file. */
static const char *SyncAndRename(LfDraft *draft)
{
  const int descriptor = open(draft->path.text, O_WRONLY);
  if (descriptor < 0) return strerror(errno);
  const char *cause = fsync(descriptor) && errno != EINVAL ? strerror(errno) : NULL;
  (void)close(descriptor);
  if (!cause && rename(draft->path.text, draft->destination.text)) cause = strerror(errno);
  draft->mine = cause != NULL;
  return cause;
}

PetscErrorCode LfDraftPublish(LfDraft *draft)
{
  return LfDraftCheck(draft, draft->mine ? SyncAndRename(draft) : NULL);
}

void LfDraftDiscard(LfDraft *draft)
{
  if (draft->mine) (void)unlink(draft->path.text);
  draft->mine = false;
}

PetscErrorCode LfFileCheckWritable(MPI_Comm comm, const char *path)
{
  LfScoped(LfDraftDiscard) LfDraft draft = {0};

  LfRequire(strcmp(path, "-"), comm,
            "only -csv and -json can write to the standard output; name a file instead of '-'");
  return LfDraftBegin(comm, path, &draft);
}

static LfMessage FormatBytes(double bytes)
{
  static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  const int step = (int)PetscClipInterval(log10(fmax(bytes, 1)) / 3, 0, LfLength(units) - 1);

  return LfFormat("%.3g %s", bytes / pow(1000, step), units[step]);
}

/* Some file systems report no size at all. */
double LfFreeBytes(const char *path)
{
  struct statvfs disk;

  if (statvfs(LfFolderOf(RealPath(path).text).text, &disk) || !disk.f_blocks) return INFINITY;
  return (double)disk.f_bavail * (double)disk.f_frsize;
}

PetscErrorCode LfFileRequireRoom(MPI_Comm comm, const char *path, double bytes)
{
  const double room = LfRank(comm) ? INFINITY : LfFreeBytes(path);
  LfMessage cause = {0};

  if (bytes > room)
    LfAppend(&cause, "it needs about %s, and the disk has %s free", FormatBytes(bytes).text, FormatBytes(room).text);
  return FailToWrite(comm, PETSC_ERR_USER_INPUT, path, cause.text[0] ? cause.text : NULL);
}

static const char *RunWriter(const char *path, LfWriter writer, const void *content)
{
  LF_IN_C_LOCALE;
  FILE *file = fopen(path, "w");
  if (!file) return strerror(errno);
  writer(file, content);
  const bool failed = ferror(file);
  return fclose(file) || failed ? strerror(errno) : NULL;
}

PetscErrorCode LfDraftFill(const LfDraft *draft, LfWriter writer, const void *content)
{
  return LfDraftCheck(draft, draft->mine ? RunWriter(draft->path.text, writer, content) : NULL);
}

static sigset_t HoldStopSignals(void)
{
  sigset_t held, before;

  (void)sigemptyset(&held);
  (void)sigaddset(&held, SIGTERM);
  (void)sigaddset(&held, SIGINT);
  (void)pthread_sigmask(SIG_BLOCK, &held, &before);
  return before;
}

static void RestoreSignals(const sigset_t *before)
{
  (void)pthread_sigmask(SIG_SETMASK, before, NULL);
}

/* Either the path is refused, or the writing fails, or both stay NULL. Nothing here waits for another rank. */
static void WriteAlone(const char *path, LfWriter writer, const void *content, const char **refusal,
                       const char **failure)
{
  LfScoped(RestoreSignals) const sigset_t before = HoldStopSignals();
  LfScoped(LfDraftDiscard) LfDraft draft = {0};

  *refusal = CreateDraft(path, &draft);
  if (!*refusal) *failure = RunWriter(draft.path.text, writer, content);
  if (!*refusal && !*failure) *failure = SyncAndRename(&draft);
}

PetscErrorCode LfFileWrite(MPI_Comm comm, const char *path, LfWriter writer, const void *content)
{
  const char *refusal = NULL, *failure = NULL;

  if (!LfRank(comm)) WriteAlone(path, writer, content, &refusal, &failure);
  PetscCall(FailToWrite(comm, PETSC_ERR_USER_INPUT, path, refusal));
  return FailToWrite(comm, PETSC_ERR_FILE_WRITE, path, failure);
}
