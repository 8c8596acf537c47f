#include "studies/sweep/harvest.h"

/* A packed record follows it, in the spool and in a message. */
typedef struct {
  int run, size;
} Label;

static const char *TemporaryFolder(void)
{
  const char *folder = getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

/* It has no name, so it goes however the process ends. */
static FILE *OpenSpool(void)
{
  LfPath path = LfFormatPath("%s/landflux-XXXXXX", TemporaryFolder());
  const int descriptor = mkstemp(path.text);

  if (descriptor < 0) return NULL;
  (void)unlink(path.text);
  FILE *spool = fdopen(descriptor, "w+b");
  if (!spool) (void)close(descriptor);
  return spool;
}

static bool Spool(LfHarvest *harvest, int run, LfBytes bytes)
{
  const Label label = {run, (int)bytes.size};

  if (!harvest->spool) harvest->spool = OpenSpool();
  harvest->count++;
  harvest->largest = fmax(harvest->largest, (double)(sizeof label + bytes.size));
  return harvest->spool && fwrite(&label, sizeof label, 1, harvest->spool) == 1 &&
         fwrite(bytes.data, bytes.size, 1, harvest->spool) == 1 && !fflush(harvest->spool);
}

PetscErrorCode LfHarvestAdd(LfHarvest *harvest, MPI_Comm group, int run, const LfValue *record)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfMessage problem = {0};
  LfBytes bytes;

  PetscCall(LfValuePack(record, &scratch, &bytes));
  if (LfRank(harvest->comm) == 0)
    harvest->slots[run] = LfValueUnpack(&bytes, harvest->arena);
  else if (LfRank(group) == 0 && !Spool(harvest, run, bytes))
    LfAppend(&problem, "%scannot keep its runs in '%s': %s; set TMPDIR to another folder",
             LfBlameRank(harvest->comm).text, TemporaryFolder(), strerror(errno));
  PetscCall(LfArenaCheckAll(group, harvest->arena));
  return LfFailTogether(group, PETSC_ERR_FILE_WRITE, problem.text);
}

/* A rank waits until it is called, or all records would pile up at rank 0. One that cannot be read goes empty. */
static PetscErrorCode Send(const LfHarvest *harvest, int tag, Label *message)
{
  bool whole = harvest->spool && !fseeko(harvest->spool, 0, SEEK_SET);

  PetscCallMPI(MPI_Recv(NULL, 0, MPI_BYTE, 0, tag, harvest->comm, MPI_STATUS_IGNORE));
  PetscCallMPI(MPI_Send(&harvest->count, 1, MPI_INT, 0, tag, harvest->comm));
  for (int i = 0; i < harvest->count; i++) {
    whole = whole && fread(message, sizeof *message, 1, harvest->spool) == 1 &&
            (double)(sizeof *message + (size_t)message->size) <= harvest->largest &&
            fread(message + 1, (size_t)message->size, 1, harvest->spool) == 1;
    PetscCallMPI(MPI_Send(message, whole ? (int)sizeof *message + message->size : 0, MPI_BYTE, 0, tag, harvest->comm));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Receive(const LfHarvest *harvest, int rank, int tag, Label *message, bool *whole)
{
  int count;

  PetscCallMPI(MPI_Send(NULL, 0, MPI_BYTE, rank, tag, harvest->comm));
  PetscCallMPI(MPI_Recv(&count, 1, MPI_INT, rank, tag, harvest->comm, MPI_STATUS_IGNORE));
  for (int i = 0; i < count; i++) {
    *message = (Label){0};
    PetscCallMPI(MPI_Recv(message, (int)harvest->largest, MPI_BYTE, rank, tag, harvest->comm, MPI_STATUS_IGNORE));
    LfValue *record = LfValueUnpack(&(LfBytes){(char *)(message + 1), (size_t)message->size}, harvest->arena);
    if (record) harvest->slots[message->run] = record;
    *whole &= record != NULL;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfHarvestGather(LfHarvest *harvest)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  MPI_Comm comm = harvest->comm;
  bool whole = true;
  PetscMPIInt tag;
  Label *message;

  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &harvest->largest));
  PetscCall(LfAllocateAll(comm, &scratch, (size_t)harvest->largest / sizeof *message + 1, &message));
  if (LfRank(comm)) PetscCall(Send(harvest, tag, message));
  for (int rank = 1; rank < LfRanks(comm) && !LfRank(comm); rank++)
    PetscCall(Receive(harvest, rank, tag, message, &whole));
  PetscCall(LfArenaCheckAll(comm, harvest->arena));
  return LfFailTogether(comm, PETSC_ERR_FILE_READ,
                        whole ? "" : "a rank could not read its runs back from its temporary file");
}

void LfHarvestRelease(LfHarvest *harvest)
{
  if (harvest->spool) (void)fclose(harvest->spool);
  harvest->spool = NULL;
}
