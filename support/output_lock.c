/* An output does not exist until it is complete, so the lock is on its folder: on the one byte that its name picks. A
   folder can be locked only for reading, so each run takes such a lock, and then asks whether another has one too. */
#include "support/output_lock.h"

#include "support/files.h"
#include "support/system.h"
#include "support/text.h"

#include <fcntl.h>
#include <zlib.h>

static bool IsShared(int folder, const char *name)
{
  return LfSystemShareByte(folder, (int64_t)(crc32_z(0, (const unsigned char *)name, strlen(name)) >> 1));
}

PetscErrorCode LfOutputLockTake(MPI_Comm comm, const char *output, LfOutputLock *lock)
{
  LfPath real;
  const char *path = realpath(output, real.text) ? real.text : output;

  lock->folder = LfRank(comm) ? -1 : open(LfFolderOf(path).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  lock->open = lock->folder >= 0;
  const bool taken = lock->open && IsShared(lock->folder, LfFileName(path));
  return LfFailTogether(comm, PETSC_ERR_USER_INPUT,
                        taken ? LfFormat("cannot write '%s': another run is writing it", output).text : "");
}

void LfOutputLockRelease(LfOutputLock *lock)
{
  if (lock->open) (void)close(lock->folder);
  lock->open = false;
}
