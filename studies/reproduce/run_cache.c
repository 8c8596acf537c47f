#include "studies/reproduce/session.h"

#include <landflux/version.h>

static const size_t LARGEST_RECORD = (size_t)1 << 30;

/* A result that another build has computed says nothing about this one, so the program's own bytes name it. */
PetscErrorCode LfIdentifyBuild(MPI_Comm comm, uint64_t *build)
{
  static const char version[] = LANDFLUX_VERSION;
  char block[BUFSIZ];

  FILE *program = LfRank(comm) ? NULL : fopen("/proc/self/exe", "rb");
  *build = LfHash(LF_EMPTY_HASH, version, sizeof version);
  while (program && !feof(program) && !ferror(program))
    *build = LfHash(*build, block, fread(block, 1, sizeof block, program));
  if (program) (void)fclose(program);
  PetscCallMPI(MPI_Bcast(build, 1, MPI_UINT64_T, 0, comm));
  return PETSC_SUCCESS;
}

LfPath LfFigurePath(const char *folder, const LfPaperLine *figure, const char *ending)
{
  return LfFormatPath("%s%s%s/figure-%s%s", folder ? folder : "", folder ? "/" : "", figure->parent->name, figure->name,
                      ending);
}

static LfPath CachePath(const LfSession *session, const LfPaperLine *paper, uint64_t key)
{
  return LfFormatPath("%s/%s/.kept/%016" PRIx64, session->folder, paper->name, key);
}

PetscErrorCode LfMakeFolders(const LfSession *session, const LfPaperLine *paper)
{
  LfPath path = CachePath(session, paper, 0);
  LfMessage problem = {0};

  for (char *slash = path.text; !session->report->rank && !problem.text[0] && (slash = strchr(slash + 1, '/'));) {
    *slash = '\0';
    if (mkdir(path.text, 0777) && errno != EEXIST)
      LfAppend(&problem, "cannot make the folder '%s': %s", path.text, strerror(errno));
    *slash = '/';
  }
  PetscCall(LfFailTogether(session->comm, PETSC_ERR_USER_INPUT, problem.text));
  return LfFileCheckWritable(session->comm, path.text);
}

/* The size and the time of a file as rank 0 sees it; "" for NULL. */
static PetscErrorCode Stamp(const LfSession *session, const char *file, LfMessage *stamp)
{
  struct stat status;

  *stamp = (LfMessage){0};
  if (file && stat(file, &status))
    LfAppend(stamp, "missing");
  else if (file)
    LfAppend(stamp, "%lld %lld", (long long)status.st_size, (long long)status.st_mtime);
  PetscCallMPI(MPI_Bcast(stamp->text, sizeof stamp->text, MPI_CHAR, 0, session->comm));
  return PETSC_SUCCESS;
}

static LfMessage BuildName(const LfSession *session)
{
  return LfFormat("%016" PRIx64, session->build);
}

PetscErrorCode LfRunCacheSave(const LfSession *session, const LfPaperLine *paper, uint64_t key, const char *companion,
                              LfValue *record)
{
  LfMessage stamp;

  PetscCall(Stamp(session, companion, &stamp));
  LfValueAddText(record, "companion", stamp.text);
  LfValueAddText(record, "build", BuildName(session).text);
  return LfValueSave(session->comm, CachePath(session, paper, key).text, record);
}

PetscErrorCode LfRunCacheLoad(const LfSession *session, const LfPaperLine *paper, uint64_t key, const char *companion,
                              LfArena *arena, LfValue **record)
{
  const LfPath path = CachePath(session, paper, key);
  int readable = !access(path.text, R_OK);
  LfMessage stamp;
  LfBytes bytes;

  *record = NULL;
  PetscCallMPI(MPI_Bcast(&readable, 1, MPI_INT, 0, session->comm));
  if (!readable) return PETSC_SUCCESS;
  PetscCall(Stamp(session, companion, &stamp));
  PetscCall(LfFileRead(session->comm, path.text, LARGEST_RECORD, arena, &bytes.data, &bytes.size));
  LfValue *found = LfValueUnpack(&bytes, arena);
  const bool foreign = strcmp(LfValueText(found, "build"), BuildName(session).text);
  if (!found || strcmp(LfValueText(found, "companion"), stamp.text) || (foreign && !session->resume))
    return PETSC_SUCCESS;
  LfValueAddFlag(found, "foreign", foreign);
  *record = found;
  return PETSC_SUCCESS;
}
